//! The experiments, each of which gives one clip's rows of a table.

use std::time::Duration;

use anyhow::Result;
use polyadic_frame::{Bitrate, Integrity};
use polyadic_transport::Key;
use rayon::prelude::*;

use super::Args;
use super::network::{Conditions, Loss};
use super::ours::{self, Run, Setup};
use super::score::{Reel, Score, capture_time, percentile_95};
use super::x264::{Recovery, Stream};
use crate::measure::{Clip, Lab, Recipe, cell, mean};

const SECOND: Duration = Duration::from_secs(1);
/// A queue shorter than this has drained.
const DRAINED: Duration = Duration::from_millis(50);

pub(super) type Rows = Vec<Vec<String>>;

pub(super) struct Trial<'a> {
    pub(super) args: &'a Args,
    pub(super) lab: &'a Lab,
    pub(super) clip: &'a Clip,
    pub(super) rate: Bitrate,
    pub(super) key: Option<Key>,
    /// The run on a clean link.
    pub(super) clean: Run,
}

impl Trial<'_> {
    pub(super) fn setup(&self) -> Setup {
        Setup {
            method: self.args.method,
            rate: self.rate,
            frames: self.clip.frames,
            resend: !self.args.no_resend,
            key: self.key,
            one_way: None,
        }
    }

    pub(super) fn link(&self, loss: Loss, seed: u64) -> Conditions {
        let bandwidth = self.rate.bits_per_second() as f64 * self.args.bandwidth;
        let queue_bytes = (bandwidth / 8e3 * self.args.queue as f64) as usize;
        let delay = Duration::from_millis(self.args.round_trip) / 2;
        Conditions { queue_bytes, delay, loss, seed, ..Conditions::ideal(bandwidth) }
    }

    fn each_seed<T: Send>(&self, run: impl Fn(u64) -> Result<T> + Sync + Send) -> Result<Vec<T>> {
        (0..self.args.seeds).into_par_iter().map(|offset| run(self.args.seed.wrapping_add(offset))).collect()
    }

    pub(super) const CLEAN: &'static [&'static str] =
        &["clip", "kbit/s", "inexact frames", "repair packets", "PSNR", "against encode", "delay (ms)"];

    pub(super) fn clean(&self) -> Result<Rows> {
        let buffer_ms = capture_time(self.clip, 2).as_micros().div_ceil(1_000);
        let (method, rate) = (self.args.method, self.rate.bits_per_second());
        let recipe = Recipe::ours(format!("--method {method} --bitrate {rate} --buffer {buffer_ms}"));
        let (mut judge, mut encoded) = (Reel::new(self.clip)?, Score::default());
        self.lab.replay(self.clip, &self.lab.encode(self.clip, recipe)?, |_, _, decoded| {
            judge.psnr_of(decoded).map(|psnr| encoded.psnr.push(psnr))
        })?;
        let Run { score, integrity, sender, .. } = &self.clean;
        Ok(vec![vec![
            cell::fixed(score.rate / 1e3, 0),
            integrity.iter().filter(|&&integrity| integrity != Integrity::Exact).count().to_string(),
            sender.repair_packets.to_string(),
            cell::decibels(score.mean_psnr()),
            format!("{:+.2}", score.mean_psnr() - encoded.mean_psnr()),
            cell::fixed(score.delay_ms(), 0),
        ]])
    }

    pub(super) const LOSS: &'static [&'static str] = &[
        "clip",
        "loss",
        "against clean",
        "repair (%)",
        "healed in (ms)",
        "PSNR / worst 5% / delay (ms)",
        "x264, key frames",
        "x264, intra refresh",
        "kbit/s of the three",
    ];

    pub(super) fn loss(&self) -> Result<Rows> {
        let recoveries =
            if self.args.no_x264 { &[][..] } else { &[Recovery::KeyFrames, Recovery::IntraRefresh] };
        let rate = self.rate.bits_per_second() as f64;
        let peers =
            recoveries.par_iter().map(|&recovery| Stream::at_wire_rate(self.lab, self.clip, recovery, rate));
        let peers = peers.collect::<Result<Vec<_>>>()?;
        let row = |(name, loss): (String, Loss)| {
            let runs =
                self.each_seed(|seed| ours::simulate(self.clip, self.setup(), &self.link(loss, seed)))?;
            let mut scores = vec![Score::pooled(runs.iter().map(|run| &run.score))];
            for peer in &peers {
                let runs =
                    self.each_seed(|seed| peer.simulate(self.lab, self.clip, &self.link(loss, seed)))?;
                scores.push(Score::pooled(runs.iter()));
            }
            let repair = mean(runs.iter().map(|run| {
                100.0 * (run.sender.repair_packets + run.sender.resent) as f64 / run.sender.packets as f64
            }));
            let healing = runs.iter().map(|run| self.slowest_healing(run)).fold(0.0, f64::max);
            let change = scores[0].mean_psnr() - self.clean.score.mean_psnr();
            let mut cells =
                vec![name, format!("{change:+.2}"), cell::fixed(repair, 0), cell::fixed(1e3 * healing, 0)];
            let figures = |score: &Score| {
                format!("{:.1} / {:.1} / {:3.0}", score.mean_psnr(), score.worst_psnr(), score.delay_ms())
            };
            cells.extend((0..3).map(|index| scores.get(index).map_or("-".into(), figures)));
            cells.push(
                scores.iter().map(|score| cell::fixed(score.rate / 1e3, 0)).collect::<Vec<_>>().join(" / "),
            );
            Ok(cells)
        };
        self.args.losses().into_par_iter().map(row).collect()
    }

    /// The most seconds from the taking of a damaged frame to the showing of the last that inherits from it,
    /// and of the exact one after that if there is one.
    fn slowest_healing(&self, run: &Run) -> f64 {
        let taken = |index| capture_time(self.clip, index).as_secs_f64();
        let damaged = (0..run.integrity.len()).filter(|&index| run.integrity[index] == Integrity::Concealed);
        let spans = damaged.map(|start| {
            let heirs = run.integrity[start + 1..]
                .iter()
                .take_while(|&&integrity| integrity == Integrity::Inherited)
                .count();
            let healed = run.integrity.get(start + heirs + 1) == Some(&Integrity::Exact);
            let end = start + heirs + usize::from(healed);
            taken(end) + run.score.delays[end] - taken(start)
        });
        spans.fold(0.0, f64::max)
    }

    pub(super) const ONE_WAY: &'static [&'static str] = &[
        "clip",
        "frames sent",
        "delivered",
        "PSNR under loss",
        "frames from the last loss to an exact picture",
    ];

    pub(super) fn one_way(&self) -> Result<Rows> {
        let period = self.args.refresh as usize;
        let setup = Setup {
            one_way: Some(self.args.refresh),
            frames: self.clip.frames.max(5 * period),
            ..self.setup()
        };
        let lossy_frames = setup.frames - 4 * period;
        let runs = self.each_seed(|seed| {
            // Each seed's loss ends at another point of the sweep.
            let loss_ends = capture_time(self.clip, lossy_frames + (seed as usize).wrapping_mul(7) % period);
            ours::simulate(self.clip, setup, &Conditions { loss_ends, ..self.link(Loss::Random(0.2), seed) })
        })?;
        let healing = |run: &Run| {
            let last = |wanted: fn(&Integrity) -> bool| run.integrity.iter().rposition(wanted).unwrap_or(0);
            last(|&integrity| integrity != Integrity::Exact) + 1
                - last(|&integrity| integrity == Integrity::Concealed)
        };
        Ok(vec![vec![
            (runs.len() * setup.frames).to_string(),
            runs.iter().map(|run| run.integrity.len()).sum::<usize>().to_string(),
            cell::fixed(
                mean(runs.iter().flat_map(|run| run.score.psnr.iter().take(lossy_frames).copied())),
                2,
            ),
            runs.iter().map(|run| healing(run).to_string()).collect::<Vec<_>>().join(", "),
        ]])
    }

    pub(super) const HALVING: &'static [&'static str] = &[
        "clip",
        "longest queue (ms)",
        "drained after (ms)",
        "queue from then on (ms, 95th percentile)",
        "rate while halved (%)",
        "rate back after (ms)",
        "packets lost",
    ];

    pub(super) fn halving(&self) -> Result<Rows> {
        let halved = 2 * SECOND..7 * SECOND;
        let setup =
            Setup { frames: (12.0 * self.clip.info.frame_rate.to_f64()).ceil() as usize, ..self.setup() };
        let run = ours::simulate(
            self.clip,
            setup,
            &Conditions { halved: halved.clone(), ..self.link(Loss::Random(0.0), 0) },
        )?;
        let waits: Vec<_> = run.waits.iter().filter(|wait| halved.contains(&wait.0)).collect();
        let longest =
            waits.iter().max_by_key(|wait| wait.1).map_or((halved.start, Duration::ZERO), |wait| **wait);
        let later = || waits.iter().filter(|wait| wait.0 >= longest.0).skip_while(|wait| wait.1 >= DRAINED);
        let rates =
            || run.allowed.iter().enumerate().map(|(index, &share)| (capture_time(self.clip, index), share));
        let back = rates()
            .find(|&(time, share)| time >= halved.end && share >= 0.99)
            .map(|(time, _)| time - halved.end);
        let milliseconds = |time: Option<Duration>| cell::fixed(time.map(|time| 1e3 * time.as_secs_f64()), 0);
        Ok(vec![vec![
            milliseconds(Some(longest.1)),
            milliseconds(later().next().map(|wait| wait.0 - halved.start)),
            cell::fixed(
                1e3 * percentile_95(&later().map(|wait| wait.1.as_secs_f64()).collect::<Vec<_>>()),
                0,
            ),
            cell::fixed(
                mean(rates().filter(|(time, _)| halved.contains(time)).map(|(_, share)| 100.0 * share)),
                0,
            ),
            milliseconds(back),
            run.sender.lost.to_string(),
        ]])
    }
}
