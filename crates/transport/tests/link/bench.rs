//! A sender, a receiver, and a link between them whose faults a test chooses.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::time::Duration;

use bytes::Bytes;
use polyadic_frame::{
    BitDepth, Bitrate, ClipInfo, Encoder, EncoderConfig, Integrity, Layout, Packet, Picture, PictureFormat,
};
use polyadic_transport::{Receiver, ReceiverConfig, Sender, SenderConfig, live_encoder};

pub(crate) const MS: Duration = Duration::from_millis(1);
pub(crate) const FRAME: Duration = Duration::from_millis(40);
pub(crate) const DELAY: Duration = Duration::from_millis(20);
pub(crate) const RATE: u64 = 400_000;
pub(crate) const ADDRESS: SocketAddr = SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::new(192, 0, 2, 1), 5004));

/// Given a datagram and the time, the copies of it that arrive, and after how long.
pub(crate) type Path = Box<dyn FnMut(Bytes, Duration) -> Vec<(Duration, Bytes)>>;

pub(crate) fn dropping(mut lost: impl FnMut(&Bytes, Duration) -> bool + 'static) -> Path {
    Box::new(move |datagram, now| if lost(&datagram, now) { Vec::new() } else { vec![(DELAY, datagram)] })
}

pub(crate) fn clean() -> Path {
    dropping(|_, _| false)
}

pub(crate) fn lossy(percent: u64, seed: u64) -> Path {
    let mut draws = seed << 32..;
    dropping(move |_, _| draws.next().is_some_and(|draw| scramble(draw) % 100 < percent))
}

pub(crate) fn scramble(value: u64) -> u64 {
    (0..3).fold(value + 1, |value, _| (value ^ value >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15)) >> 16
}

pub(crate) fn is_rtcp(datagram: &[u8]) -> bool {
    (200..=204).contains(&datagram[1])
}

pub(crate) fn clip() -> ClipInfo {
    ClipInfo::new(PictureFormat::new(96, 64, Layout::Grey, BitDepth::EIGHT).expect("a valid format"))
}

pub(crate) fn live() -> EncoderConfig {
    live_encoder(clip()).bitrate(Bitrate::new(RATE))
}

/// A drifting pattern under enough noise to use any rate.
pub(crate) fn scene(frame: usize) -> Picture {
    let noise = |x: usize, y: usize| scramble((frame << 20 | y << 10 | x) as u64) as usize % 32;
    Picture::from_fn(clip().format, |_, x, y| (40 + ((x + frame) ^ y) % 32 * 4 + noise(x, y)) as u16)
}

pub(crate) struct Shown {
    pub(crate) packet: Packet,
    pub(crate) picture: Picture,
    pub(crate) integrity: Integrity,
    pub(crate) first: bool,
    pub(crate) time: Duration,
    pub(crate) taken: Duration,
}

pub(crate) struct Bench {
    pub(crate) encoder: Encoder,
    pub(crate) sender: Sender,
    pub(crate) receiver: Receiver,
    pub(crate) there: Path,
    pub(crate) back: Path,
    pub(crate) now: Duration,
    /// When the sender and the receiver were made.
    births: [Duration; 2],
    /// By arrival and serial number: whether it goes to the receiver, and the datagram.
    in_flight: BTreeMap<(Duration, usize), (bool, Bytes)>,
    serial: usize,
    pub(crate) sent: Vec<(Packet, Picture)>,
    pub(crate) wire: Vec<(Duration, Bytes)>,
    pub(crate) reports: Vec<Bytes>,
    pub(crate) shown: Vec<Shown>,
}

impl Bench {
    pub(crate) fn new(encoder: EncoderConfig, sender: SenderConfig) -> Self {
        let encoder = encoder.build().expect("valid settings");
        Self {
            // The sequence numbers and the timestamps wrap within the first frames.
            sender: sender.seed(0xFFFF_FFF0_0000_0001).build(&encoder).expect("valid settings"),
            encoder,
            receiver: ReceiverConfig::new().ssrc(2).build(),
            there: clean(),
            back: clean(),
            now: Duration::ZERO,
            births: [Duration::ZERO; 2],
            in_flight: BTreeMap::new(),
            serial: 0,
            sent: Vec::new(),
            wire: Vec::new(),
            reports: Vec::new(),
            shown: Vec::new(),
        }
    }

    pub(crate) fn standard() -> Self {
        Self::new(live(), SenderConfig::new())
    }

