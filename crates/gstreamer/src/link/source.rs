//! `polyadicsrc`: what `polyadic receive` would take, out as raw video.

use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use gst::glib::{self, ParamSpecBoolean, ParamSpecBoxed, ParamSpecString, ParamSpecUInt};
use gst::{BufferFlags, FlowError, ResourceError, StreamError};
use gst_base::prelude::*;
use gst_base::subclass::base_src::CreateSuccess;
use gst_base::subclass::prelude::*;
use polyadic_frame::{ClipInfo, Integrity};
use polyadic_transport::ReceiverConfig;
use polyadic_transport::net::ReceiveSocket;

use super::playout::Playout;
use super::reception::{Frame, Inbox, News, Reception};
use super::{DEFAULT_HOST, DEFAULT_PORT, read_key, resolve};
use crate::report::{OrPost, lock};
use crate::video::{self, clock_time};

glib::wrapper! {
    pub(crate) struct Element(ObjectSubclass<Source>)
        @extends gst_base::PushSrc, gst_base::BaseSrc, gst::Element, gst::Object;
}

properties! {
    struct Link {
        address: Option<String> = ParamSpecString::builder("address")
            .blurb("The address to bind, and no other; 0.0.0.0 or :: is every interface")
            .default_value(DEFAULT_HOST)
            .mutable_ready(),
        port: u32 = ParamSpecUInt::builder("port")
            .blurb("The UDP port to bind (0 = a free one, which this then holds)")
            .maximum(u16::MAX.into())
            .default_value(DEFAULT_PORT)
            .mutable_ready(),
        key_file: Option<String> = ParamSpecString::builder("key-file")
            .blurb("Take only a stream under this key from `polyadic keygen`")
            .mutable_ready(),
        latency: u32 = ParamSpecUInt::builder("latency")
            .blurb("The milliseconds by which a frame may be late, as after a loss, and still be shown on time")
            .default_value(200)
            .mutable_ready(),
        idle_timeout: u32 = ParamSpecUInt::builder("idle-timeout")
            .blurb("End the stream after so many seconds without a packet from a sender (0 = never)")
            .mutable_ready(),
        reorder: u32 = ParamSpecUInt::builder("reorder")
            .blurb("Wait at least so many milliseconds for a packet that was overtaken (0 = as the link requires)")
            .mutable_ready(),
        no_feedback: bool = ParamSpecBoolean::builder("no-feedback").blurb("Send no reports").mutable_ready(),
    }
}

#[derive(Default)]
struct State {
    output: Option<video::Output>,
    playout: Playout,
}

#[derive(Default)]
pub(crate) struct Source {
    link: Mutex<Link>,
    inbox: Arc<Inbox>,
    reception: Mutex<Option<Reception>>,
    state: Mutex<State>,
}

impl Source {
    fn negotiate_for(&self, clip: &ClipInfo) -> Result<video::Output, FlowError> {
        let output = video::Output::new(clip, self.obj().src_pad()).or_post(self, StreamError::Format)?;
        let caps = output.info().to_caps().or_post(self, StreamError::Format)?;
        // If this fails, so does pushing the frame, which tells a flush from a refusal.
        let _ = self.obj().set_caps(&caps);
        Ok(output)
    }

    fn buffer(&self, frame: &Frame) -> Result<gst::Buffer, FlowError> {
        let state = &mut *lock(&self.state);
        let output = match state.output.take().filter(|output| *output.clip() == frame.clip) {
            Some(output) => state.output.insert(output),
            None => state.output.insert(self.negotiate_for(&frame.clip)?),
        };
        let mut buffer = gst::Buffer::from_mut_slice(vec![0; output.info().size()]);
        let filled = buffer.make_mut();
        output.write(&frame.picture, filled).or_post(self, StreamError::Decode)?;
        let now = self.obj().current_running_time().map_or(Duration::ZERO, Duration::from);
        let arrived = now.saturating_sub(frame.arrived.elapsed());
        filled.set_pts(clock_time(state.playout.running_time(frame.taken, arrived)));
        filled.set_duration(clock_time(frame.clip.duration_of(1)));
        if frame.is_discont {
            filled.set_flags(BufferFlags::DISCONT);
        }
        if frame.integrity != Integrity::Exact {
            filled.set_flags(BufferFlags::CORRUPTED);
        }
        Ok(buffer)
    }

