//! Trials of intra prediction. They write into the canvas, as each quarter is predicted from those before it.

use polyadic_core_math::tile::{Border, IntraMode, Square, Tile};

use super::trial::{Scratch, Trial};
use crate::methods::transform::canvas::Canvas;
use crate::methods::transform::encoder::context::MacroblockContext;
use crate::methods::transform::encoder::preset::IntraSearch;
use crate::methods::transform::macroblock::{Macroblock, Mode, TxType};
use crate::methods::transform::motion::Motion;
use crate::methods::transform::syntax::sink::SymbolSink;
use crate::methods::transform::syntax::{CHROMA_MODES, write};

// Intra seldom beats inter, so the search goes on only while it is within these factors of inter's SATD cost.
const AXES_WITHIN: f32 = 1.4;
const ANGLES_WITHIN: f32 = 1.15;
/// The best angle is refined if it is within this factor of the best mode.
const REFINE_WITHIN: f32 = 1.2;

/// So many of a quarter's modes get an RD trial, if their SATD costs are within this factor of the best.
const TRIAL_MODES: usize = 4;
const TRIALS_WITHIN: f32 = 1.3;

const FIRST_ANGLE: usize = 2;
/// Horizontal and vertical; DC and the diagonals; and all the others.
const AXES: [usize; 2] = [IntraMode::HORIZONTAL.index(), IntraMode::VERTICAL.index()];
const COARSE: [usize; 4] = [IntraMode::DC.index(), 9, 2, 15];
const FINE: [usize; 9] = [3, 4, 6, 7, 8, 10, 11, 13, 14];

/// The SATD cost of each mode of a square, which is infinite if it was not tried.
struct Ranking {
    costs: [f32; 16],
    best: IntraMode,
    /// The mode whose prediction is in the tile.
    predicted: IntraMode,
}

impl Ranking {
    fn least(&self) -> f32 {
        self.costs[self.best.index()]
    }

    /// The modes that deserve an RD trial, the best first.
    fn shortlist(&self) -> impl Iterator<Item = IntraMode> + use<> {
        let (mut costs, limit) = (self.costs, self.least() * TRIALS_WITHIN);
        (0..TRIAL_MODES).map_while(move |_| {
            let next = (1..16).fold(0, |best, at| if costs[at] < costs[best] { at } else { best });
            (std::mem::replace(&mut costs[next], f32::INFINITY) <= limit).then(|| IntraMode::new(next))
        })
    }
}

/// Ranks a luma square's likely modes, predicting into `tile`.
fn rank(
    mb: &MacroblockContext<'_>,
    border: &Border,
    square: Square,
    predictors: [IntraMode; 2],
    inter_cost: f32,
    tile: &mut Tile,
) -> Ranking {
    let (mut best, mut best_angle) = ((f32::INFINITY, predictors[0]), (f32::INFINITY, AXES[0]));
    let (mut costs, mut predicted) = ([f32::INFINITY; 16], IntraMode::PLANAR);
    let mut try_all = |modes: &[usize]| {
        for &index in modes.iter().filter(|&&index| index < 16) {
            if costs[index].is_finite() {
                continue;
            }
            let mode = IntraMode::new(index);
            mb.kernels().intra(border, mode, square, tile);
            let satd = square.total(mb.kernels().satd(&mb.target[0], tile, square.rows()));
            let cost = satd as f32
                + mb.rd.satd_lambda * mb.bits(|sink| write::intra_mode(sink, square, predictors, mode));
            (costs[index], predicted) = (cost, mode);
            best = if cost < best.0 { (cost, mode) } else { best };
            best_angle = if cost < best_angle.0 && index >= FIRST_ANGLE { (cost, index) } else { best_angle };
        }
        (best.0, best_angle)
    };
    if try_all(&[IntraMode::PLANAR.index()]).0 < inter_cost * AXES_WITHIN
        && try_all(&AXES).0 < inter_cost * ANGLES_WITHIN
        && mb.preset.intra_search != IntraSearch::Basic
    {
        try_all(&predictors.map(IntraMode::index));
        let (cost, (angle_cost, angle)) = try_all(&COARSE);
        if mb.preset.intra_search == IntraSearch::Exhaustive {
            try_all(&FINE);
        } else if angle_cost < cost * REFINE_WITHIN {
            let (_, (_, angle)) = try_all(&[angle - 1, angle + 1]);
            try_all(&[angle - 1, angle + 1]);
        }
    }
    Ranking { costs, best: best.1, predicted }
}

/// Leaves the prediction of a quarter's best mode in the trial, and gives that mode.
fn choose(
    mb: &MacroblockContext<'_>,
    (border, square): (&Border, Square),
    predictors: [IntraMode; 2],
    ranking: &Ranking,
    (trial, scratch): (&mut Trial, &mut Scratch),
) -> IntraMode {
    let mut predicted = ranking.predicted;
    let mut predict = |mode: IntraMode, trial: &mut Trial| {
        if std::mem::replace(&mut predicted, mode) != mode {
            mb.kernels().intra(border, mode, square, &mut trial.tiles[0]);
        }
    };
    let mut best = (f32::INFINITY, ranking.best);
    let mut shortlist = ranking.shortlist();
    if mb.preset.intra_search != IntraSearch::Basic
        && let (Some(first), Some(second)) = (shortlist.next(), shortlist.next())
    {
        for mode in [first, second].into_iter().chain(shortlist) {
            predict(mode, trial);
            let rd_cost = trial.cost_of_quarter(mb, scratch, square)
                + mb.rd.lambda * mb.bits(|sink| write::intra_mode(sink, square, predictors, mode));
            best = if rd_cost < best.0 { (rd_cost, mode) } else { best };
        }
    }
    predict(best.1, trial);
    best.1
}

