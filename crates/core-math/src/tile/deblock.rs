//! The deblocking filter, which smooths the steps that coding leaves between blocks.

use fearless_simd::{i16x8, prelude::*};

use super::channel::{PlanesMut, locate};
use super::lanes::{Lanes, Row, transpose};
use super::run::{RunMut, span};
use super::{ChannelMut, HALF, Kernels, Point, SIDE};

/// Sixteen lines across an edge. In a paired channel, eight are in each plane.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    /// The edge runs down the left of the given sample.
    Left,
    /// It runs along its top.
    Top,
}

/// How far samples may move: for each half of an edge, before it and after it. At most 1023.
pub type EdgeLimits = [[i16; 2]; 2];

/// A line is left alone if its curvatures, or its step, pass this many times the larger limit.
const MAX_CURVATURE: i16 = 10;
const MAX_STEP: i16 = 8;

impl Kernels {
    /// Filters an edge. It reads four samples on each side and changes up to three.
    #[inline]
    pub fn deblock(&self, channel: &mut ChannelMut<'_>, edge: Edge, at: Point, limits: EdgeLimits) {
        let (start, stride) = (channel.shape.at(at), channel.shape.stride);
        typed!(PlanesMut, &mut channel.planes, channel.shape.paired, planes => twins!(
            self,
            simd => vector::<_, _, PAIRED>(simd, planes, (start, stride), edge, limits, self.max),
            scalar::<_, PAIRED>(planes, (start, stride), edge, limits, self.max)
        ))
    }
}

fn scalar<T: Lanes, const PAIRED: bool>(
    planes: &mut [&mut [T]; 2],
    (start, stride): (usize, usize),
    edge: Edge,
    limits: EdgeLimits,
    max: i16,
) {
    let (along, across) = if edge == Edge::Left { (stride, 1) } else { (1, stride) };
    for line in 0..SIDE {
        let (plane, offset) = locate::<PAIRED>(line);
        let first = start + offset * along;
        let places =
            [[1, 2, 3].map(|away| first - away * across), [0, 1, 2].map(|away| first + away * across)];
        let [p, q] = places.map(|side| side.map(|at| planes[plane][at].to_i32()));
        let limits = limits[line / HALF].map(i32::from);
        let larger = limits[0].max(limits[1]);
        let curvatures = [p, q].map(|side| (side[2] - 2 * side[1] + side[0]).abs());
        let step = (3 * (3 * (q[0] - p[0]) - (q[1] - p[1])).clamp(-8191, 8191) + 8) >> 4;
        if curvatures[0] + curvatures[1] >= i32::from(MAX_CURVATURE) * larger
            || step.abs() >= i32::from(MAX_STEP) * larger
        {
            continue;
        }
        for (index, (side, step)) in [(p, step), (q, -step)].into_iter().enumerate() {
            let limit = limits[index];
            let first = step.clamp(-limit, limit);
            let second =
                ((side[2] - 2 * side[1] + side[0] + 2 * first + 2) >> 2).clamp(-(limit >> 1), limit >> 1);
            let third = if curvatures[index] < limit { (first + 2) >> 2 } else { 0 };
            let changes = [first, if curvatures[index] < 3 * limit { second } else { 0 }, third];
            for ((at, sample), change) in places[index].into_iter().zip(side).zip(changes) {
                planes[plane][at] = T::from_i32((sample + change).clamp(0, max.into()));
            }
        }
    }
}

#[inline(always)]
fn vector<S: Simd, T: Lanes, const PAIRED: bool>(
    simd: S,
    planes: &mut [&mut [T]; 2],
    (start, stride): (usize, usize),
    edge: Edge,
    limits: EdgeLimits,
    max: i16,
) {
    let mut lines = [Row::splat(simd, 0); HALF];
    if edge == Edge::Top {
        let mut run = RunMut::<T, PAIRED>::new(planes, (start - 3 * stride, stride), (span(PAIRED), 6));
        unrolled!(y, lines[y + 1] = run.view().read::<S, PAIRED>(simd, y), 0 1 2 3 4 5);
        filter(simd, &mut lines, limits, max);
        unrolled!(y, run.write(simd, y, lines[y + 1]), 0 1 2 3 4 5);
        return;
    }
    let (other, lower) = if PAIRED { (1, 0) } else { (0, HALF) };
    let mut run = RunMut::<T, PAIRED>::new(planes, (start - 4, stride), (HALF, lower + HALF));
    unrolled!(y in 0..8 => lines[y] = T::load_halves(simd, run.view().row(0, y, HALF), run.view().row(other, lower + y, HALF)));
    lines = transpose(simd, lines);
    filter(simd, &mut lines, limits, max);
    lines = transpose(simd, lines);
    unrolled!(y in 0..8 => {
        let samples = T::narrow(simd, lines[y]);
        run.put(0, y, &samples[..HALF]);
        run.put(other, lower + y, &samples[HALF..]);
    });
}

/// The edge lies between rows 3 and 4.
#[inline(always)]
fn filter<S: Simd>(simd: S, rows: &mut [Row<S>; HALF], limits: EdgeLimits, max: i16) {
    let before = i16x8::splat(simd, limits[0][0]).combine(i16x8::splat(simd, limits[1][0]));
    let after = i16x8::splat(simd, limits[0][1]).combine(i16x8::splat(simd, limits[1][1]));
    let (larger, zero) = (before.max(after), Row::splat(simd, 0));
    let curvatures = [rows[1] + rows[3] - rows[2] - rows[2], rows[6] + rows[4] - rows[5] - rows[5]];
    let step = (((rows[4] - rows[3]) * 3 - (rows[5] - rows[2])).max(-8191).min(8191) * 3 + 8) >> 4;
    let open = (curvatures[0].abs() + curvatures[1].abs()).simd_lt(larger * MAX_CURVATURE)
        & step.abs().simd_lt(larger * MAX_STEP);
    for (places, limit, curvature, step) in
        [([3, 2, 1], before, curvatures[0], step), ([4, 5, 6], after, curvatures[1], -step)]
    {
        let limit = open.select(limit, zero);
        let first = step.max(-limit).min(limit);
        let second = ((curvature + first + first + 2) >> 2).max(-(limit >> 1)).min(limit >> 1);
        let second = curvature.abs().simd_lt(limit * 3).select(second, zero);
        let third = curvature.abs().simd_lt(limit).select((first + 2) >> 2, zero);
        rows[places[0]] = (rows[places[0]] + first).max(0).min(max);
        rows[places[1]] = (rows[places[1]] + second).max(0).min(max);
        rows[places[2]] = (rows[places[2]] + third).max(0).min(max);
    }
}
