//! `classic`'s bit rate and quality against MPEG's (Larin, section 7.4 and the conclusions).

use anyhow::Result;

use super::{Column, by_clip, change, times};
use crate::measure::{Clip, FrameRecord, Lab, Peer, Recipe, Table, bd_rate};

const FACTORS: [u32; 5] = [25, 12, 6, 3, 1];
/// The QF whose bit rate x264 is given, for the PSNR at equal rate.
const MIDDLE_FACTOR: u32 = 6;

/// The optional threshold filter saves up to nine tenths of the bytes, so the method is measured with it.
/// QF 0 is the dissertation's own experiment, and has none.
pub(super) fn classic(factor: u32) -> Recipe {
    let filter = if factor == 0 { 0 } else { 6 + factor };
    Recipe::ours(format!("--method classic --qf {factor} --filter-threshold {filter}"))
}

/// The clips that both `classic` and x264 can hold.
pub(super) fn comparable<'a>(clips: &[&'a Clip]) -> Vec<&'a Clip> {
    clips.iter().copied().filter(|clip| Peer::X264Veryfast.suits(clip)).collect()
}

/// x264 veryfast at the coarsest CRF that is no worse than `ours`.
pub(super) fn x264_as_good_as(lab: &Lab, clip: &Clip, ours: Recipe) -> Result<Recipe> {
    let psnr = lab.point(clip, ours)?.psnr();
    let (mut good, mut poor) = (0, 52);
    while good + 1 < poor {
        let crf = u32::midpoint(good, poor);
        *if lab.point(clip, Peer::x264_at_crf(crf))?.psnr() >= psnr { &mut good } else { &mut poor } = crf;
    }
    Ok(Peer::x264_at_crf(good))
}

pub(super) fn table(lab: &Lab, clips: &[&Clip]) -> Result<Table> {
    let columns: [Column; 5] = [
        ("BD-rate against x264", change),
        ("against MPEG-2", change),
        ("PSNR at x264's rate", change),
        ("peak frame at QF 0", change),
        ("raw over QF 0", times),
    ];
    by_clip("`classic` against MPEG", columns, &comparable(clips), |clip| {
        let curve = |recipes: [Recipe; 5]| -> Result<Vec<_>> {
            recipes
                .into_iter()
                .map(|recipe| lab.point(clip, recipe).map(|point| (point.bytes, point.psnr())))
                .collect()
        };
        let ours = curve(FACTORS.map(classic))?;
        let against = |peer: Peer| -> Result<f64> {
            let anchor = peer.curve().filter(|_| peer.suits(clip)).map(curve).transpose()?;
            Ok(anchor
                .and_then(|anchor| bd_rate(&anchor, &ours))
                .map_or(f64::NAN, |percent| 1.0 + percent / 100.0))
        };

        let middle = lab.point(clip, classic(MIDDLE_FACTOR))?;
        let at_rate = lab.point(clip, Peer::x264_at_rate(clip.bitrate(middle.bytes) as u64, 1000))?;

        // The dissertation compares predicted frames.
        let peak = |recipe| -> Result<f64> {
            let records = lab.frame_records(&lab.encode(clip, recipe)?)?;
            Ok(FrameRecord::largest(records.get(1..records.len().min(250)).unwrap_or_default()) as f64)
        };
        Ok([
            against(Peer::X264Veryfast)?,
            against(Peer::Mpeg2)?,
            middle.psnr() / at_rate.psnr(),
            peak(classic(0))? / peak(x264_as_good_as(lab, clip, classic(0))?)?,
            (clip.format().byte_count() * clip.frames) as f64 / lab.point(clip, classic(0))?.bytes as f64,
        ])
    })
}
