//! `polyadicsink`: raw video in, and out as `polyadic send` would send it.

use std::sync::{LazyLock, Mutex};
use std::time::Duration;

use gst::glib::{self, ParamSpecBoolean, ParamSpecBoxed, ParamSpecInt, ParamSpecString, ParamSpecUInt};
use gst::{FlowError, FlowSuccess, LibraryError, ResourceError, StreamError};
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;
use polyadic_frame::{Bitrate, Encoder};
use polyadic_transport::net::SendSocket;
use polyadic_transport::{Repair, Sender, SenderStatistics};

use super::transmission::{Route, Transmission};
use super::{DEFAULT_HOST, DEFAULT_PORT, read_key, resolve};
use crate::coding::{Coding, Delivery};
use crate::report::{CAT, OrPost, lock};
use crate::video;

/// After this long without a first report, the user is told.
const SILENCE: Duration = Duration::from_secs(5);

glib::wrapper! {
    pub(crate) struct Element(ObjectSubclass<Sink>) @extends gst_base::BaseSink, gst::Element, gst::Object;
}

properties! {
    struct Link {
        host: Option<String> = ParamSpecString::builder("host")
            .blurb("The receiver's name or address")
            .default_value(DEFAULT_HOST)
            .mutable_ready(),
        port: u32 = ParamSpecUInt::builder("port")
            .blurb("The receiver's UDP port")
            .minimum(1)
            .maximum(u16::MAX.into())
            .default_value(DEFAULT_PORT)
            .mutable_ready(),
        key_file: Option<String> = ParamSpecString::builder("key-file")
            .blurb("Encrypt and authenticate the link with this key from `polyadic keygen`")
            .mutable_ready(),
        fec: i32 = ParamSpecInt::builder("fec")
            .blurb("Repair packets for every 100 data packets (-1 = as the reported loss requires)")
            .minimum(-1)
            .maximum(100)
            .default_value(-1)
            .mutable_ready(),
        no_feedback: bool = ParamSpecBoolean::builder("no-feedback")
            .blurb("A one-way link: heed no reports, and heal by a rolling refresh")
            .mutable_ready(),
        no_resend: bool = ParamSpecBoolean::builder("no-resend")
            .blurb("Never send a packet again, so that no frame waits a round trip")
            .mutable_ready(),
    }
}

struct State {
    route: Route,
    input: Option<video::Input>,
    /// The settings that are in force.
    coding: Coding,
    /// `None` before the first frame and after the end of the stream.
    transmission: Option<Transmission>,
    has_new_caps: bool,
    has_warned: bool,
}

#[derive(Default)]
pub(crate) struct Sink {
    coding: Mutex<Coding>,
    link: Mutex<Link>,
    state: Mutex<Option<State>>,
    /// A copy, so that reading it never waits for the encoder.
    statistics: Mutex<SenderStatistics>,
}

impl Sink {
    /// Brings the stream into line with the caps and the properties. What it cannot take up starts a new one.
    fn follow_settings(&self, state: &mut State) -> Result<(), FlowError> {
        let old = std::mem::replace(&mut state.coding, lock(&self.coding).clone());
        let has_new_caps = std::mem::take(&mut state.has_new_caps);
        let running = state.transmission.as_mut().filter(|_| !has_new_caps);
        let can_go_on = running.is_some();
        if let Some((running, changes)) = running.zip(state.coding.changes_from(&old))
            && changes.into_iter().all(|change| running.change(change))
        {
            return Ok(());
        }
        let clip = state.input.as_ref().ok_or(FlowError::NotNegotiated)?.clip();
        match state.route.stream(clip, &state.coding, Delivery::upstream_of(self.obj().sink_pad())) {
            Err(error) if can_go_on => {
                state.coding.refuse(old, &self.coding, self, error);
                Ok(())
            }
            stream => self.switch_to(stream.or_post(self, LibraryError::Settings)?, state),
        }
    }

    fn switch_to(&self, (encoder, sender): (Encoder, Sender), state: &mut State) -> Result<(), FlowError> {
        let socket = match state.transmission.take() {
            Some(Transmission { socket, .. }) => {
                socket.replace(sender);
                socket
            }
            None => SendSocket::start(sender, state.route.to).or_post(self, ResourceError::OpenWrite)?,
        };
        state.input.iter_mut().for_each(video::Input::restart);
        state.transmission = Some(Transmission { encoder, socket });
        Ok(())
    }

    /// Tells the receiver that the stream has ended, and waits until everything has left.
    fn end(&self) -> Result<(), FlowError> {
        let mut state = lock(&self.state);
        let Some((transmission, to)) =
            state.as_mut().and_then(|state| Some((state.transmission.take()?, state.route.to)))
        else {
            return Ok(());
        };
        let sent = transmission.socket.finish().map_err(|error| format!("cannot send to {to}: {error}"));
        *lock(&self.statistics) = sent.or_post(self, ResourceError::Write)?;
        Ok(())
    }

