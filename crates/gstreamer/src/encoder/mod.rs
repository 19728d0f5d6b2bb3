//! `polyadicenc`: raw video in, the bytes of a `.pav` file out.

mod recording;

use std::error::Error;
use std::sync::{LazyLock, Mutex};

use gst::glib::{self, ParamSpecInt};
use gst::{FlowError, FlowSuccess, StreamError};
use gst_video::prelude::*;
use gst_video::subclass::prelude::*;
use gst_video::video_codec_state::Readable;
use gst_video::{VideoCodecFrame, VideoCodecFrameFlags, VideoCodecState};
use polyadic_frame::LookaheadEncoder;

use self::recording::{Coded, Recording};
use crate::coding::{Coding, Delivery};
use crate::report::{CAT, OrPost, lock};
use crate::{caps, video};

glib::wrapper! {
    pub(crate) struct Element(ObjectSubclass<Encoder>) @extends gst_video::VideoEncoder, gst::Element, gst::Object;
}

properties! {
    struct Delay {
        lookahead: i32 = ParamSpecInt::builder("lookahead")
            .blurb("Frames to hold back, for about a third fewer bytes (-1 = 32 for a stored input at a steady quality, else 0)")
            .minimum(-1)
            .maximum(LookaheadEncoder::MAX_FRAMES as i32)
            .default_value(-1)
            .mutable_ready(),
    }
}

struct State {
    input: video::Input,
    format: VideoCodecState<'static, Readable>,
    delivery: Delivery,
    /// The settings that are in force.
    coding: Coding,
    /// `None` after a flush or the end of the stream, until the next frame.
    recording: Option<Recording>,
}

#[derive(Default)]
pub(crate) struct Encoder {
    coding: Mutex<Coding>,
    delay: Mutex<Delay>,
    state: Mutex<Option<State>>,
}

impl Encoder {
    fn build(&self, state: &State) -> Result<Recording, Box<dyn Error>> {
        let lookahead = lock(&self.delay).lookahead.try_into().ok();
        Recording::new(state.input.clip(), &state.coding, lookahead, state.delivery)
    }

    /// Ends the recording that is under way, and starts `next` in the same stream.
    fn switch_to(&self, next: Recording, state: &mut State) -> Result<FlowSuccess, FlowError> {
        self.end(state)?;
        let (element, clip) = (self.obj(), next.stream_header().clip());
        element.set_output_state(caps::of_clip(clip), Some(&state.format))?;
        let latency = video::clock_time(clip.duration_of(next.lookahead().into()));
        element.set_latency(latency, latency);
        state.input.restart();
        state.recording = Some(next);
        Ok(FlowSuccess::Ok)
    }

    fn end(&self, state: &mut State) -> Result<FlowSuccess, FlowError> {
        let rest =
            state.recording.take().map(Recording::finish).transpose().or_post(self, StreamError::Encode)?;
        rest.into_iter().flatten().try_fold(FlowSuccess::Ok, |_, coded| self.push(coded))
    }

    /// Brings the encoder into line with the properties. What it cannot take up starts a new recording.
    fn follow_properties(&self, state: &mut State) -> Result<FlowSuccess, FlowError> {
        let old = std::mem::replace(&mut state.coding, lock(&self.coding).clone());
        let Some(recording) = &mut state.recording else {
            return self.switch_to(self.build(state).or_post(self, gst::LibraryError::Settings)?, state);
        };
        let changes = state.coding.changes_from(&old);
        if changes.is_some_and(|changes| changes.into_iter().all(|change| recording.change(change))) {
            return Ok(FlowSuccess::Ok);
        }
        match self.build(state) {
            Ok(next) => self.switch_to(next, state),
            Err(error) => {
                state.coding.refuse(old, &self.coding, self, error);
                Ok(FlowSuccess::Ok)
            }
        }
    }

