//! Motion vectors, merge candidates and vector predictors.

use std::ops::{Add, Sub};

use super::trajectories::Distances;

/// The two reference frames of a picture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reference {
    /// The frame that was shown last.
    L0,
    /// The background; or in a B picture, the next picture that is held.
    L1,
}

impl Reference {
    pub(super) const ALL: [Self; 2] = [Self::L0, Self::L1];
}

/// Right and down, in quarters of a luma sample.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[repr(align(4))]
pub(super) struct Vector {
    pub(super) x: i16,
    pub(super) y: i16,
}

impl Vector {
    pub(super) const ZERO: Self = Self { x: 0, y: 0 };
    /// No component's magnitude is larger.
    pub(super) const LIMIT: i16 = 4095;
    const ABSENT: Self = Self { x: i16::MIN, y: i16::MIN };

    /// The larger magnitude of the two components.
    #[inline]
    pub(super) fn magnitude(self) -> u16 {
        self.x.unsigned_abs().max(self.y.unsigned_abs())
    }

    /// The nearest vector of whole samples.
    #[inline]
    pub(super) fn full_pel(self) -> Self {
        Self { x: (self.x + 2) & !3, y: (self.y + 2) & !3 }
    }

    /// The vector times a fraction, rounded half away from zero and kept within `limit`.
    #[inline]
    pub(super) fn scaled(self, numerator: i32, denominator: i32, limit: i16) -> Self {
        if self == Self::ZERO {
            return self;
        }
        let scale = |component: i16| {
            let product = i32::from(component) * numerator;
            ((product.abs() + denominator / 2) / denominator).min(limit.into()) as i16
                * product.signum() as i16
        };
        Self { x: scale(self.x), y: scale(self.y) }
    }

    #[inline]
    pub(super) fn median([a, b, c]: [Self; 3]) -> Self {
        let middle = |a: i16, b: i16, c: i16| a.min(b).max(a.max(b).min(c));
        Self { x: middle(a.x, b.x, c.x), y: middle(a.y, b.y, c.y) }
    }
}

impl Add for Vector {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { x: self.x.saturating_add(other.x), y: self.y.saturating_add(other.y) }
    }
}

impl Sub for Vector {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x.saturating_sub(other.x), y: self.y.saturating_sub(other.y) }
    }
}

/// A vector into either reference or both. With both, the prediction is the mean of the two.
///
/// It is one word, L0's vector in the low half, since motions are compared far more often than taken apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Motion(u64);

impl Motion {
    /// That of an intra block.
    pub(super) const NONE: Self =
        Self(0).with(Reference::L0, Vector::ABSENT).with(Reference::L1, Vector::ABSENT);
    pub(super) const ZERO_L0: Self = Self::single(Reference::L0, Vector::ZERO);
    pub(super) const ZERO_L1: Self = Self::single(Reference::L1, Vector::ZERO);
    pub(super) const ZERO_BI: Self = Self(0);
    /// In a B picture, the background in place. It has a vector into neither reference.
    pub(super) const BACKGROUND: Self = Self::single(Reference::L1, Vector { x: i16::MIN, y: 0 });

    #[inline(always)]
    pub(super) const fn single(reference: Reference, vector: Vector) -> Self {
        Self::NONE.with(reference, vector)
    }

    #[inline(always)]
    pub(super) const fn with(self, reference: Reference, vector: Vector) -> Self {
        let (shift, half) = (32 * reference as u32, vector.x as u16 as u64 | (vector.y as u16 as u64) << 16);
        Self(self.0 & !(0xffff_ffff << shift) | half << shift)
    }

    #[inline(always)]
    fn half(self, reference: Reference) -> Vector {
        let half = self.0 >> (32 * reference as u32);
        Vector { x: half as i16, y: (half >> 16) as i16 }
    }

    #[inline(always)]
    pub(super) fn vector(self, reference: Reference) -> Option<Vector> {
        Some(self.half(reference)).filter(|vector| vector.x != i16::MIN)
    }

    /// Whether any vector is other than zero.
    #[inline(always)]
    pub(super) fn moves(self) -> bool {
        self.0 & 0x7fff_7fff_7fff_7fff != 0
    }

    /// Whether two neighbouring blocks move so differently that their edge needs deblocking.
    #[inline]
    pub(super) fn differs_from(self, other: Self) -> bool {
        let distance = |reference| (self.half(reference) - other.half(reference)).magnitude();
        self != other && distance(Reference::L0).max(distance(Reference::L1)) >= 2
    }
}

/// The most merge candidates.
pub(super) const MERGES: usize = 3;

