//! A receiver on a socket.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::sync::mpsc::{self, TrySendError};
use std::time::{Duration, Instant};

use super::LONGEST_WAIT;
use super::listener::Listener;
use crate::Receiver;

/// The datagrams that may wait while the caller is slow. More are lost.
const BACKLOG: usize = 16_384;

/// A datagram, its source, and when it came. The sender reads its queue from these times, so decoding must not delay them.
type Arrival = (Vec<u8>, SocketAddr, Duration);

/// Feeds a [`Receiver`] from a UDP port, and sends its reports.
///
/// ```no_run
/// use std::time::Duration;
/// use polyadic_transport::{ReceiverConfig, net::ReceiveSocket};
///
/// let mut socket = ReceiveSocket::bind(ReceiverConfig::new().build(), "127.0.0.1:5004".parse()?)?;
/// loop {
///     let now = socket.turn(Duration::MAX)?;
///     while let Some(frame) = socket.receiver().poll_frame(now)? {
///         println!("frame {}", frame.packet.header().number());
///     }
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct ReceiveSocket {
    receiver: Receiver,
    socket: UdpSocket,
    arrivals: mpsc::Receiver<io::Result<Arrival>>,
    _listener: Listener,
    feedback: bool,
    origin: Instant,
    now: Duration,
}

impl ReceiveSocket {
    /// Listens on this address and no other.
    pub fn bind(receiver: Receiver, address: SocketAddr) -> io::Result<Self> {
        let (socket, origin) = (UdpSocket::bind(address)?, Instant::now());
        let (queue, arrivals) = mpsc::sync_channel(BACKLOG);
        let _listener = Listener::start(&socket, move |heard| {
            let arrival = heard.map(|(datagram, from)| (datagram.to_vec(), from, origin.elapsed()));
            !matches!(queue.try_send(arrival), Err(TrySendError::Disconnected(_)))
        })?;
        Ok(Self { receiver, socket, arrivals, _listener, feedback: true, origin, now: Duration::ZERO })
    }

    /// Whether anything is sent back, as it is by default.
    #[must_use]
    pub fn feedback(self, feedback: bool) -> Self {
        Self { feedback, ..self }
    }

    /// The address that is bound, with the port that the system picked for port 0.
    pub fn address(&self) -> io::Result<SocketAddr> {
        self.socket.local_addr()
    }

    /// The instant that the receiver's times count from.
    pub fn origin(&self) -> Instant {
        self.origin
    }

    /// The receiver, to take frames from after each turn.
    pub fn receiver(&mut self) -> &mut Receiver {
        &mut self.receiver
    }

    /// Sends what is due, waits for a datagram or a timer, and returns the receiver's time.
    ///
    /// It waits no longer than until `deadline` of that time, or for a tenth of a second.
    pub fn turn(&mut self, deadline: Duration) -> io::Result<Duration> {
        while let Some((report, to)) = self.receiver.poll_transmit(self.now) {
            // A report that cannot leave is a lost one, which the next replaces.
            let _ = self.feedback.then(|| self.socket.send_to(&report, to));
        }
        let wait = self.receiver.next_timeout().min(deadline).saturating_sub(self.origin.elapsed());
        match self.arrivals.recv_timeout(wait.min(LONGEST_WAIT)) {
            Ok(arrival) => self.take(arrival?),
            Err(_) => self.now = self.origin.elapsed(),
        }
        Ok(self.now)
    }

    /// Takes a datagram that came before `end` and is still waiting, if there is one, and returns the time.
    pub fn catch_up(&mut self, end: Instant) -> Option<Duration> {
        let arrival = self.arrivals.try_recv().ok()?.ok().filter(|arrival| self.origin + arrival.2 <= end)?;
        self.take(arrival);
        Some(self.now)
    }

    fn take(&mut self, (datagram, from, time): Arrival) {
        self.receiver.handle(&datagram, from, time);
        self.now = self.now.max(time);
    }
}