/// Ranks the predictions of all of luma at once. Gives the best one's SATD cost, and whether that is on the
/// shortlist beside `inter_cost`; if so, the trial has been started with it.
pub(super) fn predict_whole(
    mb: &MacroblockContext<'_>,
    canvas: &Canvas<'_>,
    inter_cost: f32,
    trial: &mut Trial,
) -> (f32, bool) {
    trial.begin(Macroblock::new(Mode::Intra16, Motion::NONE));
    let (square, border) = (Square::Whole, &canvas.border(0, &mb.position, Square::Whole));
    let predictors = mb.neighbours.intra_predictors(square, &trial.macroblock.intra);
    let ranking = rank(mb, border, square, predictors, inter_cost, &mut trial.tiles[0]);
    let mode_bits = mb.bits(|sink| sink.symbol(mb.neighbours.mode_context, Mode::Intra16 as usize));
    let satd_cost = ranking.least() + mb.rd.satd_lambda * mode_bits;
    let shortlisted = satd_cost <= inter_cost * mb.preset.intra16_shortlist;
    if shortlisted {
        trial.macroblock.intra = [ranking.best; 4];
        if ranking.predicted != ranking.best {
            mb.kernels().intra(border, ranking.best, square, &mut trial.tiles[0]);
        }
    }
    (satd_cost, shortlisted)
}

/// Codes luma quarter by quarter, and gives the RD cost unless that would pass `best_rd_cost`.
pub(super) fn code_quarters(
    mb: &MacroblockContext<'_>,
    canvas: &mut Canvas<'_>,
    best_rd_cost: f32,
    trial: &mut Trial,
    scratch: &mut Scratch,
) -> Option<f32> {
    trial.begin(Macroblock::new(Mode::Intra8, Motion::NONE));
    for square in (0..4).map(Square::Quarter) {
        let border = &canvas.border(0, &mb.position, square);
        let predictors = mb.neighbours.intra_predictors(square, &trial.macroblock.intra);
        let ranking = rank(mb, border, square, predictors, f32::INFINITY, &mut trial.tiles[0]);
        trial.macroblock.intra[square.index()] =
            choose(mb, (border, square), predictors, &ranking, (trial, scratch));
        code_square(mb, canvas, (0, square), mb.preset.intra_tx_types, trial, scratch);
        if trial.cost >= best_rd_cost {
            return None;
        }
    }
    trial.reconstructed[0] = true;
    trial.add_prediction_bits(mb);
    Some(trial.rd_cost(mb))
}

/// Quantises a quarter that has been predicted, adds its RD cost to the trial's, and puts its reconstruction in the canvas.
fn code_square(
    mb: &MacroblockContext<'_>,
    canvas: &mut Canvas<'_>,
    (channel, square): (usize, Square),
    tx_types: &[TxType],
    trial: &mut Trial,
    scratch: &mut Scratch,
) {
    let sse = square.total(mb.kernels().sse(&mb.target[channel], &trial.tiles[channel], square.rows()));
    let sse = sse as f32 * mb.weight(channel);
    trial.cost += sse;
    if sse >= mb.rd.step * mb.rd.step {
        trial.code_quarter(mb, scratch, channel, square, tx_types);
    }
    if trial.macroblock.coded[channel] >> square.index() & 1 == 1 {
        trial.add_residual(mb, scratch, channel, square);
    }
    canvas.store(channel, &mb.position, &trial.tiles[channel], square);
}

/// Chooses chroma's mode and codes it. Gives the RD cost of the whole macroblock.
pub(super) fn code_chroma(
    mb: &MacroblockContext<'_>,
    canvas: &mut Canvas<'_>,
    trial: &mut Trial,
    scratch: &mut Scratch,
) -> f32 {
    let (geometry, kernels, luma) = (mb.geometry, mb.kernels(), trial.macroblock.intra[0]);
    if geometry.channels == 1 {
        return trial.rd_cost(mb);
    }
    // The mode goes by the first square of each plane, whose borders are known.
    let firsts = if geometry.paired(1) {
        [(1, Square::Quarter(0)), (1, Square::Quarter(1))]
    } else {
        [1, 2].map(|at| (at, Square::Quarter(0)))
    };
    let borders = firsts.map(|(channel, square)| canvas.border(channel, &mb.position, square));
    let bits = |mode| mb.bits(|sink| write::chroma_mode(sink, luma, mode));
    let others =
        CHROMA_MODES.into_iter().filter(|&mode| mode != luma && mb.preset.intra_search != IntraSearch::Basic);
    let mut best = (f32::INFINITY, luma);
    for mode in [luma].into_iter().chain(others) {
        let mut cost = mb.rd.satd_lambda * bits(mode);
        for (&(channel, square), border) in firsts.iter().zip(&borders) {
            kernels.intra(border, mode, square, &mut trial.tiles[channel]);
            cost +=
                square.total(kernels.satd(&mb.target[channel], &trial.tiles[channel], square.rows())) as f32;
        }
        best = if cost < best.0 { (cost, mode) } else { best };
    }
    trial.cost += mb.rd.lambda * (bits(best.1) - bits(trial.macroblock.chroma_intra));
    trial.macroblock.chroma_intra = best.1;
    for channel in 1..geometry.channels {
        for square in (0..geometry.quarters(channel)).map(Square::Quarter) {
            kernels.intra(
                &canvas.border(channel, &mb.position, square),
                best.1,
                square,
                &mut trial.tiles[channel],
            );
            code_square(mb, canvas, (channel, square), &[TxType::DCT], trial, scratch);
        }
        trial.reconstructed[channel] = true;
    }
    trial.rd_cost(mb)
}
