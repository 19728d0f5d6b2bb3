//! BD-rates between the curves of one clip.

use serde::Serialize;

use super::results::{ClipResults, Series};
use crate::measure::{Point, bd_rate};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Metric {
    Psnr,
    MovingPsnr,
    WeightedPsnr,
    Ssim,
    Vmaf,
}

impl Metric {
    pub(super) const ALL: [Self; 5] =
        [Self::Psnr, Self::MovingPsnr, Self::WeightedPsnr, Self::Ssim, Self::Vmaf];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Psnr => "PSNR",
            Self::MovingPsnr => "moving things",
            Self::WeightedPsnr => "(6Y+U+V)/8",
            Self::Ssim => "SSIM",
            Self::Vmaf => "VMAF",
        }
    }

    fn of(self, point: &Point) -> Option<f64> {
        match self {
            Self::Psnr => Some(point.psnr()),
            Self::MovingPsnr => point.moving_psnr(),
            Self::WeightedPsnr => Some(point.weighted_psnr()),
            Self::Ssim => Some(point.ssim_decibels()),
            Self::Vmaf => point.vmaf,
        }
    }

    /// The BD-rate of one of a clip's coders against another, if both ran and their curves meet.
    pub(super) fn bd_rate(self, clip: &ClipResults, coder: &str, against: &str) -> Option<f64> {
        let curve = |series: &Series| -> Vec<_> {
            series
                .points
                .iter()
                .filter_map(|trial| Some((trial.point.bytes, self.of(&trial.point)?)))
                .collect()
        };
        bd_rate(&curve(clip.find(against, None)?), &curve(clip.find(coder, None)?))
    }
}

/// One of our coders against a peer, in percent of the peer's bytes.
#[derive(Serialize)]
pub(super) struct Comparison {
    set: String,
    clip: String,
    held_out: bool,
    coder: String,
    against: String,
    psnr: Option<f64>,
    moving_psnr: Option<f64>,
    weighted_psnr: Option<f64>,
    ssim: Option<f64>,
    vmaf: Option<f64>,
}

impl Comparison {
    pub(super) fn all(clip: &ClipResults) -> Vec<Self> {
        let compare = |(coder, against): (&str, &str)| {
            let [psnr, moving_psnr, weighted_psnr, ssim, vmaf] =
                Metric::ALL.map(|metric| metric.bd_rate(clip, coder, against));
            let (set, held_out, clip) = (clip.set.clone(), clip.held_out, clip.name.clone());
            let (coder, against) = (coder.into(), against.into());
            Self { set, clip, held_out, coder, against, psnr, moving_psnr, weighted_psnr, ssim, vmaf }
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
