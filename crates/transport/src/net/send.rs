//! A sender on a socket.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::LONGEST_WAIT;
use super::listener::Listener;
use crate::{Sender, SenderStatistics};

#[derive(Debug)]
struct State {
    sender: Sender,
    /// When that sender's time began.
    origin: Instant,
    finished: bool,
}

#[derive(Debug)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with<T>(&self, work: impl FnOnce(&mut Sender, Duration) -> T) -> T {
        let State { sender, origin, .. } = &mut *self.lock();
        self.changed.notify_one();
        work(sender, origin.elapsed())
    }
}

/// Keeps a [`Sender`]'s datagrams and reports moving, on threads, while the caller encodes.
#[derive(Debug)]
pub struct SendSocket {
    shared: Arc<Shared>,
    transmitter: Option<JoinHandle<io::Result<()>>>,
    _listener: Listener,
}

impl SendSocket {
    /// Sends to this address from a port that the system picks.
    pub fn start(sender: Sender, to: SocketAddr) -> io::Result<Self> {
        let local = match to.ip() {
            IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
            ip if ip.is_loopback() => ip,
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind((local, 0))?;
        let state = Mutex::new(State { sender, origin: Instant::now(), finished: false });
        let shared = Arc::new(Shared { state, changed: Condvar::new() });
        let (listener, transmitter) = (shared.clone(), shared.clone());
        let _listener = Listener::start(&socket, move |heard| {
            let handled =
                heard.map(|(datagram, _)| listener.with(|sender, now| sender.handle(datagram, now)));
            handled.inspect_err(|error| tracing::warn!("reports can no longer be read: {error}")).is_ok()
        })?;
        let transmitter = thread::Builder::new()
            .name("transmit".into())
            .spawn(move || transmit(&transmitter, &socket, to))?;
        Ok(Self { shared, transmitter: Some(transmitter), _listener })
    }

    /// Lends the sender out, with its time. Encode outside of `work`, since nothing is sent meanwhile.
    pub fn with<T>(&self, work: impl FnOnce(&mut Sender, Duration) -> T) -> T {
        self.shared.with(work)
    }

    /// Ends the stream and starts another, which a receiver takes up at once. It returns the first one's counts.
    pub fn replace(&self, next: Sender) -> SenderStatistics {
        self.with(|sender, _| sender.finish());
        while !self.shared.lock().sender.is_idle() {
            thread::sleep(LONGEST_WAIT / 20);
        }
        let mut state = self.shared.lock();
        state.origin = Instant::now();
        std::mem::replace(&mut state.sender, next).statistics()
    }

    /// Ends the stream, and waits until everything has left. It fails if the system took none of it.
    pub fn finish(mut self) -> io::Result<SenderStatistics> {
        self.end();
        if let Some(transmitter) = self.transmitter.take() {
            transmitter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        Ok(self.shared.lock().sender.statistics())
    }

    fn end(&self) {
        self.with(|sender, _| sender.finish());
        self.shared.lock().finished = true;
        self.shared.changed.notify_one();
    }
}

impl Drop for SendSocket {
    fn drop(&mut self) {
        self.end();
    }
}

/// A network that is down is only loss, and the stream goes on when it is back.
fn transmit(shared: &Shared, socket: &UdpSocket, to: SocketAddr) -> io::Result<()> {
    let (mut any_left, mut last) = (false, Ok(()));
    let mut state = shared.lock();
    while !(state.finished && state.sender.is_idle()) {
        let now = state.origin.elapsed();
        let Some(datagram) = state.sender.poll_transmit(now) else {
            let wait = state.sender.next_timeout().saturating_sub(now).min(LONGEST_WAIT);
            state = shared.changed.wait_timeout(state, wait).unwrap_or_else(PoisonError::into_inner).0;
            continue;
        };
        drop(state);
        let result = socket.send_to(&datagram, to).map(drop);
        if let (Ok(()), Err(error)) = (&last, &result) {
            tracing::warn!("cannot send to {to}: {error}; trying on");
        }
        any_left |= result.is_ok();
        (last, state) = (result, shared.lock());
    }
    if any_left { Ok(()) } else { last }
}
