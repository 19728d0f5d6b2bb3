//! A simulated camera as a source, and the notes that are given about it.

use std::io::Write;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use polyadic_media::simulation::{Delivered, MockCamera, Step, Timing};
use polyadic_media::{Source, SourceOptions};

/// 2026-03-01T08:00:00Z.
pub(crate) const START: f64 = 1_772_352_000.0;

pub(crate) fn at(seconds: f64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_millis(((START + seconds) * 1000.0).round() as u64)
}

/// The seconds since [`START`].
pub(crate) fn since_start(time: SystemTime) -> f64 {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap().as_secs_f64() - START
}

pub(crate) struct Mock {
    pub(crate) source: Source,
    delivered: Arc<Mutex<Vec<Delivered>>>,
}

impl Mock {
    /// A camera at 10 frames a second that is called again when it is lost.
    pub(crate) fn new(script: &[Step]) -> Self {
        Self::with(SourceOptions::new().reconnect(true), 10.0, Timing::Camera, script)
    }

    pub(crate) fn with(options: SourceOptions, rate: f64, timing: Timing, script: &[Step]) -> Self {
        let (stop, delivered) = (Arc::<AtomicBool>::default(), Arc::<Mutex<Vec<_>>>::default());
        let (log, first) = (delivered.clone(), Delivered { serial: 0, taken: 0.0, epoch: START });
        let on_frame = move |frame| log.lock().unwrap().push(frame);
        let camera = MockCamera::new(rate, first, Vec::from(script).into_iter(), stop.clone(), on_frame);
        let camera = if timing == Timing::Camera { camera } else { camera.timing(timing) };
        Self { source: options.parts(true).stop(stop).open_feed(Box::new(camera)).unwrap(), delivered }
    }

    /// Each frame's number, and the seconds since [`START`] that the machine's clock showed when it was taken.
    pub(crate) fn truth(&self) -> Vec<(u32, f64)> {
        self.delivered
            .lock()
            .unwrap()
            .iter()
            .map(|frame| (frame.serial, frame.epoch + frame.taken - START))
            .collect()
    }
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// The notes that `work` gives on this thread.
pub(crate) fn notes(work: impl FnOnce()) -> Vec<String> {
    // With a single subscriber, tracing asks only the first thread to reach a note whether anyone listens.
    static SECOND: std::sync::Once = std::sync::Once::new();
    SECOND.call_once(|| {
        tracing_subscriber::fmt().with_max_level(tracing::Level::WARN).with_test_writer().init()
    });
    let (log, plain) =
        (Log::default(), tracing_subscriber::fmt().without_time().with_level(false).with_target(false));
    let writer = log.clone();
    tracing::subscriber::with_default(
        plain.with_max_level(tracing::Level::WARN).with_writer(move || writer.clone()).finish(),
        work,
    );
    String::from_utf8(log.0.lock().unwrap().clone())
        .unwrap()
        .lines()
        .map(|line| line.trim().to_owned())
        .collect()
}
