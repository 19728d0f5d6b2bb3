//! Coding a macroblock on trial, to learn its `D + λR`.

use polyadic_core_math::tile::{SIDE, Square, Tile};

use super::quantise::{Leveller, Order};
use super::scene::Scene;
use crate::methods::transform::geometry::CHANNELS;
use crate::methods::transform::levels::{Levels, Residual};
use crate::methods::transform::macroblock::{Bases, Macroblock};
use crate::methods::transform::syntax::write;

/// A macroblock with its levels.
#[derive(Debug)]
pub(super) struct Trial {
    pub(super) macroblock: Macroblock,
    /// The predictions, to which the residual is added once the trial is chosen.
    pub(super) tiles: [Tile; CHANNELS],
    /// For each channel, whether its tile has the residual already.
    pub(super) finished: [bool; CHANNELS],
    /// Each quarter of each channel, and last the whole of luma.
    levels: [Levels; 4 * CHANNELS + 1],
    /// `D + λR`, less the bits that say which squares are coded.
    pub(super) cost: f32,
}

/// The scratch space for trials.
#[derive(Debug)]
pub(super) struct Bench {
    pub(super) leveller: Leveller,
    pub(super) residual: Residual,
    pub(super) spare: [Tile; 2],
    other: Levels,
}

impl Bench {
    pub(super) const EMPTY: Self = Self {
        leveller: Leveller::EMPTY,
        residual: Residual::EMPTY,
        spare: [Tile::ZERO; 2],
        other: Levels::EMPTY,
    };

    /// Quantises with each of `choices`, and keeps the most profitable.
    pub(super) fn best_of(
        &mut self,
        order: &Order<'_>,
        choices: &[Bases],
        levels: &mut Levels,
    ) -> Option<(f32, Bases)> {
        let mut best: Option<(f32, Bases)> = None;
        for (index, &bases) in choices.iter().enumerate() {
            match best {
                // A square that the first bases leave empty seldom gains from others.
                None if index > usize::from(order.effort.slow()) => break,
                None => best = self.leveller.quantise(order, bases, levels).map(|profit| (profit, bases)),
                Some((bar, _)) => {
                    if let Some(profit) =
                        self.leveller.quantise(order, bases, &mut self.other).filter(|&profit| profit > bar)
                    {
                        levels.clone_from(&self.other);
                        best = Some((profit, bases));
                    }
                }
            }
        }
        best
    }
}

fn slot(channel: usize, square: Square) -> usize {
    if square == Square::Whole { 4 * CHANNELS } else { 4 * channel + square.index() }
}

impl Trial {
    pub(super) const EMPTY: Self = Self {
        macroblock: Macroblock::STILL,
        tiles: [Tile::ZERO; CHANNELS],
        finished: [false; CHANNELS],
        levels: [Levels::EMPTY; 4 * CHANNELS + 1],
        cost: f32::INFINITY,
    };

    #[inline]
    pub(super) fn levels(&self, channel: usize, square: Square) -> &Levels {
        &self.levels[slot(channel, square)]
    }

    /// Starts on a macroblock whose luma prediction is yet to be put in its tile.
    #[inline]
    pub(super) fn begin(&mut self, macroblock: Macroblock) {
        (self.macroblock, self.finished, self.cost) = (macroblock, [false; CHANNELS], 0.0);
    }

    /// The whole `D + λR` so far.
    #[inline]
    pub(super) fn total(&mut self, scene: &Scene<'_>) -> f32 {
        self.macroblock.coarseness = if self.macroblock.has_residual() { scene.step.coarseness } else { 0 };
        self.cost
            + scene.step.lambda
                * scene.bits(|sink| write::pattern(sink, &scene.around, &self.macroblock, scene.geometry))
    }

    /// Adds the bits of the mode, and its vectors or directions.
    #[inline]
    pub(super) fn pay_for_prediction(&mut self, scene: &Scene<'_>) {
        self.cost += scene.step.lambda
            * scene.bits(|sink| write::prediction(sink, &scene.around, &self.macroblock, scene.geometry));
    }