    fn push(&self, coded: Coded) -> Result<FlowSuccess, FlowError> {
        let element = self.obj();
        let frame = |id: u32| element.frame(id as i32).ok_or(FlowError::Flushing);
        match coded {
            Coded::Frame { id, records, is_sync_point } => {
                let mut frame = frame(id)?;
                if is_sync_point {
                    frame.set_flags(VideoCodecFrameFlags::SYNC_POINT);
                }
                frame.set_dts(frame.pts());
                frame.set_output_buffer(gst::Buffer::from_mut_slice(records));
                element.finish_frame(frame)
            }
            Coded::Dropped(id) => {
                gst::warning!(CAT, imp = self, "frame {id} came too soon to fit the bit rate");
                element.finish_frame(frame(id)?)
            }
            Coded::Index(record) => {
                let mut buffer = gst::Buffer::from_mut_slice(record);
                buffer.make_mut().set_flags(gst::BufferFlags::DELTA_UNIT);
                element.src_pad().push(buffer)
            }
        }
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Encoder {
    const NAME: &'static str = "GstPolyadicEnc";
    type Type = Element;
    type ParentType = gst_video::VideoEncoder;
}

impl ObjectImpl for Encoder {
    fn properties() -> &'static [glib::ParamSpec] {
        static SPECS: LazyLock<Vec<glib::ParamSpec>> =
            LazyLock::new(|| [Coding::specs(), Delay::specs()].concat());
        &SPECS
    }

    fn set_property(&self, _: usize, value: &glib::Value, spec: &glib::ParamSpec) {
        lock(&self.coding).set(spec, value);
        lock(&self.delay).set(spec, value);
    }

    fn property(&self, _: usize, spec: &glib::ParamSpec) -> glib::Value {
        let value = lock(&self.coding).get(spec);
        value.or_else(|| lock(&self.delay).get(spec)).expect("GObject has checked the name")
    }
}

impl GstObjectImpl for Encoder {}

impl ElementImpl for Encoder {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        metadata!("polyadic encoder", "Codec/Encoder/Video", "Encodes video from a camera that stands still")
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        pad_templates!(Sink: video::caps(|_| true), Src: caps::parsed())
    }
}

impl VideoEncoderImpl for Encoder {
    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *lock(&self.state) = None;
        Ok(())
    }

    fn caps(&self, filter: Option<&gst::Caps>) -> gst::Caps {
        let caps = lock(&self.coding).raw_caps();
        self.obj().proxy_getcaps(Some(&caps), filter)
    }

    fn propose_allocation(&self, query: &mut gst::query::Allocation) -> Result<(), gst::LoggableError> {
        query.add_allocation_meta::<gst_video::VideoMeta>(None);
        self.parent_propose_allocation(query)
    }

    fn set_format(&self, format: &VideoCodecState<'static, Readable>) -> Result<(), gst::LoggableError> {
        let input = video::Input::new(format.info()).map_err(|error| gst::loggable_error!(CAT, "{error}"))?;
        // A flow that has stopped downstream is no fault of the caps, and shows again with the next frame.
        let _ = self.finish();
        let (delivery, coding) = (Delivery::upstream_of(self.obj().sink_pad()), Coding::default());
        let mut state = State { input, format: format.clone(), delivery, coding, recording: None };
        self.follow_properties(&mut state)
            .map_err(|flow| gst::loggable_error!(CAT, "cannot start: {flow}"))?;
        *lock(&self.state) = Some(state);
        Ok(())
    }

    fn handle_frame(&self, frame: VideoCodecFrame) -> Result<FlowSuccess, FlowError> {
        let mut state = lock(&self.state);
        let state = state.as_mut().ok_or(FlowError::NotNegotiated)?;
        self.follow_properties(state)?;
        let (recording, buffer) =
            state.recording.as_mut().zip(frame.input_buffer()).ok_or(FlowError::Error)?;
        if frame.flags().contains(VideoCodecFrameFlags::FORCE_KEYFRAME) {
            recording.request_key_frame();
        }
        let timestamp = state.input.timestamp(&self.obj().input_segment(), frame.pts());
        let picture = state.input.read(buffer).or_post(self, StreamError::Format)?;
        let coded = recording
            .push(frame.system_frame_number(), picture, timestamp)
            .or_post(self, StreamError::Encode)?;
        drop(frame);
        coded.map_or(Ok(FlowSuccess::Ok), |coded| self.push(coded))
    }

    fn finish(&self) -> Result<FlowSuccess, FlowError> {
        lock(&self.state).as_mut().map_or(Ok(FlowSuccess::Ok), |state| self.end(state))
    }

    fn flush(&self) -> bool {
        lock(&self.state).iter_mut().for_each(|state| state.recording = None);
        true
    }
}
