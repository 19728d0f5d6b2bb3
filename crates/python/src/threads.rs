//! The threads that a frame's bands are shared among, in a process that may be a fork.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How long work goes on before Ctrl-C gets a hearing. Taking the GIL back after every frame could cost a wait each time.
const BETWEEN_SIGNALS: Duration = Duration::from_millis(50);

struct Threads {
    /// The process in which the pool's threads run. A fork has none of them.
    process: u32,
    /// 0 is one for each core.
    count: usize,
    /// `None` is rayon's global pool, which lets a frame of one band stay on its caller's thread.
    pool: Option<Arc<ThreadPool>>,
}

/// It is locked only under the GIL, so no fork finds it held.
fn threads(_: Python<'_>) -> MutexGuard<'static, Threads> {
    static THREADS: Mutex<Threads> = Mutex::new(Threads { process: 0, count: 0, pool: None });
    THREADS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Threads {
    fn start_pool(&mut self) -> PyResult<()> {
        let pool = ThreadPoolBuilder::new().num_threads(self.count).build();
        let old =
            self.pool.replace(Arc::new(pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?));
        if std::mem::replace(&mut self.process, std::process::id()) != self.process {
            // Dropping the parent's pool would take locks that its threads may have held.
            std::mem::forget(old);
        }
        Ok(())
    }
}

pub(crate) fn note_process(py: Python<'_>) {
    threads(py).process = std::process::id();
}

#[pyfunction]
pub(crate) fn set_threads(py: Python<'_>, count: NonZeroUsize) -> PyResult<()> {
    let mut threads = threads(py);
    threads.count = count.get();
    // The global pool can be sized only before its first use.
    let is_global = threads.pool.is_none() && threads.process == std::process::id();
    if is_global && ThreadPoolBuilder::new().num_threads(count.get()).build_global().is_ok() {
        return Ok(());
    }
    threads.start_pool()
}

/// Runs `work` without the GIL, on this process's threads.
pub(crate) fn code<T: Send>(py: Python<'_>, work: impl FnOnce() -> PyResult<T> + Send) -> PyResult<T> {
    let pool = {
        let mut threads = threads(py);
        if threads.process != std::process::id() {
            threads.start_pool()?;
        }
        threads.pool.clone()
    };
    py.detach(|| match pool {
        Some(pool) => pool.install(work),
        None => work(),
    })
}

/// Repeats `step` without the GIL until it gives a value, or a signal's handler raises.
pub(crate) fn until_done<T: Send>(
    py: Python<'_>,
    mut step: impl FnMut() -> PyResult<Option<T>> + Send,
) -> PyResult<T> {
    loop {
        let spell = || {
            let started = Instant::now();
            loop {
                match step()? {
                    None if started.elapsed() < BETWEEN_SIGNALS => {}
                    done => return Ok(done),
                }
            }
        };
        if let Some(value) = code(py, spell)? {
            return Ok(value);
        }
        py.check_signals()?;
    }
}
