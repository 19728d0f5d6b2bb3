//! Threads that keep a sender's datagrams and reports moving while the encoder works.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use polyadic_transport::{Sender, SenderStatistics};

use super::socket::{self, LONGEST_WAIT};

struct State {
    sender: Sender,
    finished: bool,
}

struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    origin: Instant,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct Pump {
    shared: Arc<Shared>,
    transmitter: JoinHandle<io::Result<()>>,
}

impl Pump {
    pub(super) fn start(sender: Sender, to: SocketAddr, feedback: bool) -> io::Result<Self> {
        let local = match to.ip() {
            IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
            ip if ip.is_loopback() => ip,
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind((local, 0))?;
        let state = Mutex::new(State { sender, finished: false });
        let shared = Arc::new(Shared { state, changed: Condvar::new(), origin: Instant::now() });
        let (listener, transmitter) = (shared.clone(), shared.clone());
        if feedback {
            socket::listen(&socket, move |heard| {
                let handled = heard
                    .map(|(datagram, _)| listener.lock().sender.handle(datagram, listener.origin.elapsed()));
                handled.inspect_err(|error| tracing::warn!("reports can no longer be read: {error}")).is_ok()
            })?;
        }
        let transmitter = thread::Builder::new()
            .name("transmit".into())
            .spawn(move || transmit(&transmitter, &socket, to))?;
        Ok(Self { shared, transmitter })
    }

    /// Lends the sender out, with the time.
    pub(super) fn with<T>(&self, work: impl FnOnce(&mut Sender, Duration) -> T) -> T {
        let result = work(&mut self.shared.lock().sender, self.shared.origin.elapsed());
        self.shared.changed.notify_one();
        result
    }

    /// Ends the stream and starts another, which a receiver takes up at once. It returns the first one's counts.
    pub(super) fn replace(&self, next: Sender) -> SenderStatistics {
        self.with(|sender, _| sender.finish());
        while !self.shared.lock().sender.is_idle() {
            thread::sleep(LONGEST_WAIT / 20);
        }
        self.with(|sender, _| std::mem::replace(sender, next).statistics())
    }

    /// Waits until everything has left. It fails if the system took none of it.
    pub(super) fn finish(self) -> io::Result<SenderStatistics> {
        self.with(|sender, _| sender.finish());
        self.shared.lock().finished = true;
        self.shared.changed.notify_one();
        self.transmitter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        Ok(self.shared.lock().sender.statistics())
    }
}

/// A network that is down is only loss, and the stream goes on when it is back.
fn transmit(shared: &Shared, socket: &UdpSocket, to: SocketAddr) -> io::Result<()> {
    let (mut any_left, mut last) = (false, Ok(()));
    let mut state = shared.lock();
    while !(state.finished && state.sender.is_idle()) {
        let now = shared.origin.elapsed();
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
