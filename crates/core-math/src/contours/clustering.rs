//! Hierarchical clustering of fragments into three classes.

use std::{collections::BTreeMap, fmt};

/// How saturated with contours a fragment is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ContourClass {
    /// Flat, or nearly so.
    Weak,
    /// A few contours.
    Medium,
    /// Text, texture or many contours.
    Strong,
}

impl ContourClass {
    /// The three classes, weakest first.
    pub const ALL: [Self; 3] = [Self::Weak, Self::Medium, Self::Strong];
}

impl fmt::Display for ContourClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Weak => "weak",
            Self::Medium => "medium",
            Self::Strong => "strong",
        })
    }
}

/// In the paper's Table 7.1, the P5 from which no fragment is weak, and the least of a strong one.
const TABLE_BOUNDS: [f64; 2] = [1.9, 3.54];

/// Classes fragments by their P5, with Ward's hierarchical clustering of its logarithm.
///
/// On a linear scale, one or two very busy fragments would take the upper classes for themselves.
/// A fragment without transitions is weak. With under three distinct values there is nothing to
/// cluster, and the ranges of the paper's Table 7.1 decide.
pub fn cluster(transitions: impl IntoIterator<Item = f64>) -> Vec<ContourClass> {
    let levels: Vec<_> = transitions.into_iter().map(level).collect();
    let mut counts = BTreeMap::new();
    levels.iter().flatten().for_each(|&level| *counts.entry(level).or_insert(0.0) += 1.0);
    let mut clusters: Vec<_> =
        counts.into_iter().map(|(least, size)| Cluster { least, size, mean: least.into() }).collect();

    // On a line, the cheapest merge is always of neighbours.
    while clusters.len() > 3 {
        let costs = clusters.windows(2).map(|pair| pair[0].merge_cost(pair[1])).enumerate();
        let at = costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(at, _)| at);
        let upper = clusters.remove(at + 1);
        clusters[at] = clusters[at].merged(upper);
    }
    let bounds = match clusters[..] {
        [_, medium, strong] => [Some(medium.least), Some(strong.least)],
        _ => TABLE_BOUNDS.map(level),
    };
    let class = |level| ContourClass::ALL[bounds.iter().filter(|&&bound| level >= bound).count()];
    levels.into_iter().map(class).collect()
}

/// The logarithm in 32nds of an octave, by repeated squaring, which every processor rounds alike.
fn level(transitions: f64) -> Option<i32> {
    const MANTISSA: u64 = (1 << 52) - 1;
    (transitions > 0.0).then(|| {
        let mut level = (transitions.to_bits() >> 52) as i32 - 1023;
        let mut rest = f64::from_bits(transitions.to_bits() & MANTISSA | 1f64.to_bits());
        for _ in 0..5 {
            rest *= rest;
            level *= 2;
            if rest >= 2.0 {
                (level, rest) = (level + 1, rest / 2.0);
            }
        }
        level
    })
}

#[derive(Clone, Copy)]
struct Cluster {
    least: i32,
    size: f64,
    mean: f64,
}

impl Cluster {
    /// How much joining the two adds to the squared distances from the means.
    fn merge_cost(self, upper: Self) -> f64 {
        let gap = upper.mean - self.mean;
        self.size * upper.size / (self.size + upper.size) * gap * gap
    }

    fn merged(self, upper: Self) -> Self {
        let size = self.size + upper.size;
        Self { least: self.least, size, mean: (self.size * self.mean + upper.size * upper.mean) / size }
    }
}