    pub(crate) fn restart_sender(&mut self) {
        self.restart_sender_as(SenderConfig::new().seed(77));
    }

    pub(crate) fn restart_sender_as(&mut self, config: SenderConfig) {
        self.encoder = live().build().expect("valid settings");
        self.sender = config.build(&self.encoder).expect("valid settings");
        self.births[0] = self.now;
    }

    pub(crate) fn restart_receiver(&mut self) {
        self.restart_receiver_as(ReceiverConfig::new().ssrc(78));
    }

    pub(crate) fn restart_receiver_as(&mut self, config: ReceiverConfig) {
        (self.receiver, self.births[1]) = (config.build(), self.now);
        self.shown.clear();
    }

    pub(crate) fn run(&mut self, frames: usize) {
        self.run_apart(frames, FRAME);
    }

    pub(crate) fn run_apart(&mut self, frames: usize, apart: Duration) {
        for _ in 0..frames {
            let now = self.now - self.births[0];
            self.sender.steer(&mut self.encoder, now).expect("the sender's own encoder");
            let packet = self.encoder.encode(&scene(self.sent.len())).expect("a picture of the clip");
            self.sender.push(&packet, now).expect("a small frame");
            self.sent.push((packet, self.encoder.reconstruction().clone()));
            self.wait(apart);
        }
    }

    /// Ends the stream, and lets everything arrive.
    pub(crate) fn finish(&mut self) {
        self.sender.finish();
        self.wait(1_500 * MS);
        assert!(self.sender.is_idle());
    }

    pub(crate) fn wait(&mut self, time: Duration) {
        for _ in 0..time.as_millis() {
            self.step();
            self.now += MS;
        }
    }

    fn step(&mut self) {
        let [sender_now, receiver_now] = self.births.map(|birth| self.now - birth);
        while let Some(datagram) = self.sender.poll_transmit(sender_now) {
            self.wire.push((self.now, datagram.clone()));
            self.launch(true, datagram);
        }
        while let Some(due) = self.in_flight.first_entry().filter(|first| first.key().0 <= self.now) {
            match due.remove() {
                (true, datagram) => self.receiver.handle(&datagram, ADDRESS, receiver_now),
                (false, datagram) => self.sender.handle(&datagram, sender_now),
            }
        }
        while let Some(frame) = self.receiver.poll_frame(receiver_now).expect("a stream within the limits") {
            let (picture, integrity, first) = (frame.picture.clone(), frame.integrity, frame.first);
            self.shown.push(Shown {
                taken: frame.time,
                packet: frame.packet,
                picture,
                integrity,
                first,
                time: self.now,
            });
        }
        while let Some((report, _)) = self.receiver.poll_transmit(receiver_now) {
            self.reports.push(report.clone());
            self.launch(false, report);
        }
        assert!(self.receiver.next_timeout() > receiver_now, "a caller would spin");
    }

    fn launch(&mut self, forwards: bool, datagram: Bytes) {
        for (delay, copy) in (if forwards { &mut self.there } else { &mut self.back })(datagram, self.now) {
            self.serial += 1;
            self.in_flight.insert((self.now + delay, self.serial), (forwards, copy));
        }
    }

    /// The indices of the frames that were not exact. It checks that each frame from the first shown came once,
    /// in order, and that each that claims to be exact is.
    pub(crate) fn inexact(&self) -> Vec<usize> {
        let start = self.sent.len() - self.shown.len();
        let mut inexact = Vec::new();
        for (index, shown) in (start..).zip(&self.shown) {
            let (packet, picture) = &self.sent[index];
            assert_eq!(shown.packet.header().number(), packet.header().number());
            match shown.integrity {
                Integrity::Exact => {
                    assert!(shown.picture == *picture, "frame {index} is not exact, as it claims")
                }
                _ => inexact.push(index),
            }
        }
        inexact
    }

    pub(crate) fn key_frames(&self) -> usize {
        self.sent.iter().filter(|(packet, _)| packet.is_key()).count()
    }

    /// The bits a second that left in the last `time`.
    pub(crate) fn recent_rate(&self, time: Duration) -> f64 {
        let recent = self.wire.iter().filter(|(sent, _)| *sent + time >= self.now);
        recent.map(|(_, datagram)| 8.0 * datagram.len() as f64).sum::<f64>() / time.as_secs_f64()
    }
}
