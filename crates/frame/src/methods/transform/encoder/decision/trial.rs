//! Coding a macroblock on trial to learn its RD cost: the choice of transform size and type.

use polyadic_core_math::tile::{SIDE, Square, Tile};

use super::rdoq::{Block, Rdoq};
use crate::methods::transform::encoder::context::MacroblockContext;
use crate::methods::transform::encoder::preset::TxSizeSearch;
use crate::methods::transform::geometry::CHANNELS;
use crate::methods::transform::macroblock::{Macroblock, TxType};
use crate::methods::transform::residual::{Levels, Residual};
use crate::methods::transform::syntax::contexts::BlockClass;
use crate::methods::transform::syntax::sink::SymbolSink;
use crate::methods::transform::syntax::write;

/// A whole macroblock needs this many times a quarter's least SSE to be worth a transform.
const FLAT_MACROBLOCK: f32 = 1.5;
/// A residual with more than the first share of its SSE in one quarter is uneven, and with less than the second even.
const UNEVEN_SHARE: f32 = 0.6;
const EVEN_SHARE: f32 = 0.35;

/// A macroblock with its quantised coefficients.
#[derive(Debug)]
pub(crate) struct Trial {
    pub(crate) macroblock: Macroblock,
    /// The predictions, to which the residual is added once the trial is chosen.
    pub(crate) tiles: [Tile; CHANNELS],
    /// For each channel, whether its tile has the residual already.
    pub(super) reconstructed: [bool; CHANNELS],
    /// Each quarter of each channel, and last the whole of luma.
    levels: [Levels; 4 * CHANNELS + 1],
    /// The RD cost, less the bits of the coded block pattern.
    pub(super) cost: f32,
}

/// Scratch buffers for trials.
#[derive(Debug)]
pub(super) struct Scratch {
    rdoq: Rdoq,
    residual: Residual,
    pub(super) tiles: [Tile; 2],
    levels: Levels,
}

impl Scratch {
    pub(super) const EMPTY: Self =
        Self { rdoq: Rdoq::EMPTY, residual: Residual::EMPTY, tiles: [Tile::ZERO; 2], levels: Levels::EMPTY };

    /// Quantises with each transform type, and keeps the one with the highest RD gain.
    fn best_tx_type(
        &mut self,
        block: &Block<'_>,
        tx_types: &[TxType],
        levels: &mut Levels,
    ) -> Option<(f32, TxType)> {
        let mut best: Option<(f32, TxType)> = None;
        for (index, &tx_type) in tx_types.iter().enumerate() {
            match best {
                None if index >= block.preset.empty_tx_types => break,
                None => best = self.rdoq.quantise(block, tx_type, levels).map(|gain| (gain, tx_type)),
                Some((best_gain, _)) => {
                    let gain = self.rdoq.quantise(block, tx_type, &mut self.levels);
                    if let Some(gain) = gain.filter(|&gain| gain > best_gain) {
                        levels.clone_from(&self.levels);
                        best = Some((gain, tx_type));
                    }
                }
            }
        }
        best
    }
}

fn index_of(channel: usize, square: Square) -> usize {
    if square == Square::Whole { 4 * CHANNELS } else { 4 * channel + square.index() }
}

/// What a prediction leaves of a square, to be quantised.
#[inline]
fn block<'a>(
    mb: &'a MacroblockContext<'_>,
    channel: usize,
    square: Square,
    intra: bool,
    prediction: &'a Tile,
) -> Block<'a> {
    let class = BlockClass::new(channel, intra, square);
    Block {
        kernels: mb.kernels(),
        preset: mb.preset,
        model: mb.model,
        tiles: [&mb.target[channel], prediction],
        square,
        class,
        last_group_before: mb.neighbours.state.last_groups[class.index()],
        qp: mb.rd.qps[channel.min(1)],
        lambda: mb.rd.lambda / mb.weight(channel),
    }
}

impl Trial {
    pub(super) const EMPTY: Self = Self {
        macroblock: Macroblock::SKIP,
        tiles: [Tile::ZERO; CHANNELS],
        reconstructed: [false; CHANNELS],
        levels: [Levels::EMPTY; 4 * CHANNELS + 1],
        cost: f32::INFINITY,
    };

