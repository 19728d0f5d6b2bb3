//! Failures and logs, in GStreamer's terms.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use gst::message::MessageErrorDomain;
use gst::subclass::prelude::*;

pub(crate) static CAT: LazyLock<gst::DebugCategory> =
    LazyLock::new(|| gst::DebugCategory::new("polyadic", gst::DebugColorFlags::empty(), Some("polyadic")));

/// A failure that ends the stream.
pub(crate) trait OrPost<T> {
    /// Posts the error on the bus.
    fn or_post(self, element: &impl ElementImpl, kind: impl MessageErrorDomain) -> Result<T, gst::FlowError>;
}

impl<T, E: Display> OrPost<T> for Result<T, E> {
    fn or_post(self, element: &impl ElementImpl, kind: impl MessageErrorDomain) -> Result<T, gst::FlowError> {
        self.map_err(|error| {
            gst::element_imp_error!(element, kind, ("{error}"));
            gst::FlowError::Error
        })
    }
}

/// gstreamer-rs stops an element that has panicked, so a poisoned lock needs no answer of its own.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct DebugLog;

impl Write for DebugLog {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        gst::warning!(CAT, "{}", String::from_utf8_lossy(line).trim_end());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Sends the libraries' warnings to GStreamer's log, unless the program that links us in takes them itself.
pub(crate) fn forward_library_logs() {
    let log = tracing_subscriber::fmt().with_max_level(tracing::Level::WARN).with_writer(|| DebugLog);
    let _ = tracing::subscriber::set_global_default(log.without_time().with_level(false).finish());
}
