//! `polyadicparse`: the bytes of a `.pav` file in, one timed frame to a buffer out.

mod file;
mod split;

use std::sync::Mutex;
use std::time::Duration;

use gst::{BufferFlags, FlowError, FlowSuccess, SeekFlags, SeekType, StreamError, glib};
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;
use gst_base::{BaseParseFrame, BaseParseFrameFlags};
use polyadic_frame::ClipInfo;
use polyadic_frame::stream::{FrameHeader, FrameKind};
use polyadic_media::StoredFrame;

use self::file::File;
use self::split::{End, Records, Split, split};
use crate::caps;
use crate::report::{CAT, OrPost, lock};
use crate::video::{self, clock_time};

glib::wrapper! {
    pub(crate) struct Element(ObjectSubclass<Parser>) @extends gst_base::BaseParse, gst::Element, gst::Object;
}

#[derive(Default)]
struct State {
    clip: Option<ClipInfo>,
    /// Whether upstream's buffers have times of their own, as the encoder's do.
    is_timed_upstream: bool,
    /// Where the next bytes start, unless there is a seek. `None` before the first.
    offset: Option<u64>,
    /// The playing time at which the last frame ends, or that a seek went to.
    end: Duration,
    /// The first frame of this recording or since a seek: its own time, and its playing time.
    origin: Option<(Duration, Duration)>,
    /// Whether the last bytes were of no use. Each run of them gets one warning.
    is_dropping: bool,
}

impl State {
    /// A frame's playing time, which runs on where files were joined.
    fn time(&mut self, frame: &FrameHeader, clip: &ClipInfo) -> Duration {
        let own = clip.time_of(frame.timestamp(clip));
        let (first, start) = *self.origin.get_or_insert((own, self.end));
        let time = start.saturating_add(own.saturating_sub(first));
        self.end = time.saturating_add(clip.duration_of(1));
        time
    }
}

#[derive(Default)]
pub(crate) struct Parser {
    state: Mutex<State>,
    /// Seeks come on the application's thread, so this has a lock of its own.
    file: Mutex<Option<File>>,
}

impl Parser {
    fn open_file(&self) {
        let mut file = File::open(self.obj().sink_pad());
        let duration = file.as_mut().and_then(|file| file.duration().ok());
        *lock(&self.file) = file;
        duration.into_iter().for_each(|duration| self.obj().set_duration(clock_time(duration), 0));
    }

    /// Sets a frame's times and flags, and the caps before it.
    fn label(&self, frame: &mut BaseParseFrame, records: &Records, clip: ClipInfo) {
        let mut state = lock(&self.state);
        let is_new = state.clip.replace(clip) != Some(clip);
        state.origin.take_if(|_| records.starts_recording);
        state.is_dropping = false;
        let (time, is_timed_upstream) =
            (records.frame.map(|frame| state.time(&frame, &clip)), state.is_timed_upstream);
        drop(state);
        if is_new {
            self.obj().src_pad().push_event(gst::event::Caps::new(&caps::of_clip(&clip)));
        }
        if time.is_none() {
            frame.set_flags(BaseParseFrameFlags::NO_FRAME);
        }
        let Some(buffer) = frame.buffer_mut() else { return };
        let pts = buffer.pts().filter(|_| is_timed_upstream).or(time.map(clock_time));
        buffer.set_pts(pts);
        buffer.set_dts(pts);
        buffer.set_duration(time.map(|_| clock_time(clip.duration_of(1))));
        match records.frame.map(|frame| frame.kind()).filter(|_| records.stream_header.is_some()) {
            Some(FrameKind::Predicted) | None => buffer.set_flags(BufferFlags::DELTA_UNIT),
            Some(_) => buffer.unset_flags(BufferFlags::DELTA_UNIT),
        }
    }

    fn discard(&self, frame: &mut BaseParseFrame, reason: &str) {
        if !std::mem::replace(&mut lock(&self.state).is_dropping, true) {
            let offset = frame.offset();
            gst::element_imp_warning!(
                self,
                StreamError::Demux,
                ("the bytes from {offset} on {reason}, and are passed over")
            );
        }
        frame.set_flags(BaseParseFrameFlags::DROP);
    }

