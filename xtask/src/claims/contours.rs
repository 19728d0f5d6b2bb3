//! How well two cascades locate contours (Larin, section 7.1), on drawn discs whose edges are known.

use std::time::{Duration, Instant};

use anyhow::Result;
use polyadic_core_math::contours::{CoarseMask, ContourMap, PreciseMask};
use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat, Plane, SimdLevel};

use super::{change, times};
use crate::measure::Table;

const SIDE: usize = 768;
const TIMED_RUNS: usize = 15;

/// How far a point lies inside the nearest disc. The discs are large, small and absent in turn.
fn depth(x: usize, y: usize) -> f64 {
    let (cell, radius) = match (x / 96 + y / 96) % 3 {
        0 => (96, 33.3),
        1 => (12, 3.7),
        _ => return f64::NEG_INFINITY,
    };
    let offset = |at: usize| (at % cell) as f64 - cell as f64 / 2.0 + 0.3;
    radius - offset(x).hypot(offset(y))
}

/// The discs, with edges two samples wide and even noise of up to `noise` either way.
fn scene(noise: u64) -> Result<Picture> {
    let mut state = 1u64;
    Ok(Picture::from_fn(PictureFormat::new(SIDE, SIDE, Layout::Grey, BitDepth::EIGHT)?, |_, x, y| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (120.0 + 40.0 * depth(x, y).clamp(-1.0, 1.0)) as u16 + ((state >> 33) % (2 * noise + 1)) as u16
    }))
}

/// Pratt's figure of merit: 1 for a mask that marks each edge sample and nothing else.
fn merit(mask: &Plane<bool>) -> f64 {
    let samples =
        || (0..SIDE * SIDE).map(|at| (depth(at % SIDE, at / SIDE).abs(), mask.row(at / SIDE)[at % SIDE]));
    let marked = || samples().filter(|&(_, marked)| marked);
    let ideal = samples().filter(|&(distance, _)| distance <= 0.5).count();
    let score: f64 = marked().map(|(distance, _)| 1.0 / (1.0 + distance.round().powi(2) / 9.0)).sum();
    score / marked().count().max(ideal) as f64
}

pub(super) fn table() -> Result<Table> {
    let header = ["noise", "merit of Sobel", "of two cascades", "change", "time"];
    let mut table = Table::new("Locating contours, by Pratt's figure of merit", header);
    for noise in [0, 4, 8, 16] {
        let picture = scene(noise)?;
        let (mut merits, mut fastest) = ([0.0; 2], [Duration::MAX; 2]);
        for run in 0..TIMED_RUNS {
            let start = Instant::now();
            // Only the first cascade has vector code, which would make the second look slower than it is.
            let coarse = ContourMap::new(&picture, CoarseMask::Sobel, SimdLevel::SCALAR);
            let first = start.elapsed();
            let (mut precise, start) = (coarse.clone(), Instant::now());
            precise.refine(PreciseMask::Scharr);
            fastest = [fastest[0].min(first), fastest[1].min(start.elapsed())];
            if run == 0 {
                merits = [merit(coarse.mask()), merit(precise.mask())];
            }
        }
        let time = 1.0 + fastest[1].div_duration_f64(fastest[0]);
        let cells = [
            times(Some(merits[0])),
            times(Some(merits[1])),
            change(Some(merits[1] / merits[0])),
            change(Some(time)),
        ];
        table.push_named(&format!("±{noise}"), cells);
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_true_edges_have_merit_1_and_thick_ones_less() {
        let within = |most: f64| merit(&Plane::from_fn(SIDE, SIDE, |x, y| depth(x, y).abs() < most));
        assert!(within(0.5) > 0.999 && within(2.5) < 0.9);
    }
}
