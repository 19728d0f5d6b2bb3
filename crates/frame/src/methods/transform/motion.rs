//! Vectors, and what the neighbours suggest for them.

use std::ops::{Add, Sub};

/// The pictures that a block can be predicted from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    Last,
    Background,
}

impl Slot {
    pub(super) const ALL: [Self; 2] = [Self::Last, Self::Background];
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
    pub(super) fn reach(self) -> u16 {
        self.x.unsigned_abs().max(self.y.unsigned_abs())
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

/// A vector into either slot or both. With both, the prediction is the mean of the two.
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
    pub(super) const STAY: Self = Self::single(Slot::Last, Vector::ZERO);
    pub(super) const BACKGROUND: Self = Self::single(Slot::Background, Vector::ZERO);
    pub(super) const BLEND: Self = Self([Vector::ZERO; 2]);

    #[inline]
    pub(super) const fn single(slot: Slot, vector: Vector) -> Self {
        Self::NONE.with(slot, vector)
    }

    #[inline]
    pub(super) const fn with(mut self, slot: Slot, vector: Vector) -> Self {
        self.0[slot as usize] = vector;
        self
    }

    #[inline]
    pub(super) fn vector(self, slot: Slot) -> Option<Vector> {
        Some(self.0[slot as usize]).filter(|vector| vector.x != i16::MIN)
    }

    /// Whether any vector is other than zero.
    #[inline]
    pub(super) fn moves(self) -> bool {
        self.0.iter().any(|vector| (vector.x | vector.y) & i16::MAX != 0)
    }

    /// Whether two blocks that meet may show a seam.
    #[inline]
    pub(super) fn parts_from(self, other: Self) -> bool {
        self != other && (self.0[0] - other.0[0]).reach().max((self.0[1] - other.0[1]).reach()) >= 2
    }
}

/// The most merge candidates.
pub(super) const MERGES: usize = 3;

/// What a block's neighbours, and the slice so far, suggest.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hints {
    /// Distinct motions that move, and then [`Motion::STAY`] to fill the list.
    pub(super) merges: [Motion; MERGES],
    /// What each slot's vector is coded against.
    pub(super) predictors: [Vector; 2],
}

/// The motions that a slice used last.
#[derive(Debug, Clone, Copy)]
pub(super) struct Recent {
    /// The two latest that move, distinct, the newer first.
    motions: [Motion; 2],
    vectors: [Vector; 2],
}

impl Recent {
    pub(super) const NONE: Self = Self { motions: [Motion::NONE; 2], vectors: [Vector::ZERO; 2] };

    #[inline]
    pub(super) fn note(&mut self, motion: Motion) {
        if motion.moves() && motion != self.motions[0] {
            self.motions = [motion, self.motions[0]];
            self.vectors = Slot::ALL.map(|slot| motion.vector(slot).unwrap_or(self.vectors[slot as usize]));
        }
    }

    /// The hints for a block with these neighbours: left, above and diagonal.
    pub(super) fn hints(&self, neighbours: [Motion; 3]) -> Hints {
        let mut hints = Hints { merges: [Motion::STAY; MERGES], predictors: self.vectors };
        let mut count = 0;
        for motion in [neighbours[0], neighbours[1], neighbours[2], self.motions[0], self.motions[1]] {
            if count < MERGES && motion.moves() && !hints.merges.contains(&motion) {
                hints.merges[count] = motion;
                count += 1;
            }
        }
        for slot in Slot::ALL {
            let predictor = &mut hints.predictors[slot as usize];
            match neighbours.map(|motion| motion.vector(slot).filter(|_| motion.moves())) {
                [Some(a), Some(b), Some(c)] => *predictor = Vector::median([a, b, c]),
                [a, b, c] => *predictor = a.or(b).or(c).unwrap_or(*predictor),
            }
        }
        hints
    }
}
