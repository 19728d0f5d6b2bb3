//! `polyadicdec`: whole records in, raw video out.

use std::sync::Mutex;

use gst::{FlowError, FlowSuccess, StreamError, glib};
use gst_video::prelude::*;
use gst_video::subclass::prelude::*;
use gst_video::{VideoCodecFrame, VideoCodecFrameFlags};
use polyadic_frame::stream::{Bytes, Record, RecordHead};
use polyadic_frame::{ClipInfo, DecodeError, Integrity, Packet};

use crate::report::{OrPost, lock};
use crate::{caps, video};

glib::wrapper! {
    pub(crate) struct Element(ObjectSubclass<Decoder>) @extends gst_video::VideoDecoder, gst::Element, gst::Object;
}

#[derive(Default)]
struct State {
    /// `None` before the first stream header.
    decoder: Option<polyadic_frame::Decoder>,
    output: Option<video::Output>,
    /// That of the last frame; `None` at the start and after a seek.
    integrity: Option<Integrity>,
    /// Whether the last buffer was of no use. Each run of such buffers gets one warning.
    is_dropping: bool,
}

impl State {
    /// Takes up a buffer's stream headers, and returns its frame.
    fn read(&mut self, mut bytes: Bytes) -> Result<Option<Packet>, DecodeError> {
        while !bytes.is_empty() {
            let head = RecordHead::parse(&bytes)?;
            let len = head.record_len().min(bytes.len() as u64) as usize;
            match head.read(bytes.split_to(len))? {
                Record::Frame(packet) => return Ok(Some(packet)),
                Record::StreamHeader(header)
                    if self.decoder.as_ref().is_none_or(|decoder| *decoder.stream_header() != header) =>
                {
                    (self.decoder, self.integrity) = (Some(polyadic_frame::Decoder::new(&header)?), None);
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

#[derive(Default)]
pub(crate) struct Decoder {
    state: Mutex<State>,
}

impl Decoder {
    fn negotiate_for(&self, clip: &ClipInfo) -> Result<video::Output, FlowError> {
        let element = self.obj();
        let output = video::Output::new(clip, element.src_pad()).or_post(self, StreamError::Format)?;
        let info = output.info();
        let mut format = element.set_output_state(info.format(), info.width(), info.height(), None)?;
        format.set_info(info.clone());
        // If this fails, so does allocating the frame, which tells a flush from a refusal.
        let _ = element.negotiate(format);
        Ok(output)
    }

    fn pass_over(
        &self,
        frame: VideoCodecFrame,
        state: &mut State,
        reason: &str,
    ) -> Result<FlowSuccess, FlowError> {
        if !std::mem::replace(&mut state.is_dropping, true) {
            gst::element_imp_warning!(self, StreamError::Decode, ("a frame is dropped: {reason}"));
        }
        self.obj().drop_frame(frame)
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Decoder {
    const NAME: &'static str = "GstPolyadicDec";
    type Type = Element;
    type ParentType = gst_video::VideoDecoder;
}

impl ObjectImpl for Decoder {
    fn constructed(&self) {
        self.parent_constructed();
        // Bytes straight from a file have no caps, and each buffer of them would give one frame at most.
        self.obj().set_needs_format(true);
        self.obj().set_use_default_pad_acceptcaps(true);
        self.obj().sink_pad().set_pad_flags(gst::PadFlags::ACCEPT_TEMPLATE);
    }
}

impl GstObjectImpl for Decoder {}

impl ElementImpl for Decoder {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        metadata!(
            "polyadic decoder",
            "Codec/Decoder/Video",
            "Decodes polyadic video, and conceals its damage"
        )
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        pad_templates!(Sink: caps::parsed(), Src: video::caps(|_| true))
    }
}

impl VideoDecoderImpl for Decoder {
    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *lock(&self.state) = State::default();
        Ok(())
    }

    fn flush(&self) -> bool {
        let state = &mut *lock(&self.state);
        state.decoder.iter_mut().for_each(polyadic_frame::Decoder::reset);
        state.integrity = None;
        true
    }

    fn decide_allocation(&self, query: &mut gst::query::Allocation) -> Result<(), gst::LoggableError> {
        self.parent_decide_allocation(query)?;
        // With the meta, a sink's pool may hand out buffers with the strides that its display needs.
        if query.find_allocation_meta::<gst_video::VideoMeta>().is_some()
            && let Some((Some(pool), ..)) = query.allocation_pools().next()
        {
            let mut config = pool.config();
            config.add_option(gst_video::BUFFER_POOL_OPTION_VIDEO_META);
            pool.set_config(config)?;
        }
        Ok(())
    }

    fn handle_frame(&self, mut frame: VideoCodecFrame) -> Result<FlowSuccess, FlowError> {
        let (element, state) = (self.obj(), &mut *lock(&self.state));
        let input = frame.input_buffer_owned().and_then(|buffer| buffer.into_mapped_buffer_readable().ok());
        let bytes = input.ok_or("a buffer cannot be read").or_post(self, StreamError::Decode)?;
        let packet = match state.read(Bytes::from_owner(bytes)) {
            Err(error @ (DecodeError::Incomplete | DecodeError::Malformed(_))) => {
                return self.pass_over(frame, state, &error.to_string());
            }
            read => read.or_post(self, StreamError::Decode)?,
        };
        let Some(packet) = packet else {
            element.release_frame(frame);
            return Ok(FlowSuccess::Ok);
        };
        let Some(decoder) = &mut state.decoder else {
            return self.pass_over(frame, state, "no stream header has come yet");
        };
        state.is_dropping = false;

        let clip = *decoder.stream_header().clip();
        let decoded = decoder.decode(&packet).or_post(self, StreamError::Decode)?;
        // A refresh that decoding starts from is inexact until it has swept the picture, and that is no damage.
        match (state.integrity.replace(decoded.integrity), decoded.integrity) {
            (Some(Integrity::Exact), Integrity::Inherited)
            | (None | Some(Integrity::Exact), Integrity::Concealed) => {
                let number = packet.header().number();
                gst::element_imp_warning!(
                    self,
                    StreamError::Decode,
                    ("frame {number} is damaged, or lacks the frames before it")
                );
            }
            _ => {}
        }
        if decoded.integrity != Integrity::Exact {
            frame.set_flags(VideoCodecFrameFlags::CORRUPTED);
        }

        let output = match state.output.take().filter(|output| *output.clip() == clip) {
            Some(output) => state.output.insert(output),
            None => state.output.insert(self.negotiate_for(&clip)?),
        };
        element.allocate_output_frame(&mut frame, None)?;
        let buffer = frame.output_buffer_mut().ok_or(FlowError::Error)?;
        output.write(decoded.picture, buffer).or_post(self, StreamError::Decode)?;
        element.finish_frame(frame)
    }
}