    /// Chooses between no luma residual, one transform and four. Gives the whole `D + λR`.
    pub(super) fn code_luma(&mut self, scene: &Scene<'_>, bench: &mut Bench) -> f32 {
        let errors =
            scene.kernels().error(&scene.target[0], &self.tiles[0], 0..SIDE).map(|error| error as f32);
        let (sum, flat) =
            (Square::Whole.total(errors), scene.effort.flat_below * scene.step.size * scene.step.size);
        self.cost += sum;
        let (bare, mut best) =
            ((self.macroblock, self.cost), (self.total(scene), self.macroblock, self.cost));
        if sum < flat * 1.5 {
            return best.0;
        }
        let intra = self.macroblock.mode.is_intra();
        let worst = (1..4).fold(0, |worst, at| if errors[at] > errors[worst] { at } else { worst });
        let uneven = errors[worst] >= sum * 0.6 && !scene.effort.slow();
        let busy = !intra && (uneven || sum > scene.effort.busy_above * scene.step.size * scene.step.size);
        let mut whole_profit = 0.0;
        if !busy {
            let leaning = if intra { Bases::RISING } else { Bases::towards(worst) };
            let choices = if intra { [leaning, Bases::COSINES] } else { [Bases::COSINES, leaning] };
            let choices = &choices[..if scene.effort.slow() { 2 } else { 1 }];
            let order = scene.order(0, Square::Whole, intra, &self.tiles[0]);
            if let Some((profit, bases)) =
                bench.best_of(&order, choices, &mut self.levels[slot(0, Square::Whole)])
            {
                (self.macroblock.whole, self.macroblock.coded[0], self.macroblock.bases[0]) =
                    (true, 15, bases);
                (self.cost, whole_profit) = (self.cost - profit, profit);
                best = std::cmp::min_by((self.total(scene), self.macroblock, self.cost), best, |a, b| {
                    a.0.total_cmp(&b.0)
                });
            }
        }
        let settled = scene.effort.fast() || intra || (whole_profit == 0.0 && errors[worst] < sum * 0.35);
        if scene.effort.slow() || busy || !settled {
            (self.macroblock, self.cost) = bare;
            for quarter in (0..4).filter(|&quarter| errors[quarter as usize] >= flat) {
                let all =
                    [Bases::COSINES, Bases::HALVES, Bases::IDENTITY, Bases(1), Bases(2), Bases(3), Bases(4)];
                let choices = &all[..if scene.effort.slow() { 7 } else { 1 }];
                self.code_quarter(scene, bench, 0, Square::Quarter(quarter), choices);
            }
            best = std::cmp::min_by((self.total(scene), self.macroblock, self.cost), best, |a, b| {
                a.0.total_cmp(&b.0)
            });
        }
        (_, self.macroblock, self.cost) = best;
        best.0
    }

    /// Quantises a quarter of a channel's tile, and takes the profit off the cost.
    #[inline]
    pub(super) fn code_quarter(
        &mut self,
        scene: &Scene<'_>,
        bench: &mut Bench,
        channel: usize,
        square: Square,
        choices: &[Bases],
    ) {
        let order = scene.order(channel, square, self.macroblock.mode.is_intra(), &self.tiles[channel]);
        let Some((profit, bases)) = bench.best_of(&order, choices, &mut self.levels[slot(channel, square)])
        else {
            return;
        };
        // A coded square adds about a bit to the pattern.
        if profit > order.lambda {
            self.cost -= profit * if channel == 0 { 1.0 } else { scene.step.chroma_weight };
            self.macroblock.coded[channel] |= 1 << square.index();
            if channel == 0 {
                self.macroblock.bases[square.index()] = bases;
            }
        }
    }

    /// Predicts chroma by the macroblock's motion, and codes what is left. Gives the whole `D + λR`.
    pub(super) fn code_chroma(&mut self, scene: &Scene<'_>, bench: &mut Bench) -> f32 {
        let flat = scene.effort.flat_below * scene.step.size * scene.step.size / scene.step.chroma_weight;
        let mut bare = self.total(scene);
        let before = self.cost;
        let mut error = 0.0;
        for channel in 1..scene.geometry.channels {
            let tile = &mut self.tiles[channel];
            scene.references.predict_all(
                channel,
                scene.spot.place,
                &self.macroblock.motion,
                tile,
                &mut bench.spare,
            );
            let errors = scene
                .kernels()
                .error(&scene.target[channel], tile, 0..scene.geometry.rows(channel))
                .map(|error| error as f32);
            error += Square::Whole.total(errors) * scene.step.chroma_weight;
            for quarter in
                (0..scene.geometry.quarters(channel)).filter(|&quarter| errors[usize::from(quarter)] >= flat)
            {
                self.code_quarter(scene, bench, channel, Square::Quarter(quarter), &[Bases::COSINES]);
            }
        }
        (self.cost, bare) = (self.cost + error, bare + error);
        if self.macroblock.coded[1..] == [0; 2] {
            return bare;
        }
        let total = self.total(scene);
        if total < bare {
            return total;
        }
        (self.macroblock.coded[1], self.macroblock.coded[2], self.cost) = (0, 0, before + error);
        self.total(scene)
    }

    /// Adds a square's residual to its tile, as the decoder will.
    #[inline]
    pub(super) fn add_residual(
        &mut self,
        scene: &Scene<'_>,
        bench: &mut Bench,
        channel: usize,
        square: Square,
    ) {
        bench.residual.put_all(
            square,
            &self.levels[slot(channel, square)],
            scene.step.quantisers[channel.min(1)],
        );
        bench.residual.add_to(
            scene.kernels(),
            square,
            self.macroblock.bases_of(channel, square),
            &mut self.tiles[channel],
        );
    }

    /// Turns the predictions into the decoder's samples.
    pub(super) fn finish(&mut self, scene: &Scene<'_>, bench: &mut Bench) {
        for channel in 0..scene.geometry.channels {
            if !std::mem::replace(&mut self.finished[channel], true) {
                self.macroblock
                    .coded_squares(channel)
                    .for_each(|square| self.add_residual(scene, bench, channel, square));
            }
        }
    }
}
