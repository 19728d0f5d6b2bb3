//! The report's tables.

use std::iter::once;

use super::comparison::{Metric, pairs};
use super::results::{ClipResults, Report, Series, Speeds, distinct};
use crate::measure::{Table, cell, geometric_mean, mean, ratio};

/// Every trial on one clip.
pub(super) fn points(clip: &ClipResults) -> Table {
    let has_vmaf = has_vmaf(clip);
    let header = ["coder", "setting", "bytes", "PSNR", "moving things", "SSIM"].into_iter();
    let header =
        header.chain(has_vmaf.then_some("VMAF")).chain(["largest error", "encode fps", "decode fps"]);
    let frames = if clip.frames == 1 { String::new() } else { format!(", {} frames", clip.frames) };
    let mut table = Table::new(format!("{}: {}{frames}", clip.label(), clip.format), header);
    for series in &clip.series {
        for trial in &series.points {
            let point = &trial.point;
            let setting = series
                .bound
                .map_or_else(|| trial.recipe.setting().trim_start_matches('-').into(), bound_name);
            let figures = [
                point.bytes.to_string(),
                cell::decibels(point.psnr()),
                cell::fixed(point.moving_psnr(), 2),
                cell::fixed(point.ssim, 4),
            ];
            let figures = figures.into_iter().chain(has_vmaf.then(|| cell::fixed(point.vmaf, 2)));
            let speeds = trial.speeds.iter().flat_map(|speeds| [speeds.encode_fps, speeds.decode_fps]);
            let rest = once(point.largest_error.to_string()).chain(speeds.map(|fps| cell::fixed(fps, 0)));
            table.push_named(&series.coder, once(setting).chain(figures).chain(rest));
        }
    }
    table
}

fn has_vmaf(clip: &ClipResults) -> bool {
    clip.series.iter().flat_map(|series| &series.points).any(|trial| trial.point.vmaf.is_some())
}

/// The tables over each set of clips. Means are over the whole set, and then over its held-out clips and the rest.
pub(super) fn summary(report: &Report) -> Vec<Table> {
    let mut tables = Vec::new();
    for name in distinct(report.clips.iter().map(|clip| &clip.set)) {
        let set =
            Set { name: name.clone(), clips: report.clips.iter().filter(|clip| clip.set == *name).collect() };
        let parts = set.parts();
        tables.extend(once(&set).chain(&parts).map(Set::bd_rate_means));
        tables.extend(Metric::ALL.into_iter().filter_map(|metric| set.bd_rate_by_clip(metric)));
        tables.push(set.speeds(None));
        for bound in distinct(set.series().filter_map(|series| series.bound)) {
            tables.push(set.bits_per_sample(bound));
            tables.extend(once(&set).chain(&parts).filter_map(|set| set.bounded_ratios(bound)));
            tables.push(set.speeds(Some(bound)));
        }
    }
    tables.retain(|table| !table.rows.is_empty());
    tables
}

fn bound_name(bound: u16) -> String {
    if bound == 0 { "lossless".into() } else { format!("bound {bound}") }
}

struct Set<'a> {
    name: String,
    clips: Vec<&'a ClipResults>,
}

