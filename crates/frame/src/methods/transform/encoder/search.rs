//! Finding motion: the neighbours' first, then a walk by whole samples, then the slopes.

use polyadic_core_math::tile::{Slopes, Square, Tile};

use super::finds::{Finds, Found, Probe};
use super::scene::{Purpose, Scene};
use super::step::nearest;
use super::walk::{CROSS, Walk};
use crate::methods::transform::macroblock::{Macroblock, Mode};
use crate::methods::transform::motion::{Motion, Slot, Vector};
use crate::methods::transform::syntax::sink::Sink;

const PROBES: usize = 56;

#[derive(Debug)]
pub(super) struct Search {
    probes: Vec<Probe>,
    tiles: Vec<Tile>,
    spare: Tile,
    slopes: Slopes,
    has_slopes: bool,
}

impl Search {
    pub(super) fn new() -> Self {
        let (probes, tiles) = (Vec::with_capacity(PROBES), vec![Tile::ZERO; PROBES]);
        Self { probes, tiles, spare: Tile::ZERO, slopes: Slopes::FLAT, has_slopes: false }
    }

    pub(super) fn prediction(&self, found: &Found) -> &Tile {
        &self.tiles[found.probe]
    }

    /// Searches for the whole macroblock, forgetting the one before.
    pub(super) fn whole(&mut self, scene: &Scene<'_>) -> Finds {
        self.probes.clear();
        self.has_slopes = false;
        let mut finds = Finds::new(scene, Square::Whole, &Macroblock::STILL);
        self.consider(scene, &mut finds, Motion::STAY);
        let hasty = scene.effort.fast() && scene.purpose != Purpose::Repair;
        if hasty && finds.best[0].satd as f32 <= 0.7 * scene.effort.good_enough * scene.step.size {
            return finds;
        }
        if !scene.leads.saved || scene.purpose == Purpose::Repair {
            self.consider(scene, &mut finds, Motion::BACKGROUND);
        }
        if scene.purpose == Purpose::Refine && !scene.effort.slow() {
            return finds;
        }
        for motion in
            finds.hints.merges.into_iter().take(if hasty { 1 } else { 3 }).filter(|motion| motion.moves())
        {
            self.consider(scene, &mut finds, motion);
        }
        if finds.best[0].satd as f32 <= scene.effort.good_enough * scene.step.size {
            return finds;
        }
        let [here, right, below] = scene.leads.vectors;
        let seeds = [here, finds.hints.predictors[0], right, below];
        let seeds = &seeds[..if hasty { 1 } else { 4 }];
        let near = |found: &Found, best: &Found, factor: f32| found.guide < best.guide * factor;
        if near(&finds.single[0], &finds.best[0], 3.0) || !finds.best[0].motion.moves() {
            self.pursue(scene, &mut finds, Slot::Last, seeds);
        }
        if let (Some(onward), Some(vector)) =
            (scene.leads.to_background, finds.single[0].motion.vector(Slot::Last))
            && !near(&finds.single[1], &finds.best[0], 1.3)
            && (onward + vector).reach() < 256
        {
            self.consider(scene, &mut finds, Motion::single(Slot::Background, onward + vector));
        }
        if finds.single[1].motion.moves() && near(&finds.single[1], &finds.best[0], 1.4) {
            self.refine(scene, &mut finds, Slot::Background, None);
        }
        if !scene.effort.fast() && finds.single.iter().all(|found| near(found, &finds.best[0], 1.5)) {
            let vector = finds.single[1].motion.vector(Slot::Background).unwrap_or_default();
            let both = finds.single[0].motion.with(Slot::Background, vector);
            self.consider(scene, &mut finds, both);
        }
        finds
    }

    /// Searches for each quarter, and gives the macroblock if its guide stays under `bar`.
    pub(super) fn split(
        &mut self,
        scene: &Scene<'_>,
        whole: &Found,
        bar: f32,
        luma: &mut Tile,
    ) -> Option<(f32, Macroblock)> {
        let mut macroblock = Macroblock::new(Mode::Split, Motion::NONE);
        let mut guide = scene.step.guide_lambda
            * scene.bits(|sink| sink.symbol(scene.around.mode_context, Mode::Split as usize));
        let whole_satd = self.probes[whole.probe].satd;
        for quarter in 0..4 {
            let square = Square::Quarter(quarter as u8);
            let mut finds = Finds::new(scene, square, &macroblock);
            finds.offer(scene, whole.probe, &self.probes[whole.probe]);
            for (index, probe) in self.probes.iter().enumerate().filter(|(index, _)| *index != whole.probe) {
                finds.offer(scene, index, probe);
            }
            if finds.best[0].satd as f32 > scene.effort.split_above * scene.step.size * 0.25 {
                for motion in finds.hints.merges.into_iter().filter(|motion| motion.moves()) {
                    self.consider(scene, &mut finds, motion);
                }
                if finds.best[0].motion.vector(Slot::Last).is_some()
                    || finds.single[0].guide < finds.best[0].guide * 1.5
                {
                    self.pursue(scene, &mut finds, Slot::Last, &[]);
                }
            }
            let found = finds.best[0];
            guide += found.guide;
            let hope = whole_satd[quarter + 1..].iter().sum::<u32>() as f32 * 0.75;
            if guide + hope >= bar {
                return None;
            }
            (macroblock.parts[quarter], macroblock.motion[quarter]) = (found.mode, found.motion);
            luma.paste::<8>(&self.tiles[found.probe], square.origin().0, square.rows());
        }
        (macroblock.motion != [macroblock.motion[0]; 4]).then_some((guide, macroblock))
    }

