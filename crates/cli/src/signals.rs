//! Ctrl-C and its kin.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// A flag that Ctrl-C, SIGTERM and a hang-up set, so that the output can be finished.
/// A second Ctrl-C or SIGTERM ends the process.
pub(crate) fn stop_flag() -> io::Result<Arc<AtomicBool>> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, stop.clone())?;
    }
    #[cfg(unix)]
    {
        if !unix::ignores_hang_up() {
            flag::register(signal_hook::consts::SIGHUP, stop.clone())?;
        }
        unix::end_at_second_signal()?;
    }
    Ok(stop)
}

/// Turns passing `ulimit -f` into an error like a full disk's. By default it kills the process.
pub(crate) fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

#[cfg(unix)]
mod unix {
    use std::io::{self, IsTerminal};
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;

    /// `timeout` and `sudo` deliver one signal twice, within this time.
    const ECHO: Duration = Duration::from_millis(100);
    /// An output that is only slow gets this long after the second signal.
    const LAST_CHANCE: Duration = Duration::from_millis(500);

    /// Whether we run under `nohup`. Where the system does not say, that shows by the messages going to a file.
    pub(super) fn ignores_hang_up() -> bool {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let ignored = status
            .lines()
            .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
        ignored.map_or_else(|| !io::stderr().is_terminal(), |signals| signals >> (SIGHUP - 1) & 1 == 1)
    }

    pub(super) fn end_at_second_signal() -> io::Result<()> {
        let mut signals = Signals::new([SIGINT, SIGTERM])?;
        let watch = move || {
            let mut first = None;
            for signal in &mut signals {
                let (kind, time) = *first.get_or_insert((signal, Instant::now()));
                if signal != kind || time.elapsed() > ECHO {
                    std::thread::sleep(LAST_CHANCE);
                    // It returns only for signals that do not end a process.
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
            }
        };
        std::thread::Builder::new().name("signals".into()).spawn(watch).map(drop)
    }
}