    fn link_stats(&self) -> gst::Structure {
        let sent = *lock(&self.statistics);
        gst::Structure::builder("application/x-polyadic-sender-stats")
            .field("frames", sent.frames)
            .field("packets", sent.packets)
            .field("bytes", sent.bytes)
            .field("repair-packets", sent.repair_packets)
            .field("resent", sent.resent)
            .field("reports", sent.reports)
            .field("lost", sent.lost)
            .field_if_some("bitrate", sent.rate.map(Bitrate::bits_per_second))
            .field_if_some("round-trip", sent.round_trip.map(video::clock_time))
            .build()
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Sink {
    const NAME: &'static str = "GstPolyadicSink";
    type Type = Element;
    type ParentType = gst_base::BaseSink;
}

impl ObjectImpl for Sink {
    fn constructed(&self) {
        self.parent_constructed();
        // A camera's frame is sent as soon as it comes.
        self.obj().set_processing_deadline(gst::ClockTime::ZERO);
    }

    fn properties() -> &'static [glib::ParamSpec] {
        static SPECS: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(|| {
            let stats =
                ParamSpecBoxed::builder::<gst::Structure>("link-stats").blurb("The present stream's counts");
            [Coding::specs(), Link::specs(), vec![stats.read_only().build()]].concat()
        });
        &SPECS
    }

    fn set_property(&self, _: usize, value: &glib::Value, spec: &glib::ParamSpec) {
        lock(&self.coding).set(spec, value);
        lock(&self.link).set(spec, value);
    }

    fn property(&self, _: usize, spec: &glib::ParamSpec) -> glib::Value {
        let value = lock(&self.coding).get(spec);
        value.or_else(|| lock(&self.link).get(spec)).unwrap_or_else(|| self.link_stats().into())
    }
}

impl GstObjectImpl for Sink {}

impl ElementImpl for Sink {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        metadata!("polyadic sender", "Sink/Network/Video", "Encodes video and sends it over a lossy link")
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        pad_templates!(Sink: video::caps(|_| true))
    }
}

impl BaseSinkImpl for Sink {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let link = lock(&self.link).clone();
        let to = resolve(link.host.as_deref(), link.port)?;
        if to.ip().is_unspecified() {
            return Err(gst::error_msg!(
                ResourceError::Settings,
                ("nothing can be sent to {to}; name the receiver's own address")
            ));
        }
        let route = Route {
            to,
            key: read_key(link.key_file.as_deref())?,
            repair: link.fec.try_into().map_or(Repair::Adaptive, Repair::Percent),
            feedback: !link.no_feedback,
            resend: !link.no_resend,
        };
        let coding = Coding::default();
        *lock(&self.state) = Some(State {
            route,
            input: None,
            coding,
            transmission: None,
            has_new_caps: false,
            has_warned: false,
        });
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        // A failure is on the bus by now, and must not keep the element from stopping.
        let _ = self.end();
        *lock(&self.state) = None;
        Ok(())
    }

    /// Our order of formats leads, or a source that can give any would pick the deepest.
    fn caps(&self, filter: Option<&gst::Caps>) -> Option<gst::Caps> {
        let caps = lock(&self.coding).raw_caps();
        Some(
            filter.map_or(caps.clone(), |filter| {
                caps.intersect_with_mode(filter, gst::CapsIntersectMode::First)
            }),
        )
    }

    fn propose_allocation(&self, query: &mut gst::query::Allocation) -> Result<(), gst::LoggableError> {
        query.add_allocation_meta::<gst_video::VideoMeta>(None);
        Ok(())
    }

    fn set_caps(&self, caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        let info = gst_video::VideoInfo::from_caps(caps)?;
        let input = video::Input::new(&info).map_err(|error| gst::loggable_error!(CAT, "{error}"))?;
        if let Some(state) = lock(&self.state).as_mut() {
            (state.input, state.has_new_caps) = (Some(input), true);
        }
        Ok(())
    }

    fn event(&self, event: gst::Event) -> bool {
        if event.type_() == gst::EventType::Eos && self.end().is_err() {
            return false;
        }
        if gst_video::ForceKeyUnitEvent::is(&event)
            && let Some(transmission) =
                lock(&self.state).as_mut().and_then(|state| state.transmission.as_mut())
        {
            transmission.encoder.request_key_frame();
        }
        self.parent_event(event)
    }

    fn render(&self, buffer: &gst::Buffer) -> Result<FlowSuccess, FlowError> {
        let mut state = lock(&self.state);
        let state = state.as_mut().ok_or(FlowError::Flushing)?;
        self.follow_settings(state)?;
        let (input, transmission) =
            state.input.as_mut().zip(state.transmission.as_mut()).ok_or(FlowError::NotNegotiated)?;
        let timestamp = input.timestamp(&self.obj().segment(), buffer.pts());
        let picture = input.read(buffer).or_post(self, StreamError::Format)?;
        transmission.send(picture, timestamp).or_post(self, StreamError::Encode)?;

        let (sent, now) = transmission.socket.with(|sender, now| (sender.statistics(), now));
        *lock(&self.statistics) = sent;
        if state.route.feedback
            && sent.reports == 0
            && now > SILENCE
            && !std::mem::replace(&mut state.has_warned, true)
        {
            let to = state.route.to;
            let advice = "check that a receiver listens there with the same key or none, or set no-feedback";
            gst::element_imp_warning!(self, ResourceError::Write, ("no report has come from {to}; {advice}"));
        }
        Ok(FlowSuccess::Ok)
    }
}