/// A block's merge candidates and vector predictors, from its neighbours and the slice's history.
#[derive(Debug, Clone, Copy)]
pub(super) struct Predictors {
    /// Distinct motions that move, and then [`Motion::ZERO_L0`] to fill the list.
    pub(super) merges: [Motion; MERGES],
    /// What each reference's vector is coded against.
    pub(super) vectors: [Vector; 2],
    /// In a B picture, the motion that is derived from the references' own, and how far away they are.
    pub(super) direct: Motion,
    pub(super) distances: Option<Distances>,
}

impl Predictors {
    /// What a vector is coded against, once `motion` has the block's vectors before it.
    #[inline]
    pub(super) fn of(&self, reference: Reference, motion: Motion) -> Vector {
        match (self.distances, reference, motion.vector(Reference::L0)) {
            (Some(distances), Reference::L1, Some(past)) => distances.mirror(reference, past),
            _ => self.vectors[reference as usize],
        }
    }
}

/// The motions that a slice used last, for history-based prediction.
#[derive(Debug, Clone, Copy)]
pub(super) struct MotionHistory {
    /// The two latest that move, distinct, the newer first.
    motions: [Motion; 2],
    vectors: [Vector; 2],
}

impl MotionHistory {
    pub(super) const NONE: Self = Self { motions: [Motion::NONE; 2], vectors: [Vector::ZERO; 2] };

    #[inline]
    pub(super) fn note(&mut self, motion: Motion) {
        if motion.moves() && motion != self.motions[0] {
            self.motions = [motion, self.motions[0]];
            for (reference, vector) in Reference::ALL.into_iter().zip(&mut self.vectors) {
                *vector = motion.vector(reference).unwrap_or(*vector);
            }
        }
    }

    /// The predictors of a block with these neighbours: left, above and diagonal.
    /// A B picture also gives its distances and the block's projected velocity.
    pub(super) fn predictors(&self, neighbours: [Motion; 3], bi: Option<(Distances, Vector)>) -> Predictors {
        let direct = bi.map_or(Motion::NONE, |(distances, velocity)| distances.motion_at(velocity));
        let distances = bi.map(|bi| bi.0);
        let (mut merges, mut count) = ([Motion::ZERO_L0; MERGES + 1], 0);
        for motion in [neighbours[0], neighbours[1], neighbours[2], self.motions[0], self.motions[1]] {
            // With no branch, since which are taken is too random to predict.
            let is_new = motion.moves() & (motion != merges[0]) & (motion != merges[1]) & (count < MERGES);
            merges[if is_new { count } else { MERGES }] = motion;
            count += usize::from(is_new);
        }
        let vectors = match distances {
            None => [
                forward_predictor(Reference::L0, neighbours, self.vectors[0]),
                forward_predictor(Reference::L1, neighbours, self.vectors[1]),
            ],
            Some(distances) => [
                bi_predictor(Reference::L0, neighbours, direct, distances).unwrap_or(self.vectors[0]),
                bi_predictor(Reference::L1, neighbours, direct, distances).unwrap_or(self.vectors[1]),
            ],
        };
        Predictors { merges: [merges[0], merges[1], merges[2]], vectors, direct, distances }
    }
}

/// The median of the moving neighbours' vectors into `reference`; or if not all have one, the first; or else `latest`.
#[inline(always)]
fn forward_predictor(reference: Reference, [a, b, c]: [Motion; 3], latest: Vector) -> Vector {
    let has = |motion: Motion| motion.moves() & motion.vector(reference).is_some();
    if has(a) & has(b) & has(c) {
        return Vector::median([a.half(reference), b.half(reference), c.half(reference)]);
    }
    let or =
        |motion: Motion, otherwise: Motion| std::hint::select_unpredictable(has(motion), motion, otherwise);
    or(a, or(b, or(c, Motion::single(reference, latest)))).half(reference)
}

/// The same in a B picture, where the direct motion comes last.
#[inline(always)]
fn bi_predictor(
    reference: Reference,
    [a, b, c]: [Motion; 3],
    direct: Motion,
    distances: Distances,
) -> Option<Vector> {
    let (a, b) = (suggested(a, reference, distances), suggested(b, reference, distances));
    match (a, b, suggested(c, reference, distances)) {
        (Some(a), Some(b), Some(c)) => Some(Vector::median([a, b, c])),
        (a, b, c) => a.or(b).or(c).or_else(|| suggested(direct, reference, distances)),
    }
}

/// A moving block's vector into `reference`, or the mirror of its other one.
#[inline(always)]
fn suggested(motion: Motion, reference: Reference, distances: Distances) -> Option<Vector> {
    let other = if reference == Reference::L0 { Reference::L1 } else { Reference::L0 };
    match motion.vector(reference) {
        _ if !motion.moves() => None,
        None => Some(distances.mirror(reference, motion.vector(other)?)),
        own => own,
    }
}