    fn link_stats(&self) -> gst::Structure {
        let heard = self.inbox.statistics();
        gst::Structure::builder("application/x-polyadic-receiver-stats")
            .field("frames", heard.frames)
            .field("inexact-frames", heard.inexact_frames)
            .field("senders", heard.senders)
            .field("packets", heard.packets)
            .field("bytes", heard.bytes)
            .field("lost", heard.lost)
            .field("restored", heard.restored)
            .field("corrupt", heard.corrupt)
            .field("foreign", heard.foreign)
            .field("unauthentic", heard.unauthentic)
            .field("replayed", heard.replayed)
            .build()
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Source {
    const NAME: &'static str = "GstPolyadicSrc";
    type Type = Element;
    type ParentType = gst_base::PushSrc;
}

impl ObjectImpl for Source {
    fn constructed(&self) {
        self.parent_constructed();
        self.obj().set_live(true);
        self.obj().set_format(gst::Format::Time);
    }

    fn properties() -> &'static [glib::ParamSpec] {
        static SPECS: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(|| {
            let stats =
                ParamSpecBoxed::builder::<gst::Structure>("link-stats").blurb("The counts since the start");
            [Link::specs(), vec![stats.read_only().build()]].concat()
        });
        &SPECS
    }

    fn set_property(&self, _: usize, value: &glib::Value, spec: &glib::ParamSpec) {
        lock(&self.link).set(spec, value);
    }

    fn property(&self, _: usize, spec: &glib::ParamSpec) -> glib::Value {
        let value = lock(&self.link).get(spec);
        value.unwrap_or_else(|| self.link_stats().into())
    }
}

impl GstObjectImpl for Source {}

impl ElementImpl for Source {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        metadata!(
            "polyadic receiver",
            "Source/Network/Video",
            "Receives video over a lossy link and decodes it"
        )
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        pad_templates!(Src: video::caps(|_| true))
    }

    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        // What came during a pause is no longer live.
        if transition == gst::StateChange::PausedToPlaying {
            self.inbox.drop_frames();
        }
        self.parent_change_state(transition)
    }
}

impl BaseSrcImpl for Source {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let link = lock(&self.link).clone();
        let mut config =
            read_key(link.key_file.as_deref())?.into_iter().fold(ReceiverConfig::new(), ReceiverConfig::key);
        if link.reorder > 0 {
            config = config.reorder(Duration::from_millis(link.reorder.into()));
        }
        let idle_timeout =
            if link.idle_timeout > 0 { Duration::from_secs(link.idle_timeout.into()) } else { Duration::MAX };
        let address = resolve(link.address.as_deref(), link.port)?;
        let cannot_listen =
            |error| gst::error_msg!(ResourceError::OpenRead, ("cannot listen on {address}: {error}"));
        let socket =
            ReceiveSocket::bind(config.build(), address).map_err(cannot_listen)?.feedback(!link.no_feedback);
        lock(&self.link).port = socket.address().map_err(cannot_listen)?.port().into();
        *lock(&self.reception) =
            Some(Reception::start(socket, idle_timeout, self.inbox.clone()).map_err(cannot_listen)?);
        if link.port == 0 {
            self.obj().notify("port");
        }
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        (*lock(&self.reception), *lock(&self.state)) = (None, State::default());
        Ok(())
    }

    /// The caps are the sender's, and come with its first frame.
    fn negotiate(&self) -> Result<(), gst::LoggableError> {
        Ok(())
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        if let gst::QueryViewMut::Latency(query) = query.view_mut() {
            query.set(
                true,
                gst::ClockTime::from_mseconds(lock(&self.link).latency.into()),
                gst::ClockTime::NONE,
            );
            return true;
        }
        BaseSrcImplExt::parent_query(self, query)
    }

    fn unlock(&self) -> Result<(), gst::ErrorMessage> {
        self.inbox.set_flushing(true);
        Ok(())
    }

    fn unlock_stop(&self) -> Result<(), gst::ErrorMessage> {
        self.inbox.set_flushing(false);
        Ok(())
    }
}

impl PushSrcImpl for Source {
    fn create(&self, _: Option<&mut gst::BufferRef>) -> Result<CreateSuccess, FlowError> {
        loop {
            match self.inbox.next().ok_or(FlowError::Flushing)? {
                News::Frame(frame) => return self.buffer(&frame).map(CreateSuccess::NewBuffer),
                News::Mismatch(mismatch) => {
                    gst::element_imp_warning!(self, StreamError::Decrypt, ("{mismatch}"))
                }
                News::End => return Err(FlowError::Eos),
                News::Failure(error) => {
                    self.post_error_message(error);
                    return Err(FlowError::Error);
                }
            }
        }
    }
}