    /// Predicts with a motion, unless that has been done or is not allowed, and offers it.
    fn consider(&mut self, scene: &Scene<'_>, finds: &mut Finds, motion: Motion) -> Option<usize> {
        let (square, known) = (finds.square, self.probes.iter().position(|probe| probe.motion == motion));
        let index = known.unwrap_or(self.probes.len());
        if known.is_none() {
            if index == PROBES || !scene.guard.allows(scene.spot.place, motion) {
                return None;
            }
            self.probes.push(Probe { motion, satd: [u32::MAX; 4] });
        }
        let (probe, tile) = (&mut self.probes[index], &mut self.tiles[index]);
        if probe.satd[square.index()] == u32::MAX {
            scene.references.predict(0, scene.spot.place, motion, square.rows(), [tile, &mut self.spare]);
            let satd = scene.kernels().satd(&scene.target[0], tile, square.rows());
            match square {
                Square::Whole => probe.satd = satd,
                _ => probe.satd[square.index() & 2..][..2].copy_from_slice(&satd[square.index() & 2..][..2]),
            }
            finds.offer(scene, index, probe);
        }
        Some(index)
    }

    /// Walks by whole samples from the best vector so far and from `seeds`, and then refines.
    fn pursue(&mut self, scene: &Scene<'_>, finds: &mut Finds, slot: Slot, seeds: &[Vector]) {
        let whole = |vector: Vector| Vector { x: (vector.x + 2) & !3, y: (vector.y + 2) & !3 };
        let start = whole(finds.single[slot as usize].motion.vector(slot).unwrap_or_default());
        let mut walk = Walk::new(scene, finds.square, slot, finds.hints.predictors[slot as usize], start);
        let mut tried = [start; 5];
        for (index, seed) in seeds.iter().map(|&seed| whole(seed)).enumerate() {
            if !tried.contains(&seed) {
                tried[index] = seed;
                walk.visit(seed);
            }
        }
        walk.descend();
        let area = (finds.square.side() * finds.square.side()) as f32;
        let lost = walk.best.0
            > area * scene.step.size * 0.8 + area * 3.0 * (1 << (scene.kernels().depth() - 8)) as f32;
        if lost && (finds.square == Square::Whole && !scene.effort.fast() || scene.effort.slow()) {
            walk.sweep();
        }
        let reached = walk.best.1;
        let from =
            if reached == start { None } else { self.consider(scene, finds, Motion::single(slot, reached)) };
        self.refine(scene, finds, slot, from);
    }

    /// Follows the slopes to a quarter of a sample, from a probe or else from the slot's best.
    fn refine(&mut self, scene: &Scene<'_>, finds: &mut Finds, slot: Slot, from: Option<usize>) {
        if !std::mem::replace(&mut self.has_slopes, true) {
            scene.kernels().slopes(&scene.target[0], &mut self.slopes);
        }
        let mut at = from.unwrap_or(finds.single[slot as usize].probe);
        for _ in 0..scene.effort.refinements {
            let Some(vector) = self.probes.get(at).and_then(|probe| probe.motion.vector(slot)) else {
                return;
            };
            let drift = scene.kernels().drift(&self.slopes, &scene.target[0], &self.tiles[at], finds.square);
            let [x, y] = [drift.0, drift.1].map(|samples| nearest((samples * 4.0).clamp(-6.0, 6.0)) as i16);
            let next = vector + Vector { x, y };
            if next != vector && next.reach() <= Vector::LIMIT as u16 {
                self.consider(scene, finds, Motion::single(slot, next));
            }
            if std::mem::replace(&mut at, finds.single[slot as usize].probe) == at {
                break;
            }
        }
        for _ in 0..scene.effort.polishes {
            let Some(centre) = finds.single[slot as usize].motion.vector(slot) else { return };
            for next in CROSS
                .map(|(x, y)| centre + Vector { x, y })
                .into_iter()
                .filter(|next| next.reach() <= Vector::LIMIT as u16)
            {
                self.consider(scene, finds, Motion::single(slot, next));
            }
        }
    }
}
