//! Ends the run when a case hangs or memory runs away, which no case can report for itself.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

const LONGEST_CASE: Duration = Duration::from_secs(20);
const MOST_MEMORY: u64 = 512 << 20;

/// The cases that are running, by the command that repeats each.
#[derive(Clone, Default)]
pub(super) struct Watch(Arc<Mutex<HashMap<String, Instant>>>);

impl Watch {
    pub(super) fn start() -> Self {
        let watch = Self::default();
        let shared = watch.clone();
        thread::spawn(move || {
            loop {
                thread::sleep(Duration::from_millis(100));
                shared.check();
            }
        });
        watch
    }

    pub(super) fn over<T>(&self, command: &str, case: impl FnOnce() -> T) -> T {
        self.running().insert(command.to_owned(), Instant::now());
        let result = case();
        self.running().remove(command);
        result
    }

    fn running(&self) -> MutexGuard<'_, HashMap<String, Instant>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn check(&self) {
        let running = self.running();
        let hangs = running.values().any(|started| started.elapsed() > LONGEST_CASE);
        if hangs || peak_memory().is_some_and(|bytes| bytes > MOST_MEMORY) {
            eprintln!("{}, in or just before one of:", if hangs { "a hang" } else { "runaway memory" });
            running.keys().for_each(|command| eprintln!("  {command}"));
            std::process::exit(1);
        }
    }
}

/// The most memory that the process has held, where Linux tells.
pub(super) fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