    #[inline]
    pub(crate) fn levels(&self, channel: usize, square: Square) -> &Levels {
        &self.levels[index_of(channel, square)]
    }

    /// Starts on a macroblock whose luma prediction is yet to be put in its tile.
    #[inline]
    pub(super) fn begin(&mut self, macroblock: Macroblock) {
        (self.macroblock, self.reconstructed, self.cost) = (macroblock, [false; CHANNELS], 0.0);
    }

    /// The RD cost so far.
    #[inline]
    pub(super) fn rd_cost(&mut self, mb: &MacroblockContext<'_>) -> f32 {
        self.macroblock.qp_delta = if self.macroblock.has_residual() { mb.rd.qp_delta } else { 0 };
        self.cost
            + mb.rd.lambda * mb.bits(|sink| write::cbp(sink, &mb.neighbours, &self.macroblock, mb.geometry))
    }

    /// Adds the bits of the mode, and of its vectors or intra modes.
    #[inline]
    pub(super) fn add_prediction_bits(&mut self, mb: &MacroblockContext<'_>) {
        self.cost += mb.rd.lambda
            * mb.bits(|sink| write::prediction(sink, &mb.neighbours, &self.macroblock, mb.geometry));
    }

    /// Chooses between no luma residual, one 16×16 transform and four of 8×8. Gives the RD cost.
    pub(super) fn code_luma(&mut self, mb: &MacroblockContext<'_>, scratch: &mut Scratch) -> f32 {
        let (preset, step) = (mb.preset, mb.rd.step);
        let sse = mb.kernels().sse(&mb.target[0], &self.tiles[0], 0..SIDE).map(|sse| sse as f32);
        let (sum, flat) = (Square::Whole.total(sse), preset.flat_sse * step * step);
        self.cost += sum;
        let uncoded = (self.macroblock, self.cost);
        let mut best = (self.rd_cost(mb), self.macroblock, self.cost);
        if sum < flat * FLAT_MACROBLOCK {
            return best.0;
        }
        let mut compare = |trial: &mut Self| {
            let rd_cost = trial.rd_cost(mb);
            if rd_cost <= best.0 {
                best = (rd_cost, trial.macroblock, trial.cost);
            }
        };
        let intra = self.macroblock.mode.is_intra();
        let worst = (1..4).fold(0, |worst, at| if sse[at] > sse[worst] { at } else { worst });
        let uneven = sse[worst] >= sum * UNEVEN_SHARE && preset.tx_size_search != TxSizeSearch::Both;
        let busy = !intra && (uneven || sum > preset.busy_sse * step * step);
        let mut whole = None;
        if !busy {
            let tx_types =
                if intra { [TxType::DST, TxType::DCT] } else { [TxType::DCT, TxType::towards(worst)] };
            let (block, levels) =
                (block(mb, 0, Square::Whole, intra, &self.tiles[0]), index_of(0, Square::Whole));
            whole = scratch.best_tx_type(&block, &tx_types[..preset.tx_types_16], &mut self.levels[levels]);
        }
        if let Some((gain, tx_type)) = whole {
            (self.macroblock.whole, self.macroblock.coded[0], self.macroblock.tx_types[0]) =
                (true, 15, tx_type);
            self.cost -= gain;
            compare(self);
        }
        let try_quarters = match preset.tx_size_search {
            TxSizeSearch::One => false,
            TxSizeSearch::Likely => !intra && (whole.is_some() || sse[worst] >= sum * EVEN_SHARE),
            TxSizeSearch::Both => true,
        };
        if busy || try_quarters {
            (self.macroblock, self.cost) = uncoded;
            for quarter in (0..4).filter(|&quarter| sse[quarter as usize] >= flat) {
                self.code_quarter(mb, scratch, 0, Square::Quarter(quarter), preset.inter_tx_types);
            }
            compare(self);
        }
        (_, self.macroblock, self.cost) = best;
        best.0
    }

