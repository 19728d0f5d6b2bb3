//! Runs every coder on one clip.

use anyhow::{Result, ensure};
use rayon::prelude::*;

use super::coders::Coder;
use super::results::{ClipResults, Series, Speeds, Trial};
use crate::measure::{Clip, Lab, Recipe, Sink, Stopwatch, Vmaf, ratio};

/// Sizes are measured on all cores, and then times on one.
pub(super) fn measure(
    lab: &Lab,
    stopwatch: Stopwatch,
    vmaf: Option<&Vmaf>,
    clip: &Clip,
    coders: &[Coder],
) -> Result<ClipResults> {
    let frames = clip.frames as f64;
    let mut results = ClipResults {
        name: clip.name.clone(),
        set: clip.set.clone(),
        format: clip.format().to_string(),
        frames: clip.frames,
        pixels: clip.pixels(),
        samples: clip.format().sample_count() as f64 * frames,
        seconds: if clip.is_still() { 0.0 } else { frames / clip.info.frame_rate.to_f64() },
        ..ClipResults::default()
    };
    let suited = coders.par_iter().filter(|coder| coder.suits(clip));
    for (coder, series) in suited.map(|coder| (coder, sizes(lab, vmaf, clip, coder))).collect::<Vec<_>>() {
        match series {
            Ok(series) => results.series.push(series),
            Err(error) if coder.is_ours() => results.faults.push(format!("{} failed: {error:#}", coder.name)),
            Err(error) => results.notes.push(format!("{} is left out: {error:#}", coder.name)),
        }
    }
    if stopwatch.is_running() {
        time(lab, stopwatch, clip, &mut results)?;
    }
    Ok(results)
}

fn sizes(lab: &Lab, vmaf: Option<&Vmaf>, clip: &Clip, coder: &Coder) -> Result<Series> {
    // A bounded coder has no curve, and so no use for a score.
    let vmaf = vmaf.filter(|_| coder.bound.is_none());
    let trial = |recipe: &Recipe| {
        let point = lab.point_with_vmaf(clip, recipe.clone(), vmaf)?;
        let error = point.largest_error;
        ensure!(coder.bound.is_none_or(|bound| error <= bound), "a sample is off by {error}, past the bound");
        Ok(Trial { recipe: recipe.clone(), point, speeds: None })
    };
    let points = coder.recipes.par_iter().map(trial).collect::<Result<_>>()?;
    Ok(Series { coder: coder.name.clone(), ours: coder.is_ours(), bound: coder.bound, points })
}

/// Times each coder at its point nearest in PSNR to the middle of the anchor's curve.
fn time(lab: &Lab, stopwatch: Stopwatch, clip: &Clip, results: &mut ClipResults) -> Result<()> {
    let psnr = results.anchor().map_or(0.0, |anchor| anchor.points[anchor.points.len() / 2].point.psnr());
    let distance = |trial: &Trial| (trial.point.psnr() - psnr).abs();
    for series in &mut results.series {
        let Some(trial) = series.points.iter_mut().min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
            continue;
        };
        let stream = lab.empty_stream(trial.recipe.clone())?;
        let seconds =
            stopwatch.time(&[lab.encoder(clip, &stream)?, lab.decoder(clip, &stream, Sink::Nowhere)?])?;
        let [encode_fps, decode_fps] =
            [seconds[0], seconds[1]].map(|seconds| ratio(clip.frames as f64, seconds));
        trial.speeds = Some(Speeds { encode_fps, decode_fps });
    }
    Ok(())
}
