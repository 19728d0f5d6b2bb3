//! A lossy relay on loopback, which keeps a capture of what it was sent.

use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// The port that a capture gives the receiver.
pub(crate) const CAPTURED_PORT: u16 = 5004;

pub(crate) struct Datagram {
    pub(crate) to_receiver: bool,
    pub(crate) bytes: Vec<u8>,
}

pub(crate) struct Relay {
    pub(crate) address: SocketAddr,
    stop: Arc<AtomicBool>,
    thread: JoinHandle<Vec<Datagram>>,
}

impl Relay {
    /// Passes datagrams both ways, but those for whose count in their direction `drops` is true.
    pub(crate) fn start(receiver: SocketAddr, drops: fn(usize) -> bool) -> Self {
        let socket = UdpSocket::bind((receiver.ip(), 0)).unwrap();
        socket.set_read_timeout(Some(Duration::from_millis(20))).unwrap();
        let (address, stop) = (socket.local_addr().unwrap(), Arc::new(AtomicBool::new(false)));
        let stopped = stop.clone();
        let thread = thread::spawn(move || {
            let (mut buffer, mut capture, mut sender, mut counts) = ([0; 2048], Vec::new(), None, [0; 2]);
            loop {
                // Read first, so that all that was sent before the stop is passed on.
                let is_last = stopped.load(Ordering::SeqCst);
                let (len, from) = match socket.recv_from(&mut buffer) {
                    Ok(heard) => heard,
                    Err(_) if is_last => return capture,
                    Err(_) => continue,
                };
                let to_receiver = from != receiver;
                let sender = *sender.get_or_insert(from);
                let to = if to_receiver { receiver } else { sender };
                counts[usize::from(to_receiver)] += 1;
                if !drops(counts[usize::from(to_receiver)]) {
                    socket.send_to(&buffer[..len], to).unwrap();
                }
                capture.push(Datagram { to_receiver, bytes: buffer[..len].to_vec() });
            }
        });
        Self { address, stop, thread }
    }

    pub(crate) fn finish(self) -> Vec<Datagram> {
        self.stop.store(true, Ordering::SeqCst);
        self.thread.join().unwrap()
    }
}

/// The datagrams as a pcap file of raw IPv4, a millisecond apart.
pub(crate) fn pcap(capture: &[Datagram]) -> Vec<u8> {
    let mut file = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, 228].map(u32::to_le_bytes).concat();
    for (index, Datagram { to_receiver, bytes }) in (0..).zip(capture) {
        let len = bytes.len() as u16 + 28;
        let [from, to] = if *to_receiver { [40_000, CAPTURED_PORT] } else { [CAPTURED_PORT, 40_000] };
        file.extend(
            [index / 1_000, index % 1_000 * 1_000, len.into(), len.into()].map(u32::to_le_bytes).concat(),
        );
        let (ip, udp) = ([0x4500, len, 0, 0, 0x4011, 0, 0x7F00, 1, 0x7F00, 1], [from, to, len - 20, 0]);
        file.extend(ip.into_iter().chain(udp).flat_map(u16::to_be_bytes).chain(bytes.iter().copied()));
    }
    file
}
