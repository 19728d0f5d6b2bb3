//! Coding a macroblock on trial to learn its RD cost: the choice of transform size and type.

use polyadic_core_math::tile::{SIDE, Square, Tile};

use super::estimate::BitModel;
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
    /// How much of that rests on estimates, which have no levels yet.
    estimated_gain: f32,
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
                Some(_) if levels.last < block.preset.sparse_groups => break,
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

/// The quarter with the most SSE.
#[inline]
fn worst_of(sse: [f32; 4]) -> usize {
    (1..4).fold(0, |worst, at| if sse[at] > sse[worst] { at } else { worst })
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
        qp: mb.qp(channel),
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
        estimated_gain: 0.0,
    };

    #[inline]
    pub(crate) fn levels(&self, channel: usize, square: Square) -> &Levels {
        &self.levels[index_of(channel, square)]
    }

    /// Starts on a macroblock whose luma prediction is yet to be put in its tile.
    #[inline]
    pub(super) fn begin(&mut self, macroblock: Macroblock) {
        (self.macroblock, self.reconstructed, self.cost) = (macroblock, [false; CHANNELS], 0.0);
        self.estimated_gain = 0.0;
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
        let sse = self.sse(mb, 0);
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
        let (intra, worst) = (self.macroblock.mode.is_intra(), worst_of(sse));
        let uneven = sse[worst] >= sum * UNEVEN_SHARE && preset.tx_size_search != TxSizeSearch::Both;
        let busy = !intra && (uneven || sum > preset.busy_sse * step * step);
        let whole = if busy { None } else { self.try_whole(mb, scratch, sse) };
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
            self.code_quarters(mb, scratch, 0, sse, flat);
            if self.macroblock.coded[0] != 0 {
                compare(self);
            }
        }
        (_, self.macroblock, self.cost) = best;
        self.estimated_gain = uncoded.1 - self.cost;
        best.0
    }

    /// Each quarter's SSE in a channel's tile.
    #[inline]
    fn sse(&self, mb: &MacroblockContext<'_>, channel: usize) -> [f32; 4] {
        let [a, b, c, d] =
            mb.kernels().sse(&mb.target[channel], &self.tiles[channel], 0..mb.geometry.rows(channel));
        [a as i32 as f32, b as i32 as f32, c as i32 as f32, d as i32 as f32]
    }

    /// The RD gain and the type of one transform for all of luma.
    #[inline]
    fn try_whole(
        &mut self,
        mb: &MacroblockContext<'_>,
        scratch: &mut Scratch,
        sse: [f32; 4],
    ) -> Option<(f32, TxType)> {
        let tx_types = match self.macroblock.mode.is_intra() {
            true => [TxType::DST, TxType::DCT],
            false => [TxType::DCT, TxType::towards(worst_of(sse))],
        };
        if !mb.preset.estimates {
            return self.quantise(mb, scratch, (0, Square::Whole), &tx_types[..mb.preset.tx_types_16]);
        }
        let spectrum = mb.kernels().whole_spectrum([&mb.target[0], &self.tiles[0]], mb.rd.steps[0]);
        Some((BitModel::WHOLE.rd_gain(&spectrum, Square::Whole.total(sse), mb.rd.lambda)?, tx_types[0]))
    }

    /// The RD cost of a quarter of luma with the intra prediction that it has now.
    pub(super) fn cost_of_quarter(
        &mut self,
        mb: &MacroblockContext<'_>,
        scratch: &mut Scratch,
        square: Square,
    ) -> f32 {
        let (kernels, tiles, step) = (mb.kernels(), [&mb.target[0], &self.tiles[0]], mb.rd.steps[0]);
        let sse = square.total(kernels.sse(tiles[0], tiles[1], square.rows())) as f32;
        if sse < step * step {
            return sse;
        }
        let gain = if mb.preset.estimates {
            let spectra = kernels.half_spectra(tiles, square.index() / 2, step);
            BitModel::QUARTER.rd_gain(&spectra[square.index() % 2], sse, mb.rd.lambda)
        } else {
            self.quantise(mb, scratch, (0, square), mb.preset.intra_tx_types).map(|coded| coded.0)
        };
        sse - gain.unwrap_or(0.0)
    }

    /// Makes a square's levels with the best of some transform types, and gives their RD gain.
    #[inline]
    fn quantise(
        &mut self,
        mb: &MacroblockContext<'_>,
        scratch: &mut Scratch,
        (channel, square): (usize, Square),
        tx_types: &[TxType],
    ) -> Option<(f32, TxType)> {
        let block = block(mb, channel, square, self.macroblock.mode.is_intra(), &self.tiles[channel]);
        scratch.best_tx_type(&block, tx_types, &mut self.levels[index_of(channel, square)])
    }

    /// Codes, or estimates, each quarter of a channel whose SSE is not `flat`.
    #[inline]
    fn code_quarters(
        &mut self,
        mb: &MacroblockContext<'_>,
        scratch: &mut Scratch,
        channel: usize,
        sse: [f32; 4],
        flat: f32,
    ) {
        if !mb.preset.estimates {
            for quarter in (0..4).filter(|&quarter| sse[usize::from(quarter)] >= flat) {
                self.code_quarter(
                    mb,
                    scratch,
                    channel,
                    Square::Quarter(quarter),
                    mb.preset.tx_types_8(channel),
                );
            }
            return;
        }
        let (step, lambda) = (mb.rd.steps[channel.min(1)], mb.rd.lambda / mb.weight(channel));
        for half in (0..2).filter(|half| sse[2 * half].max(sse[2 * half + 1]) >= flat) {
            let spectra = mb.kernels().half_spectra([&mb.target[channel], &self.tiles[channel]], half, step);
            for (quarter, spectrum) in (2 * half..).zip(&spectra) {
                if let Some(gain) = BitModel::QUARTER.rd_gain(spectrum, sse[quarter], lambda) {
                    self.cost -= gain * mb.weight(channel);
                    self.macroblock.coded[channel] |= 1 << quarter;
                }
            }
        }
    }

    /// Quantises the squares that were only estimated, and gives the true RD cost.
    pub(super) fn settle(&mut self, mb: &MacroblockContext<'_>, scratch: &mut Scratch) -> f32 {
        let planned = self.macroblock;
        self.cost += std::mem::take(&mut self.estimated_gain);
        for channel in 0..mb.geometry.channels {
            if self.reconstructed[channel] || planned.coded[channel] == 0 {
                continue;
            }
            self.macroblock.coded[channel] = 0;
            if channel == 0 && planned.whole {
                let coded = self.quantise(mb, scratch, (0, Square::Whole), &planned.tx_types[..1]);
                (self.macroblock.whole, self.macroblock.coded[0]) =
                    (coded.is_some(), if coded.is_some() { 15 } else { 0 });
                self.cost -= coded.map_or(0.0, |coded| coded.0);
                continue;
            }
            for square in planned.coded_squares(channel) {
                self.code_quarter(mb, scratch, channel, square, mb.preset.tx_types_8(channel));
            }
        }
        self.rd_cost(mb)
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
        let best = self.quantise(mb, scratch, (channel, square), tx_types);
        // A coded square adds about a bit to the coded block pattern.
        if let Some((gain, tx_type)) = best.filter(|&(gain, _)| gain * mb.weight(channel) > mb.rd.lambda) {
            self.cost -= gain * mb.weight(channel);
            self.macroblock.coded[channel] |= 1 << square.index();
            if channel == 0 {
                self.macroblock.tx_types[square.index()] = tx_type;
            }
        }
    }

    /// Predicts chroma by the macroblock's motion, and codes its residual. Gives the RD cost of the whole macroblock.
    pub(super) fn code_chroma(
        &mut self,
        mb: &MacroblockContext<'_>,
        luma_rd_cost: f32,
        scratch: &mut Scratch,
    ) -> f32 {
        let (geometry, weight) = (mb.geometry, mb.rd.chroma_weight);
        let flat = mb.preset.flat_sse * mb.rd.step * mb.rd.step / weight;
        let (luma_cost, mut sum) = (self.cost, 0.0);
        for channel in 1..geometry.channels {
            let tile = &mut self.tiles[channel];
            mb.references.predict_all(
                channel,
                mb.position.place,
                &self.macroblock.motion,
                tile,
                &mut scratch.tiles,
            );
            let sse = self.sse(mb, channel);
            sum += Square::Whole.total(sse) * weight;
            self.code_quarters(mb, scratch, channel, sse, flat);
        }
        self.cost += sum;
        let uncoded = luma_rd_cost + sum;
        if self.macroblock.coded[1..] == [0; 2] {
            return uncoded;
        }
        let coded = self.rd_cost(mb);
        if coded < uncoded {
            self.estimated_gain += luma_cost + sum - self.cost;
            return coded;
        }
        (self.macroblock.coded[1], self.macroblock.coded[2], self.cost) = (0, 0, luma_cost + sum);
        self.macroblock.qp_delta = if self.macroblock.has_residual() { mb.rd.qp_delta } else { 0 };
        uncoded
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
        scratch.residual.put_all(square, &self.levels[index_of(channel, square)], mb.qp(channel));
        let tx_type = self.macroblock.tx_type_of(channel, square);
        scratch.residual.add_to(mb.kernels(), square, tx_type, &mut self.tiles[channel]);
    }

    /// Turns the predictions into the decoder's samples, deringed if that pays. Gives what this adds to the RD cost.
    pub(super) fn finish(&mut self, mb: &MacroblockContext<'_>, scratch: &mut Scratch) -> f32 {
        for channel in 0..mb.geometry.channels {
            if !std::mem::replace(&mut self.reconstructed[channel], true) {
                self.macroblock
                    .coded_squares(channel)
                    .for_each(|square| self.add_residual(mb, scratch, channel, square));
            }
        }
        let Some(context) = mb.neighbours.deringed_context(&self.macroblock) else { return 0.0 };
        let (kernels, filtered) = (mb.kernels(), &mut scratch.tiles[0]);
        let step =
            mb.neighbours.state.header.qp(0, self.macroblock.qp_delta).step_in_samples(kernels.depth());
        kernels.dering(&self.tiles[0], step, self.macroblock.fresh_quarters(), filtered);
        let sse = |luma: &Tile| Square::Whole.total(kernels.sse(&mb.target[0], luma, 0..SIDE)) as f32;
        let flag_cost = |flag: usize| mb.rd.lambda * mb.bits(|sink| sink.symbol(context, flag));
        let (off, on) = (flag_cost(0), flag_cost(1) + sse(filtered) - sse(&self.tiles[0]));
        if on < off {
            (self.tiles[0], self.macroblock.deringed) = (*filtered, true);
        }
        on.min(off)
    }
}