    /// Quantises a quarter of a channel's tile, and takes its RD gain off the cost.
    #[inline]
    pub(super) fn code_quarter(
        &mut self,
        mb: &MacroblockContext<'_>,
        scratch: &mut Scratch,
        channel: usize,
        square: Square,
        tx_types: &[TxType],
    ) {
        let block = block(mb, channel, square, self.macroblock.mode.is_intra(), &self.tiles[channel]);
        let best = scratch.best_tx_type(&block, tx_types, &mut self.levels[index_of(channel, square)]);
        // A coded square adds about a bit to the coded block pattern.
        if let Some((gain, tx_type)) = best.filter(|&(gain, _)| gain > block.lambda) {
            self.cost -= gain * mb.weight(channel);
            self.macroblock.coded[channel] |= 1 << square.index();
            if channel == 0 {
                self.macroblock.tx_types[square.index()] = tx_type;
            }
        }
    }

    /// Predicts chroma by the macroblock's motion, and codes its residual. Gives the RD cost of the whole macroblock.
    pub(super) fn code_chroma(&mut self, mb: &MacroblockContext<'_>, scratch: &mut Scratch) -> f32 {
        let (geometry, weight) = (mb.geometry, mb.rd.chroma_weight);
        let flat = mb.preset.flat_sse * mb.rd.step * mb.rd.step / weight;
        let (luma_rd_cost, luma_cost) = (self.rd_cost(mb), self.cost);
        let mut sum = 0.0;
        for channel in 1..geometry.channels {
            let tile = &mut self.tiles[channel];
            mb.references.predict_all(
                channel,
                mb.position.place,
                &self.macroblock.motion,
                tile,
                &mut scratch.tiles,
            );
            let sse =
                mb.kernels().sse(&mb.target[channel], tile, 0..geometry.rows(channel)).map(|sse| sse as f32);
            sum += Square::Whole.total(sse) * weight;
            for quarter in
                (0..geometry.quarters(channel)).filter(|&quarter| sse[usize::from(quarter)] >= flat)
            {
                self.code_quarter(mb, scratch, channel, Square::Quarter(quarter), &[TxType::DCT]);
            }
        }
        self.cost += sum;
        let uncoded = luma_rd_cost + sum;
        if self.macroblock.coded[1..] == [0; 2] {
            return uncoded;
        }
        let coded = self.rd_cost(mb);
        if coded < uncoded {
            return coded;
        }
        (self.macroblock.coded[1], self.macroblock.coded[2], self.cost) = (0, 0, luma_cost + sum);
        self.rd_cost(mb)
    }

    /// Adds a square's residual to its tile, as the decoder will.
    #[inline]
    pub(super) fn add_residual(
        &mut self,
        mb: &MacroblockContext<'_>,
        scratch: &mut Scratch,
        channel: usize,
        square: Square,
    ) {
        scratch.residual.put_all(square, &self.levels[index_of(channel, square)], mb.rd.qps[channel.min(1)]);
        let tx_type = self.macroblock.tx_type_of(channel, square);
        scratch.residual.add_to(mb.kernels(), square, tx_type, &mut self.tiles[channel]);
    }

    /// Derings the reconstructed luma, if that pays for its flag.
    pub(super) fn dering(&mut self, mb: &MacroblockContext<'_>, scratch: &mut Scratch) {
        let Some(context) = mb.neighbours.deringed_context(&self.macroblock) else { return };
        let (kernels, filtered) = (mb.kernels(), &mut scratch.tiles[0]);
        let step =
            mb.neighbours.state.header.qp(0, self.macroblock.qp_delta).step_in_samples(kernels.depth());
        kernels.dering(&self.tiles[0], step, self.macroblock.fresh_quarters(), filtered);
        let cost = |luma: &Tile, flag: usize| {
            Square::Whole.total(kernels.sse(&mb.target[0], luma, 0..SIDE)) as f32
                + mb.rd.lambda * mb.bits(|sink| sink.symbol(context, flag))
        };
        if cost(filtered, 1) < cost(&self.tiles[0], 0) {
            (self.tiles[0], self.macroblock.deringed) = (*filtered, true);
        }
    }

    /// Turns the predictions into the decoder's samples.
    pub(super) fn reconstruct(&mut self, mb: &MacroblockContext<'_>, scratch: &mut Scratch) {
        for channel in 0..mb.geometry.channels {
            if !std::mem::replace(&mut self.reconstructed[channel], true) {
                self.macroblock
                    .coded_squares(channel)
                    .for_each(|square| self.add_residual(mb, scratch, channel, square));
            }
        }
    }
}
