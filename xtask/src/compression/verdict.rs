//! Whether measured curves are worse than the recorded ones.

use anyhow::{Result, ensure};

use super::curves::{Curve, CurvePoint};
use crate::measure::{Table, bd_rate, cell, mean};

/// The most that a set of options may lose, as a mean BD-rate over the clips. One clip is too short to judge by.
const TOLERANCE_PERCENT: f64 = 1.0;

/// A metric's name, and its value at a point.
type Metric = (&'static str, fn(&CurvePoint) -> Option<f64>);

const METRICS: [Metric; 2] =
    [("the whole picture", |point| point.psnr), ("moving things", |point| point.moving_psnr)];

pub(super) struct Verdict {
    pub(super) table: Table,
    pub(super) failures: Vec<String>,
    /// Whether a mean gained more than the tolerance, which a later loss could use up unnoticed.
    improved: bool,
}

impl Verdict {
    /// The measured curves of one set of options must be adjacent.
    pub(super) fn new(recorded: &[Curve], measured: &[Curve]) -> Self {
        let header = ["options", "clip"].into_iter().chain(METRICS.map(|metric| metric.0));
        let table = Table::new("BD-rate against the recorded curves", header);
        let mut verdict = Self { table, failures: Vec::new(), improved: false };
        for curves in measured.chunk_by(|a, b| a.options == b.options) {
            let rates: Vec<_> = curves.iter().map(|curve| verdict.compare(recorded, curve)).collect();
            let means = [0, 1].map(|metric| mean(rates.iter().filter_map(|rates| rates[metric])));
            verdict.judge(&curves[0].options, means);
        }
        verdict
    }

    /// A curve's BD-rate in each metric. One that cannot be compared is a failure.
    fn compare(&mut self, recorded: &[Curve], curve: &Curve) -> [Option<f64>; 2] {
        let Curve { options, clip, .. } = curve;
        let Some(before) = recorded.iter().find(|other| other.options == *options && other.clip == *clip)
        else {
            self.failures.push(format!("`{options}` has no recorded curve for {clip}"));
            return [None; 2];
        };
        let rates = METRICS.map(|(name, value)| {
            let [before, now] = [before, curve].map(|curve| -> Vec<_> {
                curve.points.iter().filter_map(|point| Some((point.bytes, value(point)?))).collect()
            });
            let rate = bd_rate(&before, &now);
            // Both are empty if nothing moves in the clip.
            if rate.is_none() && !(before.is_empty() && now.is_empty()) {
                self.failures
                    .push(format!("`{options}` shares no PSNR with its record for {name} of {clip}"));
            }
            rate
        });
        self.push_row(options, clip, rates);
        rates
    }

    fn judge(&mut self, options: &str, means: [Option<f64>; 2]) {
        self.push_row(options, "mean", means);
        for ((name, _), mean) in METRICS.into_iter().zip(means) {
            let Some(percent) = mean else { continue };
            self.improved |= percent < -TOLERANCE_PERCENT;
            if percent > TOLERANCE_PERCENT {
                self.failures.push(format!("`{options}` needs {percent:.2}% more bytes on {name}"));
            }
        }
    }

    fn push_row(&mut self, options: &str, clip: &str, rates: [Option<f64>; 2]) {
        let name = options.trim_start_matches('-');
        self.table.push_named(name, [clip.into()].into_iter().chain(rates.map(cell::percent)));
    }

    pub(super) fn check(&self) -> Result<()> {
        ensure!(
            self.failures.is_empty(),
            "{}\nIf that is meant, run `cargo xtask compression --record` and say why in the commit.",
            self.failures.join("\n")
        );
        if self.improved {
            eprintln!("\nCompression has improved; `cargo xtask compression --record` guards the gain.");
        }
        Ok(())
    }
}
