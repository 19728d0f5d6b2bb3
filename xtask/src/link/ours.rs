//! polyadic's sender and receiver over a simulated link.

use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use anyhow::{Result, ensure};
use polyadic_core_math::Picture;
use polyadic_frame::{Bitrate, Encoder, Integrity, Method};
use polyadic_transport::{
    Key, Receiver, ReceiverConfig, Sender, SenderConfig, SenderStatistics, live_encoder,
};

use super::network::{Channel, Conditions};
use super::score::{Reel, Score, capture_time};
use crate::measure::Clip;

#[derive(Clone, Copy)]
pub(super) struct Setup {
    pub(super) method: Method,
    pub(super) rate: Bitrate,
    pub(super) frames: usize,
    pub(super) resend: bool,
    pub(super) key: Option<Key>,
    /// The refresh period of a link without feedback.
    pub(super) one_way: Option<u32>,
}

#[derive(Default)]
pub(super) struct Run {
    pub(super) score: Score,
    pub(super) integrity: Vec<Integrity>,
    /// The rate that the sender allowed itself at each frame, as a share of the ceiling.
    pub(super) allowed: Vec<f64>,
    pub(super) waits: Vec<(Duration, Duration)>,
    pub(super) sender: SenderStatistics,
}

/// A channel and the datagrams on it, with their arrivals.
struct Wire(Channel, VecDeque<(Duration, Vec<u8>)>);

impl Wire {
    fn send(&mut self, datagram: &[u8], now: Duration) {
        self.1.extend(self.0.carry(datagram.len(), now).map(|arrival| (arrival, datagram.to_vec())));
    }

    fn receive(&mut self, now: Duration) -> Option<Vec<u8>> {
        self.1.pop_front_if(|first| first.0 <= now).map(|first| first.1)
    }

    fn next_arrival(&self) -> Duration {
        self.1.front().map_or(Duration::MAX, |first| first.0)
    }
}

struct Simulation<'a> {
    clip: &'a Clip,
    setup: Setup,
    camera: Reel<'a>,
    judge: Reel<'a>,
    encoder: Encoder,
    sender: Sender,
    receiver: Receiver,
    there: Wire,
    back: Wire,
    /// The sender's pictures that have not been shown yet.
    expected: VecDeque<Picture>,
    run: Run,
}

pub(super) fn simulate(clip: &Clip, setup: Setup, link: &Conditions) -> Result<Run> {
    let config = live_encoder(clip.info).method(setup.method).bitrate(setup.rate);
    let encoder = config.refresh(setup.one_way.unwrap_or(0)).build()?;
    let back = Conditions { seed: !link.seed, ..link.clone() };
    let mut simulation = Simulation {
        clip,
        setup,
        camera: Reel::new(clip)?,
        judge: Reel::new(clip)?,
        sender: setup
            .key
            .into_iter()
            .fold(SenderConfig::new(), SenderConfig::key)
            .seed(1)
            .resend(setup.resend)
            .feedback(setup.one_way.is_none())
            .build(&encoder)?,
        encoder,
        receiver: setup.key.into_iter().fold(ReceiverConfig::new(), ReceiverConfig::key).ssrc(2).build(),
        there: Wire(Channel::new(link.clone()), VecDeque::new()),
        back: Wire(Channel::new(back), VecDeque::new()),
        expected: VecDeque::new(),
        run: Run::default(),
    };
    let mut now = Duration::ZERO;
    while now < Duration::MAX {
        now = simulation.step(now)?.max(now);
    }

    Ok(Run { waits: simulation.there.0.waits, sender: simulation.sender.statistics(), ..simulation.run })
}

impl Simulation<'_> {
    /// Does all that is due, and returns the time of the next event.
    fn step(&mut self, now: Duration) -> Result<Duration> {
        while let Some(report) = self.back.receive(now) {
            self.sender.handle(&report, now);
        }
        if self.next_capture() <= now {
            self.capture(now)?;
        }
        while let Some(datagram) = self.sender.poll_transmit(now) {
            self.there.send(&datagram, now);
            let length = capture_time(self.clip, self.setup.frames);
            if now < length {
                self.run.score.rate += 8.0 * datagram.len() as f64 / length.as_secs_f64();
            }
        }
        while let Some(datagram) = self.there.receive(now) {
            self.receiver.handle(&datagram, SocketAddr::from((Ipv4Addr::LOCALHOST, 5004)), now);
        }
        self.show(now)?;
        while let Some((report, _)) = self.receiver.poll_transmit(now) {
            self.back.send(&report, now);
        }
        let ends = self.sender.next_timeout().min(self.receiver.next_timeout());
        Ok(ends.min(self.next_capture()).min(self.there.next_arrival()).min(self.back.next_arrival()))
    }

    fn next_capture(&self) -> Duration {
        let index = self.run.allowed.len();
        if index < self.setup.frames { capture_time(self.clip, index) } else { Duration::MAX }
    }

    fn capture(&mut self, now: Duration) -> Result<()> {
        self.sender.steer(&mut self.encoder, now)?;
        self.sender.push(&self.encoder.encode(self.camera.next()?)?, now)?;
        self.expected.push_back(self.encoder.reconstruction().clone());
        let allowed = self.sender.statistics().rate.map_or(0, Bitrate::bits_per_second);
        self.run.allowed.push(allowed as f64 / self.setup.rate.bits_per_second() as f64);
        if self.run.allowed.len() == self.setup.frames {
            self.sender.finish();
        }
        Ok(())
    }

    fn show(&mut self, now: Duration) -> Result<()> {
        while let Some(frame) = self.receiver.poll_frame(now)? {
            let index = self.run.integrity.len();
            ensure!(frame.packet.header().number() == index as u64, "frame {index} was not delivered");
            let same = self.expected.pop_front().as_ref() == Some(frame.picture);
            ensure!(
                same || frame.integrity != Integrity::Exact,
                "frame {index} claims to be exact, and is not"
            );
            self.run.integrity.push(frame.integrity);
            self.run.score.psnr.push(self.judge.psnr_of(frame.picture)?);
            self.run.score.delays.push((now - capture_time(self.clip, index)).as_secs_f64());
        }
        Ok(())
    }
}
