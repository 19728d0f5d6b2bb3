//! Choosing how to code one macroblock.

use polyadic_core_math::tile::Square;

use super::intra;
use super::scene::{Purpose, Scene};
use super::search::Search;
use super::trial::{Bench, Trial};
use crate::methods::transform::canvas::Canvas;
use crate::methods::transform::macroblock::{Macroblock, Mode};

use crate::methods::transform::syntax::sink::Sink;

#[derive(Debug)]
pub(super) struct Decider {
    search: Search,
    bench: Bench,
    /// The choice, once it is made.
    pub(super) best: Box<Trial>,
    trial: Box<Trial>,
    /// The `D + λR` of `best`.
    bar: f32,
}

impl Decider {
    pub(super) fn new() -> Self {
        let (best, trial) = (Box::new(Trial::EMPTY), Box::new(Trial::EMPTY));
        Self { search: Search::new(), bench: Bench::EMPTY, best, trial, bar: f32::INFINITY }
    }

    /// Leaves the choice in `best`, with the decoder's samples unless it is still.
    /// Trials may have written into the canvas.
    pub(super) fn decide(&mut self, scene: &Scene<'_>, canvas: &mut Canvas<'_>) {
        self.bar = f32::INFINITY;
        let guide = if scene.purpose == Purpose::Key { f32::INFINITY } else { self.try_inter(scene) };
        if guide > scene.effort.intra_above * scene.step.size
            && (scene.purpose != Purpose::Refine || scene.effort.slow())
        {
            self.try_intra(scene, canvas, guide);
        }
        // Luma alone has chosen so far.
        self.bar = match self.best.macroblock.mode.is_intra() {
            true => intra::code_chroma(scene, canvas, &mut self.best, &mut self.bench),
            false => self.best.code_chroma(scene, &mut self.bench),
        };
        let macroblock = &self.best.macroblock;
        let bare = macroblock.mode == Mode::Stay
            && !macroblock.has_residual()
            && scene.references.lights[0].is_none();
        if matches!(scene.purpose, Purpose::Change | Purpose::Refine) && (bare || self.still_wins(scene)) {
            self.best.macroblock = Macroblock::STILL;
        } else {
            self.best.finish(scene, &mut self.bench);
        }
    }

    /// Keeps the trial if it is the best so far.
    #[inline]
    fn judge(&mut self, total: f32) {
        if total < self.bar {
            self.bar = total;
            std::mem::swap(&mut self.best, &mut self.trial);
        }
    }

    fn code_trial(&mut self, scene: &Scene<'_>) {
        self.trial.pay_for_prediction(scene);
        let total = self.trial.code_luma(scene, &mut self.bench);
        self.judge(total);
    }

    /// Gives the best guide, which is infinite if no slot may be used.
    fn try_inter(&mut self, scene: &Scene<'_>) -> f32 {
        let finds = self.search.whole(scene);
        let first = finds.best[0];
        let (mut guide, shortlist) = (first.guide, scene.effort.shortlist);
        if first.guide.is_finite()
            && first.satd as f32 > scene.effort.split_above * scene.step.size
            && scene.purpose != Purpose::Refine
            && let Some((split, macroblock)) =
                self.search.split(scene, &first, guide * shortlist * 0.97, &mut self.trial.tiles[0])
        {
            guide = guide.min(split);
            self.trial.begin(macroblock);
            self.code_trial(scene);
        }
        for found in
            finds.best.iter().filter(|found| found.guide.is_finite() && found.guide <= guide * shortlist)
        {
            self.trial.begin(Macroblock::new(found.mode, found.motion));
            self.trial.tiles[0] = *self.search.prediction(found);
            self.code_trial(scene);
        }
        guide
    }

    fn try_intra(&mut self, scene: &Scene<'_>, canvas: &mut Canvas<'_>, inter: f32) {
        let guide = intra::predict_whole(scene, canvas, inter, &mut self.trial);
        if guide <= inter * scene.effort.shortlist.min(1.2) {
            self.code_trial(scene);
        }
        let rough = guide > scene.effort.split_above.min(200.0) * scene.step.size * 0.5;
        if rough
            && guide <= inter * if scene.effort.slow() { 1.6 } else { 1.2 }
            && (!scene.effort.fast() || inter.is_infinite())
            && let Some(total) =
                intra::code_quarters(scene, canvas, self.bar, &mut self.trial, &mut self.bench)
        {
            self.judge(total);
        }
    }

    fn still_wins(&mut self, scene: &Scene<'_>) -> bool {
        let mut cost = scene.step.lambda
            * scene.bits(|sink| sink.symbol(scene.around.mode_context, Mode::Still as usize));
        for channel in 0..scene.geometry.channels {
            let error = match scene.still_errors {
                Some(errors) => errors[channel],
                None => {
                    let (rows, tile) = (0..scene.geometry.rows(channel), &mut self.bench.spare[0]);
                    scene.references.still(channel, scene.spot.place, tile);
                    Square::Whole.total(scene.kernels().error(&scene.target[channel], tile, rows)) as f32
                }
            };
            cost += error * if channel == 0 { 1.0 } else { scene.step.chroma_weight };
            if cost > self.bar {
                return false;
            }
        }
        true
    }
}
