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
#[derive(Debug, Clone, Copy, Eq)]
#[repr(align(8))]
pub(super) struct Motion([Vector; 2]);

impl PartialEq for Motion {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let word = |vector: Vector| u64::from(vector.x as u16) | u64::from(vector.y as u16) << 16;
        word(self.0[0]) | word(self.0[1]) << 32 == word(other.0[0]) | word(other.0[1]) << 32
    }
}

impl Motion {
    /// That of an intra block.
    pub(super) const NONE: Self = Self([Vector::ABSENT; 2]);
    pub(super) const ZERO_L0: Self = Self::single(Reference::L0, Vector::ZERO);
    pub(super) const ZERO_L1: Self = Self::single(Reference::L1, Vector::ZERO);
    pub(super) const ZERO_BI: Self = Self([Vector::ZERO; 2]);
    /// In a B picture, the background in place. It has a vector into neither reference.
    pub(super) const BACKGROUND: Self = Self([Vector::ABSENT, Vector { x: i16::MIN, y: 0 }]);

    #[inline]
    pub(super) const fn single(reference: Reference, vector: Vector) -> Self {
        Self::NONE.with(reference, vector)
    }

    #[inline]
    pub(super) const fn with(mut self, reference: Reference, vector: Vector) -> Self {
        self.0[reference as usize] = vector;
        self
    }

    #[inline]
    pub(super) fn vector(self, reference: Reference) -> Option<Vector> {
        Some(self.0[reference as usize]).filter(|vector| vector.x != i16::MIN)
    }

    /// Whether any vector is other than zero.
    #[inline]
    pub(super) fn moves(self) -> bool {
        self.0.iter().any(|vector| (vector.x | vector.y) & i16::MAX != 0)
    }

    /// Whether two neighbouring blocks move so differently that their edge needs deblocking.
    #[inline]
    pub(super) fn differs_from(self, other: Self) -> bool {
        self != other && (self.0[0] - other.0[0]).magnitude().max((self.0[1] - other.0[1]).magnitude()) >= 2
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
            self.vectors = Reference::ALL
                .map(|reference| motion.vector(reference).unwrap_or(self.vectors[reference as usize]));
        }
    }

    /// The predictors of a block with these neighbours: left, above and diagonal.
    /// A B picture also gives its distances and the block's projected velocity.
    pub(super) fn predictors(&self, neighbours: [Motion; 3], bi: Option<(Distances, Vector)>) -> Predictors {
        let direct = bi.map_or(Motion::NONE, |(distances, velocity)| distances.motion_at(velocity));
        let distances = bi.map(|bi| bi.0);
        let mut predictors =
            Predictors { merges: [Motion::ZERO_L0; MERGES], vectors: self.vectors, direct, distances };
        let mut count = 0;
        for motion in [neighbours[0], neighbours[1], neighbours[2], self.motions[0], self.motions[1]] {
            if count < MERGES && motion.moves() && !predictors.merges.contains(&motion) {
                predictors.merges[count] = motion;
                count += 1;
            }
        }
        for (reference, other) in [(Reference::L0, Reference::L1), (Reference::L1, Reference::L0)] {
            let vector = |motion: Motion| {
                let mirrored = || Some(distances?.mirror(reference, motion.vector(other)?));
                if motion.moves() { motion.vector(reference).or_else(mirrored) } else { None }
            };
            let predictor = &mut predictors.vectors[reference as usize];
            match [vector(neighbours[0]), vector(neighbours[1]), vector(neighbours[2])] {
                [Some(a), Some(b), Some(c)] => *predictor = Vector::median([a, b, c]),
                [a, b, c] => *predictor = a.or(b).or(c).or(vector(direct)).unwrap_or(*predictor),
            }
        }
        predictors
    }
}
