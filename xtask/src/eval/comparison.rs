//! BD-rates between the curves of one clip.

use serde::Serialize;

use super::results::{ClipResults, Series};
use crate::measure::{Point, bd_rate};

#[derive(Clone, Copy)]
pub(super) enum Metric {
    Psnr,
    WeightedPsnr,
    Ssim,
}

impl Metric {
    pub(super) const ALL: [Self; 3] = [Self::Psnr, Self::WeightedPsnr, Self::Ssim];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Psnr => "PSNR",
            Self::WeightedPsnr => "(6Y+U+V)/8",
            Self::Ssim => "SSIM",
        }
    }

    fn of(self, point: &Point) -> f64 {
        match self {
            Self::Psnr => point.psnr(),
            Self::WeightedPsnr => point.weighted_psnr(),
            Self::Ssim => point.ssim_decibels(),
        }
    }

    /// The BD-rate of one of a clip's coders against another, if both ran and their curves meet.
    pub(super) fn bd_rate(self, clip: &ClipResults, coder: &str, against: &str) -> Option<f64> {
        let curve = |series: &Series| -> Vec<_> {
            series.points.iter().map(|trial| (trial.point.bytes, self.of(&trial.point))).collect()
        };
        bd_rate(&curve(clip.find(against, None)?), &curve(clip.find(coder, None)?))
    }
}

/// One of our coders against a peer, in percent of the peer's bytes.
#[derive(Serialize)]
pub(super) struct Comparison {
    set: String,
    clip: String,
    coder: String,
    against: String,
    psnr: Option<f64>,
    weighted_psnr: Option<f64>,
    ssim: Option<f64>,
}

impl Comparison {
    pub(super) fn all(clip: &ClipResults) -> Vec<Self> {
        let compare = |(coder, against): (&str, &str)| {
            let [psnr, weighted_psnr, ssim] = Metric::ALL.map(|metric| metric.bd_rate(clip, coder, against));
            let (set, clip) = (clip.set.clone(), clip.name.clone());
            Self { set, clip, coder: coder.into(), against: against.into(), psnr, weighted_psnr, ssim }
        };
        pairs(clip).map(compare).collect()
    }
}

/// The names of each of our lossy coders and each lossy peer.
pub(super) fn pairs(clip: &ClipResults) -> impl Iterator<Item = (&str, &str)> {
    let names =
        move |ours| clip.curves().filter(move |series| series.ours == ours).map(|series| &*series.coder);
    names(true).flat_map(move |coder| names(false).map(move |peer| (coder, peer)))
}
