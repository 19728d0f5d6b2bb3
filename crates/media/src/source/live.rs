//! Opens a camera, an address or a pipe as a [`Camera`].

use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::{Conversions, Delivery, ReadFrames, Source, SourceOptions};
use crate::camera::feed::{Description, Feed, Timing};
use crate::camera::{Camera, Chore, Opened, Overflow, Priority, Settings, Started, ThreadedFeed};
use crate::ffmpeg::{Live, Origin, Starting};
use crate::secrets::Password;
use crate::{Error, Result};

const TIMEOUT: Duration = Duration::from_secs(10);
/// A camera's first frame must be a key frame, which may be this many timeouts away.
const FIRST_FRAME_TIMEOUTS: u32 = 6;

#[derive(Debug, Clone, Default)]
pub(super) struct LiveOptions {
    priority: Priority,
    reconnects: bool,
    timeout: Option<Duration>,
    password: Option<Password>,
    stop: Arc<AtomicBool>,
}

impl LiveOptions {
    fn settings(&self, is_called: bool) -> Settings {
        let timeout = self.timeout.unwrap_or(TIMEOUT);
        Settings {
            priority: self.priority,
            reconnects: self.reconnects,
            patience: is_called.then(|| timeout.saturating_mul(FIRST_FRAME_TIMEOUTS)),
            timeout,
            is_pipe: false,
            stop: self.stop.clone(),
        }
    }
}

/// For cameras and addresses.
impl SourceOptions {
    /// Says what matters most.
    #[must_use]
    pub fn priority(mut self, priority: Priority) -> Self {
        self.live.priority = priority;
        self
    }

    /// Waits for a camera that is not there yet, and has [`Source::next_part`] connect again when it is lost.
    #[must_use]
    pub fn reconnect(mut self, reconnects: bool) -> Self {
        self.live.reconnects = reconnects;
        self
    }

    /// Gives up a connection after this long without a frame, and not after 10 s.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.live.timeout = Some(timeout);
        self
    }

    /// The password of the user that the address names.
    #[must_use]
    pub fn password(mut self, password: impl Into<String>) -> Self {
        self.live.password = Some(Password(password.into()));
        self
    }

    /// Once `stop` is set, opening fails with [`Error::Stopped`], and reading ends after the frames that have come.
    #[must_use]
    pub fn stop(mut self, stop: Arc<AtomicBool>) -> Self {
        self.live.stop = stop;
        self
    }

    /// Whether [`open`](Self::open) takes `name` for a camera or an address.
    pub fn is_live(&self, name: impl AsRef<std::path::Path>) -> bool {
        Live::named(name.as_ref(), &self.ffmpeg_arguments).is_some()
    }

    pub(super) fn open_live(&self, mut live: Live, chore: Chore<'_>) -> Result<Source> {
        let (mut options, settings) = (self.clone(), self.live.settings(live.is_called()));
        let mut arguments = live.arguments(settings.timeout);
        if live.scheme().is_none() {
            if let Some(((width, height), _)) = self.raw {
                arguments.extend(["-video_size".into(), format!("{width}x{height}").into()]);
            }
            if let Some(rate) = options.frame_rate.take() {
                arguments.extend(["-framerate".into(), rate.to_string().into()]);
            }
        } else if let Some(password) = &self.live.password {
            let lacks_user = "a password needs a user in the address, as in rtsp://admin@camera/stream";
            let address = password.put_into(&live.0.to_string_lossy());
            live.0 = OsString::from(address.ok_or_else(|| Error::Unsupported(lacks_user.into()))?);
        }
        arguments.extend(self.ffmpeg_arguments.iter().cloned());

        let conversions = Conversions::new(self.keeps_values);
        let (limits, resizing, shared) = (self.limits, self.resizing, conversions.clone());
        let start = move || {
            let starting = Starting::new(Origin::Live(live.clone()), &arguments, limits, resizing)?;
            let (child, conversions) = (Some(starting.child()), shared.clone());
            let open = move || -> Result<Opened> {
                let reader = starting.into_reader(conversions)?;
                let description = reader.description();
                Ok((Box::new(reader), description))
            };
            Ok(Started { child, open: Box::new(open) })
        };
        let overflow = if settings.priority == Priority::KeepUp { Overflow::Drop } else { Overflow::Wait };
        let camera = Camera::open(Box::new(ThreadedFeed::new(start, overflow)), settings, chore)?;
        let delivery = if camera.is_stored() { Delivery::Stored } else { Delivery::Live };
        options.select(Box::new(camera), delivery, Vec::new(), conversions)
    }

    /// Opens a simulated camera.
    #[doc(hidden)]
    pub fn open_feed(&self, feed: Box<dyn Feed>) -> Result<Source> {
        let camera = Camera::open(feed, self.live.settings(true), &mut |_| {})?;
        self.select(Box::new(camera), Delivery::Live, Vec::new(), Conversions::new(self.keeps_values))
    }
}

impl Source {
    /// Takes a pipe for a camera: its frames get their true times. Once `stop` is set the frames end.
    ///
    /// No frame is dropped, and no silence ends it. Frames that come faster than they play keep their spacing.
    pub fn into_live(self, stop: Arc<AtomicBool>) -> Result<Self> {
        let mut reader: Option<Box<dyn ReadFrames>> = Some(self.reader);
        let start = move || {
            let reader = reader.take().ok_or(Error::Stopped)?;
            let (child, stated) = (reader.child(), reader.description());
            // A length that a pipe states is no promise.
            let timing = if let Timing::Stored(_) = stated.timing { Timing::Stream } else { stated.timing };
            Ok(Started { child, open: Box::new(move || Ok((reader, Description { timing, ..stated }))) })
        };
        let settings =
            LiveOptions { stop, timeout: Some(Duration::MAX), ..LiveOptions::default() }.settings(false);
        let feed = Box::new(ThreadedFeed::new(start, Overflow::Wait));
        let camera = Camera::open(feed, Settings { is_pipe: true, ..settings }, &mut |_| {})?;
        Ok(Self { reader: Box::new(camera), delivery: Delivery::Live, ..self })
    }
}
