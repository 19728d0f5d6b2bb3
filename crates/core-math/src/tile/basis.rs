//! The one-dimensional transforms, as orthonormal matrices scaled by 2¹⁴.

use std::f64::consts::PI;

/// A transform of a row or a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// The DCT-II.
    Dct,
    /// The DST-VII, for a residual that grows towards the far end.
    Dst,
    /// The DST-VII mirrored, for a residual that grows towards the near end.
    FlippedDst,
    /// A DCT-II of each half, with their coefficients interleaved.
    SplitDct,
    /// The samples themselves.
    Identity,
}

const ALL: [Basis; 5] = [Basis::Dct, Basis::Dst, Basis::FlippedDst, Basis::SplitDct, Basis::Identity];

/// `sin(π·numerator/denominator)`, by its series, as `sin` is not available to constants.
const fn sine(numerator: usize, denominator: usize) -> f64 {
    let angle = PI * (1.0 - (numerator % (2 * denominator)) as f64 / denominator as f64);
    let (mut sum, mut term, mut power) = (0.0, angle, 1.0);
    while power < 30.0 {
        sum += term;
        term *= -angle * angle / ((power + 1.0) * (power + 2.0));
        power += 2.0;
    }
    sum
}

const fn root(value: f64) -> f64 {
    let (mut root, mut round) = (1.0, 0);
    while round < 10 {
        (root, round) = ((root + value / root) / 2.0, round + 1);
    }
    root
}

impl Basis {
    /// The weight of `position` in coefficient `frequency` of a transform of `len` samples.
    pub(super) const fn weight(self, len: usize, frequency: usize, position: usize) -> i16 {
        let weight = match self {
            Self::Dct if frequency == 0 => root(1.0 / len as f64),
            Self::Dct => root(2.0 / len as f64) * sine(frequency * (2 * position + 1) + len, 2 * len),
            Self::Dst => {
                root(4.0 / (2 * len + 1) as f64) * sine((2 * frequency + 1) * (position + 1), 2 * len + 1)
            }
            Self::FlippedDst => return Self::Dst.weight(len, frequency, len - 1 - position),
            Self::SplitDct if frequency % 2 == position / (len / 2) => {
                return Self::Dct.weight(len / 2, frequency / 2, position % (len / 2));
            }
            Self::Identity if frequency == position => 1.0,
            Self::SplitDct | Self::Identity => 0.0,
        };
        (weight * 16384.0 + if weight < 0.0 { -0.5 } else { 0.5 }) as i16
    }
}

/// A matrix for pairwise dot products: `[p][output]` holds the weights of inputs `2p` and `2p + 1`.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Paired<const N: usize, const PAIRS: usize>(pub(super) [[[i16; 2]; N]; PAIRS]);

/// The matrices of every basis, forward and then inverse.
pub(super) const fn matrices<const N: usize, const PAIRS: usize>() -> [[Paired<N, PAIRS>; 5]; 2] {
    let mut matrices = [[Paired([[[0; 2]; N]; PAIRS]); 5]; 2];
    let mut at = 0;
    while at < ALL.len() * N * N {
        let (basis, frequency, position) = (at / (N * N), at / N % N, at % N);
        let weight = ALL[basis].weight(N, frequency, position);
        matrices[0][basis].0[position / 2][frequency][position % 2] = weight;
        matrices[1][basis].0[frequency / 2][position][frequency % 2] = weight;
        at += 1;
    }
    matrices
}