    /// Tells the base class where decoding must start for a seek to `time`, and returns the time to go to.
    fn prepare_seek(&self, time: Duration, flags: SeekFlags) -> polyadic_media::Result<Option<Duration>> {
        let mut file = lock(&self.file);
        let Some(file) = file.as_mut() else { return Ok(None) };
        let Some(before) = file.sync_point_at(time)? else { return Ok(None) };
        let after = match flags.contains(SeekFlags::KEY_UNIT | SeekFlags::SNAP_AFTER) {
            true => file.sync_point_from(time)?,
            false => None,
        };
        let is_nearer = |after: &StoredFrame| after.elapsed.abs_diff(time) < before.elapsed.abs_diff(time);
        let sync_point = after
            .filter(|after| !flags.contains(SeekFlags::SNAP_BEFORE) || is_nearer(after))
            .unwrap_or(before);
        let target = if flags.contains(SeekFlags::KEY_UNIT) { sync_point.elapsed } else { time };
        let Some(start) = file.lead_in(sync_point)? else { return Ok(None) };
        let (element, rate) = (self.obj(), start.stream.clip().frame_rate);
        element.add_index_entry(start.offset, clock_time(start.elapsed), true, true);
        // Rounded down, and less one, the lead-in cannot reach back past that entry.
        let frames = (target.saturating_sub(start.elapsed).as_secs_f64() * rate.to_f64()) as u32;
        element.set_frame_rate(video::fraction(rate), frames.saturating_sub(1), 0);
        Ok(Some(target))
    }

    /// The same seek by the index. Left alone, the base class would guess at a byte from the bit rate.
    fn by_index(&self, seek: &gst::event::Seek) -> Option<gst::Event> {
        let (rate, flags, start_type, start, stop_type, stop) = seek.get();
        let (start, stop): (Option<gst::ClockTime>, Option<gst::ClockTime>) =
            (start.try_into().ok()?, stop.try_into().ok()?);
        let target = start.filter(|_| start_type == SeekType::Set && rate > 0.0).and_then(|time| {
            let prepared = self.prepare_seek(time.into(), flags);
            prepared
                .inspect_err(|error| gst::warning!(CAT, imp = self, "cannot read the index: {error}"))
                .ok()?
        });
        let (flags, start) = (flags | SeekFlags::ACCURATE, target.map(clock_time).or(start));
        Some(
            gst::event::Seek::builder(rate, flags, start_type, start, stop_type, stop)
                .seqnum(seek.seqnum())
                .build(),
        )
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Parser {
    const NAME: &'static str = "GstPolyadicParse";
    type Type = Element;
    type ParentType = gst_base::BaseParse;
}

impl ObjectImpl for Parser {}

impl GstObjectImpl for Parser {}

impl ElementImpl for Parser {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        metadata!(
            "polyadic parser",
            "Codec/Parser/Video",
            "Cuts a .pav file into timed frames, and seeks in it"
        )
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        pad_templates!(Sink: caps::any(), Src: caps::parsed())
    }
}

impl BaseParseImpl for Parser {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        self.obj().set_pts_interpolation(false);
        self.obj().set_infer_ts(false);
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        (*lock(&self.state), *lock(&self.file)) = (State::default(), None);
        Ok(())
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        match event.view() {
            gst::EventView::Segment(event) => {
                lock(&self.state).is_timed_upstream = event.segment().format() == gst::Format::Time;
            }
            gst::EventView::FlushStop(_) => self.obj().set_min_frame_size(1),
            _ => {}
        }
        self.parent_sink_event(event)
    }

    fn src_event(&self, event: gst::Event) -> bool {
        let by_index = if let gst::EventView::Seek(seek) = event.view() { self.by_index(seek) } else { None };
        self.parent_src_event(by_index.unwrap_or(event))
    }

    fn handle_frame(&self, mut frame: BaseParseFrame) -> Result<(FlowSuccess, u32), FlowError> {
        let (element, buffer) = (self.obj(), frame.buffer().ok_or(FlowError::Error)?);
        let expected = lock(&self.state).offset.replace(frame.offset());
        match expected {
            None => self.open_file(),
            Some(offset) if offset == frame.offset() => {}
            // After a seek, the base class has the time of the index entry that it went to.
            Some(_) => {
                let state = &mut *lock(&self.state);
                (state.origin, state.end) = (None, buffer.dts().map_or(Duration::ZERO, Duration::from));
            }
        }
        let end = if element.is_draining() { End::Final } else { End::Open };
        let found = split(&buffer.map_readable().or_post(self, StreamError::Demux)?, end);
        let len = match found.or_post(self, StreamError::Decode)? {
            Split::Needs(len) => {
                element.set_min_frame_size(len as u32);
                return Ok((FlowSuccess::Ok, 0));
            }
            Split::Damage(len) => {
                self.discard(&mut frame, "are damaged or cut short");
                len
            }
            Split::Records(records) => {
                let clip = records.stream_header.map(|header| *header.clip()).or(lock(&self.state).clip);
                match clip {
                    Some(clip) => self.label(&mut frame, &records, clip),
                    None => self.discard(&mut frame, "have no stream header before them"),
                }
                records.len
            }
        };
        lock(&self.state).offset = Some(frame.offset() + len as u64);
        element.set_min_frame_size(1);
        Ok((element.finish_frame(frame, len as u32)?, 0))
    }
}
