//! Trials of intra prediction. They write into the canvas, as each quarter borders on the one before.

use polyadic_core_math::tile::{Border, IntraMode, Square, Tile};

use super::scene::Scene;
use super::trial::{Bench, Trial};
use crate::methods::transform::canvas::Canvas;
use crate::methods::transform::macroblock::{Bases, Macroblock, Mode};
use crate::methods::transform::motion::Motion;
use crate::methods::transform::syntax::sink::Sink;
use crate::methods::transform::syntax::{CHROMA_MODES, write};

/// Finds a luma square's best mode, leaves its prediction in `tile`, and gives its guide.
/// It gives up early if the plain modes come nowhere near `bar`.
fn choose(
    scene: &Scene<'_>,
    border: &Border,
    square: Square,
    own: &[IntraMode; 4],
    bar: f32,
    tile: &mut Tile,
) -> (f32, IntraMode) {
    let hints = scene.around.intra_hints(square, own);
    let (mut best, mut direction, mut tried, mut latest) =
        ((f32::INFINITY, hints[0]), (f32::INFINITY, 5), 0u16, 0);
    let mut try_all = |modes: &[usize]| {
        for &index in modes.iter().filter(|&&index| index < 16) {
            if tried >> index & 1 == 1 {
                continue;
            }
            let mode = IntraMode::new(index);
            (tried, latest) = (tried | 1 << index, index);
            scene.kernels().intra(border, mode, square, tile);
            let satd = square.total(scene.kernels().satd(&scene.target[0], tile, square.rows()));
            let guide = satd as f32
                + scene.step.guide_lambda * scene.bits(|sink| write::intra_mode(sink, square, hints, mode));
            best = if guide < best.0 { (guide, mode) } else { best };
            direction = if guide < direction.0 && index >= 2 { (guide, index) } else { direction };
        }
        (best.0, direction)
    };
    let (guide, _) = try_all(&[0]);
    if guide < bar * 1.4 {
        let (guide, _) = try_all(&[5, 12]);
        if !scene.effort.fast() && guide < bar * 1.15 {
            let (guide, (nearest, centre)) = try_all(&[hints[0].index(), hints[1].index(), 1, 9, 2, 15]);
            if scene.effort.slow() {
                try_all(&[3, 4, 6, 7, 8, 10, 11, 13, 14]);
            } else if nearest < guide * 1.2 {
                let (_, (_, centre)) = try_all(&[centre - 1, centre + 1]);
                try_all(&[centre - 1, centre + 1]);
            }
        }
    }
    if latest != best.1.index() && best.0 < bar * 1.25 {
        scene.kernels().intra(border, best.1, square, tile);
    }
    best
}

/// Starts a trial with one prediction for all of luma, and gives its guide. Above 1.25 times `bar`
/// the trial is not fit to go on with.
pub(super) fn predict_whole(scene: &Scene<'_>, canvas: &Canvas<'_>, bar: f32, trial: &mut Trial) -> f32 {
    trial.begin(Macroblock::new(Mode::IntraWhole, Motion::NONE));
    let border = canvas.border(0, &scene.spot, Square::Whole);
    let (guide, mode) =
        choose(scene, &border, Square::Whole, &trial.macroblock.intra, bar, &mut trial.tiles[0]);
    trial.macroblock.intra = [mode; 4];
    guide
        + scene.step.guide_lambda
            * scene.bits(|sink| sink.symbol(scene.around.mode_context, Mode::IntraWhole as usize))
}

