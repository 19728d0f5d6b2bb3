//! The covariance of three channels.

use std::ops::Add;

/// Exact sums over three channels. Those of a picture's parts add up to the same in any order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Covariance {
    count: u64,
    sums: [u64; 3],
    products: [[u64; 3]; 3],
}

impl Covariance {
    /// The sums over as many pixels as the shortest channel has. A total may cover 2³² pixels.
    pub fn of(channels: [&[u16]; 3]) -> Self {
        let count = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        let channels = channels.map(|channel| &channel[..count]);
        let mut products = [[0; 3]; 3];
        for (i, j) in [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)] {
            let pairs = channels[i].iter().zip(channels[j]);
            products[i][j] = pairs.map(|(&a, &b)| u64::from(a) * u64::from(b)).sum();
            products[j][i] = products[i][j];
        }
        let sums = channels.map(|channel| channel.iter().copied().map(u64::from).sum());
        Self { count: count as u64, sums, products }
    }

    /// The covariance of two channels, times the square of the count.
    pub(super) fn scaled(&self, i: usize, j: usize) -> i128 {
        i128::from(self.count) * i128::from(self.products[i][j])
            - i128::from(self.sums[i]) * i128::from(self.sums[j])
    }
}

impl Add for Covariance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let add = |a: [u64; 3], b: [u64; 3]| [0, 1, 2].map(|i| a[i] + b[i]);
        Self {
            count: self.count + other.count,
            sums: add(self.sums, other.sums),
            products: [0, 1, 2].map(|i| add(self.products[i], other.products[i])),
        }
    }
}
