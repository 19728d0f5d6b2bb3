//! A thread that waits for datagrams.

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use super::LONGEST_WAIT;
use crate::MAX_DATAGRAM_BYTES;

/// Any datagram fits. Windows fails a read into a buffer that is too small.
const BUFFER_BYTES: usize = 1 << 16;

/// Dropping it ends the thread, which frees the port.
#[derive(Debug)]
pub(super) struct Listener {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Listener {
    /// Hands each datagram to `take`, until that returns `false`.
    pub(super) fn start(
        socket: &UdpSocket,
        mut take: impl FnMut(io::Result<(&[u8], SocketAddr)>) -> bool + Send + 'static,
    ) -> io::Result<Self> {
        let (socket, stop) = (socket.try_clone()?, Arc::<AtomicBool>::default());
        socket.set_read_timeout(Some(LONGEST_WAIT))?;
        let stopped = stop.clone();
        let listen = move || {
            let (mut buffer, mut goes_on) = (vec![0; BUFFER_BYTES], true);
            while goes_on && !stopped.load(Ordering::Relaxed) {
                goes_on = match socket.recv_from(&mut buffer) {
                    // One byte too many is enough to have it dropped and counted.
                    Ok((len, from)) => take(Ok((&buffer[..len.min(MAX_DATAGRAM_BYTES + 1)], from))),
                    Err(error) => is_passing(&error) || take(Err(error)),
                };
            }
        };
        Ok(Self { stop, thread: Some(thread::Builder::new().name("listen".into()).spawn(listen)?) })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Some systems report here that an earlier datagram found no listener.
fn is_passing(error: &io::Error) -> bool {
    use ErrorKind::*;
    matches!(error.kind(), WouldBlock | TimedOut | Interrupted | ConnectionReset | ConnectionRefused)
}