/// Codes luma quarter by quarter, and gives the whole `D + λR` unless that would pass `bar`.
pub(super) fn code_quarters(
    scene: &Scene<'_>,
    canvas: &mut Canvas<'_>,
    bar: f32,
    trial: &mut Trial,
    bench: &mut Bench,
) -> Option<f32> {
    trial.begin(Macroblock::new(Mode::IntraQuarters, Motion::NONE));
    for square in (0..4).map(Square::Quarter) {
        let border = canvas.border(0, &scene.spot, square);
        let (_, mode) =
            choose(scene, &border, square, &trial.macroblock.intra, f32::INFINITY, &mut trial.tiles[0]);
        trial.macroblock.intra[square.index()] = mode;
        let all = [
            Bases::RISING,
            Bases::COSINES,
            Bases::HALVES,
            Bases::IDENTITY,
            Bases(2),
            Bases(3),
            Bases(7),
            Bases(8),
        ];
        let choices = &all[..if scene.effort.slow() {
            8
        } else if scene.effort.fast() {
            1
        } else {
            2
        }];
        code_square(scene, canvas, (0, square), choices, trial, bench);
        if trial.cost >= bar {
            return None;
        }
    }
    trial.finished[0] = true;
    trial.pay_for_prediction(scene);
    Some(trial.total(scene))
}

/// Codes a quarter that has been predicted, and puts the result in the canvas.
fn code_square(
    scene: &Scene<'_>,
    canvas: &mut Canvas<'_>,
    (channel, square): (usize, Square),
    choices: &[Bases],
    trial: &mut Trial,
    bench: &mut Bench,
) {
    let error =
        square.total(scene.kernels().error(&scene.target[channel], &trial.tiles[channel], square.rows()))
            as f32;
    let error = error * if channel == 0 { 1.0 } else { scene.step.chroma_weight };
    trial.cost += error;
    if error >= scene.step.size * scene.step.size {
        trial.code_quarter(scene, bench, channel, square, choices);
    }
    if trial.macroblock.coded[channel] >> square.index() & 1 == 1 {
        trial.add_residual(scene, bench, channel, square);
    }
    canvas.store(channel, &scene.spot, &trial.tiles[channel], square);
}

/// Codes chroma, and gives the whole `D + λR`.
pub(super) fn code_chroma(
    scene: &Scene<'_>,
    canvas: &mut Canvas<'_>,
    trial: &mut Trial,
    bench: &mut Bench,
) -> f32 {
    let (geometry, luma) = (scene.geometry, trial.macroblock.intra[0]);
    if geometry.channels == 1 {
        return trial.total(scene);
    }
    // The mode goes by the first square of each plane, whose borders are known.
    let firsts = if geometry.paired(1) {
        [(1, Square::Quarter(0)), (1, Square::Quarter(1))]
    } else {
        [1, 2].map(|at| (at, Square::Quarter(0)))
    };
    let borders = firsts.map(|(channel, square)| canvas.border(channel, &scene.spot, square));
    let bits = |mode| scene.bits(|sink| write::chroma_mode(sink, luma, mode));
    let mut best = (f32::INFINITY, luma);
    for mode in [luma]
        .into_iter()
        .chain(CHROMA_MODES.into_iter().filter(|&mode| mode != luma && !scene.effort.fast()))
    {
        let mut guide = scene.step.guide_lambda * bits(mode);
        for (&(channel, square), border) in firsts.iter().zip(&borders) {
            scene.kernels().intra(border, mode, square, &mut trial.tiles[channel]);
            guide += square.total(scene.kernels().satd(
                &scene.target[channel],
                &trial.tiles[channel],
                square.rows(),
            )) as f32;
        }
        best = if guide < best.0 { (guide, mode) } else { best };
    }
    trial.cost += scene.step.lambda * (bits(best.1) - bits(trial.macroblock.chroma_intra));
    trial.macroblock.chroma_intra = best.1;
    for channel in 1..geometry.channels {
        for square in (0..geometry.quarters(channel)).map(Square::Quarter) {
            scene.kernels().intra(
                &canvas.border(channel, &scene.spot, square),
                best.1,
                square,
                &mut trial.tiles[channel],
            );
            code_square(scene, canvas, (channel, square), &[Bases::COSINES], trial, bench);
        }
        trial.finished[channel] = true;
    }
    trial.total(scene)
}
