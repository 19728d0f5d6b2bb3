//! Temporal motion vector prediction: a B picture's motion, derived from that of its references.
//!
//! Each picture keeps the velocity of its moving 8×8 blocks. They are projected along their
//! trajectories to where they will be, or were, in the B picture.

use polyadic_core_math::tile::Point;

use super::macroblock::Macroblock;
use super::motion::{Motion, Reference, Vector};
use crate::grid::Grid;

/// A velocity is in eighths of a quarter sample for each frame.
const FRACTIONS: i32 = 8;
/// The side of an 8×8 block, in the same unit.
const BLOCK: i32 = 8 * 4 * FRACTIONS;

/// How many frames a picture is from its L0, and from its L1. The background is 0 away.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Distances(pub(super) [i32; 2]);

impl Distances {
    /// The vector into `reference` that goes on in a straight line from one into the other reference.
    #[inline]
    pub(super) fn mirror(self, reference: Reference, other: Vector) -> Vector {
        other.scaled(-self.0[reference as usize], self.0[1 - reference as usize], Vector::LIMIT)
    }

    /// The vectors into both references of a block with this velocity.
    #[inline]
    pub(super) fn motion_at(self, velocity: Vector) -> Motion {
        if velocity == Vector::ZERO {
            return Motion::ZERO_BI;
        }
        let vector = |frames: i32| velocity.scaled(frames, FRACTIONS, Vector::LIMIT);
        Motion::single(Reference::L0, vector(-self.0[0])).with(Reference::L1, vector(self.0[1]))
    }

    fn velocity_of(self, motion: Motion) -> Vector {
        let future = motion.vector(Reference::L1).filter(|_| self.0[1] > 0);
        let (way, frames) = match (motion.vector(Reference::L0), future) {
            (Some(past), Some(future)) => (future - past, self.0[0] + self.0[1]),
            (Some(past), None) => (Vector::ZERO - past, self.0[0]),
            (None, Some(future)) => (future, self.0[1]),
            (None, None) => return Vector::ZERO,
        };
        way.scaled(FRACTIONS, frames, i16::MAX)
    }
}

/// A macroblock with a quarter that moves.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mover {
    pub(super) macroblock: usize,
    velocities: [Vector; 4],
}

impl Mover {
    pub(super) fn new(number: usize, macroblock: &Macroblock, distances: Distances) -> Option<Self> {
        let motion = macroblock.motion;
        let velocities = match motion == [motion[0]; 4] {
            true => [distances.velocity_of(motion[0]); 4],
            false => motion.map(|motion| distances.velocity_of(motion)),
        };
        (velocities != [Vector::ZERO; 4]).then_some(Self { macroblock: number, velocities })
    }
}

/// The velocity of each quarter of each macroblock of a B picture.
#[derive(Debug, Default)]
pub(super) struct VelocityField(Vec<[Vector; 4]>);

impl VelocityField {
    /// Fills the field from the movers, in raster order, of a picture that is `frames` earlier; or later, if negative.
    pub(super) fn project(&mut self, grid: Grid, movers: &[Mover], frames: i32) {
        self.0.clear();
        self.0.resize(grid.macroblocks(), [Vector::ZERO; 4]);
        // A block that nothing lands on keeps the velocity of the co-located one.
        movers.iter().for_each(|mover| self.0[mover.macroblock] = mover.velocities);
        for mover in movers {
            let (column, row) = grid.position(mover.macroblock);
            for (quarter, &velocity) in
                mover.velocities.iter().enumerate().filter(|(_, v)| **v != Vector::ZERO)
            {
                let shift = velocity.scaled(frames, BLOCK, i16::MAX);
                let x = (2 * column + quarter % 2)
                    .checked_add_signed(shift.x.into())
                    .filter(|x| x / 2 < grid.columns);
                let y =
                    (2 * row + quarter / 2).checked_add_signed(shift.y.into()).filter(|y| y / 2 < grid.rows);
                if let (Some(x), Some(y)) = (x, y) {
                    self.0[grid.number((x / 2, y / 2))][y % 2 * 2 + x % 2] = velocity;
                }
            }
        }
    }
}

/// What a B picture's motion is derived from.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trajectories<'a> {
    pub(super) distances: Distances,
    pub(super) grid: Grid,
    pub(super) field: &'a VelocityField,
}

impl Trajectories<'_> {
    /// The velocities of a macroblock's quarters. A field that was never filled has none.
    #[inline]
    pub(super) fn velocities(&self, place: Point) -> [Vector; 4] {
        self.field.0.get(self.grid.number(place)).copied().unwrap_or_default()
    }
}
