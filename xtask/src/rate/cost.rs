//! What steering to a rate costs, against a constant quality that happens to give the same rate.

use anyhow::Result;
use rayon::prelude::*;

use crate::measure::{
    CURVE_QUALITIES, Clip, Delay, Lab, Recipe, Stopwatch, Table, bd_rate, cell, geometric_mean, mean, ratio,
};

const LEAST_FRAME_BYTES: u64 = 24;

pub(super) fn table(lab: &Lab, stopwatch: Stopwatch, clips: &[Clip]) -> Result<Table> {
    let mut table = Table::new("`--bitrate` against `--quality`", ["clip", "BD-rate", "times the time"]);
    let (mut costs, mut times) = (Vec::new(), Vec::new());
    for clip in clips {
        let free = CURVE_QUALITIES.map(|quality| Recipe::transform("medium", Delay::Zero, quality));
        let free_curve = curve(lab, clip, &free)?;
        let at_rate = |&(bytes, _): &(u64, f64)| {
            Recipe::ours(format!("--method transform --bitrate {:.0}", clip.bitrate(bytes)))
        };
        // The encoder refuses a rate that hardly carries the frames' own framing.
        let usable = |&&(bytes, _): &&(u64, f64)| bytes > LEAST_FRAME_BYTES * clip.frames as u64;
        let steered: Vec<_> = free_curve.iter().filter(usable).map(at_rate).collect();
        let cost = bd_rate(&free_curve, &curve(lab, clip, &steered)?);

        let middle = free.len() / 2;
        let paired = at_rate(&free_curve[middle]);
        let streams = [lab.empty_stream(paired)?, lab.empty_stream(free[middle].clone())?];
        let seconds = stopwatch.time(&[lab.encoder(clip, &streams[0])?, lab.encoder(clip, &streams[1])?])?;
        let time = ratio(seconds[0], seconds[1]);
        table.push_named(&clip.name, [cell::percent(cost), cell::fixed(time, 2)]);
        costs.extend(cost);
        times.extend(time);
    }
    table.push_named("mean", [cell::percent(mean(costs)), cell::fixed(geometric_mean(times), 2)]);
    Ok(table)
}

fn curve(lab: &Lab, clip: &Clip, recipes: &[Recipe]) -> Result<Vec<(u64, f64)>> {
    recipes
        .par_iter()
        .map(|recipe| lab.point(clip, recipe.clone()).map(|point| (point.bytes, point.psnr())))
        .collect()
}
