//! `classic`'s bisection beside the quadratic model. Only the library counts trials, so this calls it directly.

use anyhow::Result;
use polyadic_frame::{Bitrate, EncoderConfig, Method, RateSearch, Statistics};

use super::Checked;
use crate::measure::{Clip, Lab, Recipe, Table, cell};

/// The target is the rate that this setting gives, so that both searches have room on either side.
const MIDDLE_SETTING: &str = "--method classic --qf 5";

pub(super) fn table(lab: &Lab, clips: &[Clip]) -> Result<Table> {
    let figures = ["rate error", "frame error", "PSNR", "trials a frame"];
    let header = ["clip", "kbit/s"]
        .into_iter()
        .chain(figures)
        .map(String::from)
        .chain(figures.map(|name| format!("quadratic {name}")));
    let table = Table::new("`classic`: bisection beside the quadratic model", header);
    let checked = Checked::by_clip(table, clips, |clip| {
        let rate = clip.bitrate(lab.point(clip, Recipe::ours(MIDDLE_SETTING))?.bytes).round();
        let mut cells = vec![cell::fixed(rate / 1000.0, 0)];
        for search in [RateSearch::Bisection, RateSearch::Quadratic] {
            let (total, frame_error) = encode(clip, Bitrate::new(rate as u64), search)?;
            cells.extend([
                cell::percent(100.0 * (clip.bitrate(total.bytes()) / rate - 1.0)),
                format!("{:.1}%", 100.0 * frame_error),
                cell::decibels(total.plane_psnr(0)),
                cell::fixed(total.trials() as f64 / clip.frames as f64, 1),
            ]);
        }
        Ok((cells, 0))
    });
    Ok(checked?.table)
}

/// The totals, and how far a frame's size is on average from an even share of the rate.
fn encode(clip: &Clip, rate: Bitrate, search: RateSearch) -> Result<(Statistics, f64)> {
    let mut encoder =
        EncoderConfig::new(clip.info).method(Method::Classic).bitrate(rate).rate_search(search).build()?;
    let (mut pictures, mut total) = (clip.pictures()?, Statistics::default());
    let (share, mut error) = (rate.bits_per_second() as f64 / 8.0 / clip.info.frame_rate.to_f64(), 0.0);
    while let Some(picture) = pictures.next()? {
        encoder.encode(picture)?;
        total += encoder.statistics();
        error += (encoder.statistics().bytes() as f64 / share - 1.0).abs();
    }
    Ok((total, error / clip.frames as f64))
}