impl Set<'_> {
    /// The held-out clips and the others, if the set has both.
    fn parts(&self) -> Vec<Self> {
        let parts = [(true, "held out"), (false, "not held out")].map(|(held_out, kind)| Self {
            name: format!("{}, {kind}", self.name),
            clips: self.clips.iter().copied().filter(|clip| clip.held_out == held_out).collect(),
        });
        if parts.iter().any(|part| part.clips.is_empty()) { Vec::new() } else { parts.into() }
    }

    fn series(&self) -> impl Iterator<Item = &Series> {
        self.clips.iter().flat_map(|clip| &clip.series)
    }

    fn coders(&self, bound: Option<u16>) -> Vec<&str> {
        distinct(self.series().filter(|series| series.bound == bound).map(|series| &*series.coder))
    }

    /// The mean of a figure over the clips that have it, and the highest with its clip's name.
    fn mean_and_worst(
        &self,
        figure: impl Fn(&ClipResults) -> Option<f64>,
        text: fn(Option<f64>) -> String,
    ) -> [String; 2] {
        let found: Vec<_> = self.clips.iter().filter_map(|clip| Some((figure(clip)?, &clip.name))).collect();
        let mut mean = text(mean(found.iter().map(|found| found.0)));
        if (1..self.clips.len()).contains(&found.len()) {
            mean += &format!(" ({} of {})", found.len(), self.clips.len());
        }
        let worst = found.iter().max_by(|a, b| a.0.total_cmp(&b.0));
        [mean, worst.map_or(text(None), |&(figure, clip)| format!("{} {clip}", text(Some(figure))))]
    }

    fn bd_rate_means(&self) -> Table {
        let mut metrics = Metric::ALL.to_vec();
        metrics.retain(|&metric| metric != Metric::Vmaf || self.clips.iter().any(|clip| has_vmaf(clip)));
        let figures = metrics.iter().flat_map(|metric| [metric.name(), "worst"]);
        let mut table = Table::new(
            format!("{}: mean BD-rate", self.name),
            ["coder", "against"].into_iter().chain(figures),
        );
        for (coder, peer) in distinct(self.clips.iter().flat_map(|clip| pairs(clip))) {
            let cells =
                |metric: Metric| self.mean_and_worst(|clip| metric.bd_rate(clip, coder, peer), cell::percent);
            table.push_named(coder, once(peer.into()).chain(metrics.iter().copied().flat_map(cells)));
        }
        table
    }

    fn bd_rate_by_clip(&self, metric: Metric) -> Option<Table> {
        let anchor = &*self.clips.iter().find_map(|clip| clip.anchor())?.coder;
        let mut coders = self.coders(None);
        coders.retain(|&coder| coder != anchor);
        let title = format!("{}: BD-rate on {} against {anchor}", self.name, metric.name());
        let mut table = Table::new(title, once("clip").chain(coders.iter().copied()));
        for clip in &self.clips {
            let rates: Vec<_> = coders.iter().map(|coder| metric.bd_rate(clip, coder, anchor)).collect();
            if rates.iter().any(Option::is_some) {
                table.push_named(&clip.label(), rates.into_iter().map(cell::percent));
            }
        }
        if table.rows.len() > 1 {
            for set in once(self).chain(&self.parts()) {
                let mean = |coder: &&str| {
                    let [mean, _] =
                        set.mean_and_worst(|clip| metric.bd_rate(clip, coder, anchor), cell::percent);
                    mean
                };
                table.push_named(&format!("mean of {}", set.name), coders.iter().map(mean));
            }
        }
        Some(table)
    }

    fn bits_per_sample(&self, bound: u16) -> Table {
        let coders = self.coders(Some(bound));
        let title = format!("{}, {}: bits per sample", self.name, bound_name(bound));
        let mut table = Table::new(title, once("clip").chain(coders.iter().copied()));
        for clip in &self.clips {
            let bits = |coder: &&str| bytes(clip, coder, bound).map(|bytes| 8.0 * bytes / clip.samples);
            table.push_named(&clip.label(), coders.iter().map(|coder| cell::fixed(bits(coder), 3)));
        }
        table
    }

    /// Our first coder at this bound against each of the others.
    fn bounded_ratios(&self, bound: u16) -> Option<Table> {
        let coders = self.coders(Some(bound));
        let (first, others) = coders.split_first()?;
        let title = format!("{}, {}: bytes of {first} over the other's", self.name, bound_name(bound));
        let mut table = Table::new(title, ["against", "mean", "worst"]);
        for other in others {
            let share = |clip: &ClipResults| ratio(bytes(clip, first, bound), bytes(clip, other, bound));
            table.push_named(other, self.mean_and_worst(share, |share| cell::fixed(share, 3)));
        }
        Some(table)
    }

    fn speeds(&self, bound: Option<u16>) -> Table {
        let kind = bound.map_or("lossy".into(), bound_name);
        let title = format!("{}, {kind}: megapixels a second on one core, geometric mean", self.name);
        let mut table = Table::new(title, ["coder", "encode", "decode"]);
        for coder in self.coders(bound) {
            // A mean without the clips that were too short to time would not compare with the others.
            let rate = |fps: fn(Speeds) -> Option<f64>| {
                let ran =
                    self.clips.iter().filter_map(|clip| Some((clip, clip.find(coder, bound)?.speeds())));
                let rates =
                    ran.map(|(clip, speeds)| Some(fps(speeds)? * clip.pixels / clip.frames as f64 / 1e6));
                geometric_mean(rates.collect::<Option<Vec<_>>>()?)
            };
            let rates = [rate(|speeds| speeds.encode_fps), rate(|speeds| speeds.decode_fps)];
            if rates.iter().any(Option::is_some) {
                table.push_named(coder, rates.map(|rate| cell::fixed(rate, 1)));
            }
        }
        table
    }
}

fn bytes(clip: &ClipResults, coder: &str, bound: u16) -> Option<f64> {
    Some(clip.find(coder, Some(bound))?.points[0].point.bytes as f64)
}
