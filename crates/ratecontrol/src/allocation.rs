//! Lagrangian allocation of a budget among independent blocks or bands.

use std::cmp::Ordering;

use crate::Outcome;

/// One choice for each unit, made by [`allocate`].
#[derive(Clone, Debug, PartialEq)]
pub struct Allocation {
    choices: Vec<usize>,
    total: Outcome,
    multiplier: f64,
}

impl Allocation {
    /// For each unit, the index of the option chosen.
    pub fn choices(&self) -> &[usize] {
        &self.choices
    }

    /// The sum of the chosen options.
    pub fn total(&self) -> Outcome {
        self.total
    }

    /// The multiplier λ at which the budget ran out, in squared error per bit; 0 if it never did.
    pub fn multiplier(&self) -> f64 {
        self.multiplier
    }
}

/// A move of one unit to the next point of its convex hull.
struct Upgrade {
    unit: usize,
    from: usize,
    to: usize,
    slope: Slope,
}

/// Error saved for bits spent, kept as a fraction so that comparisons are exact.
#[derive(Clone, Copy)]
struct Slope {
    saved: u64,
    spent: u64,
}

impl Slope {
    fn between(cheap: Outcome, dear: Outcome) -> Self {
        Self { saved: cheap.squared_error() - dear.squared_error(), spent: dear.bits() - cheap.bits() }
    }

    fn compare(self, other: Self) -> Ordering {
        (u128::from(self.saved) * u128::from(other.spent))
            .cmp(&(u128::from(other.saved) * u128::from(self.spent)))
    }
}

/// Picks one of each unit's options so that they sum to at most `max_bits`, with little error.
///
/// Lowering λ in `error + λ·bits` moves each unit along its convex hull, so the moves are taken in order
/// of error saved per bit. Up to the first move that does not fit, the choice is the best possible for
/// its size; smaller moves then use up the rest. Options may come in any order.
///
/// Returns `None` if a unit has no option, or the smallest options together pass the budget.
///
/// ```
/// use polyadic_ratecontrol::{Outcome, allocate};
///
/// let busy = [Outcome::new(2, 900), Outcome::new(50, 100)];
/// let calm = [Outcome::new(2, 60), Outcome::new(40, 10)];
/// assert_eq!(allocate(&[busy, calm], 60).unwrap().choices(), [1, 0]);
/// ```
pub fn allocate(units: &[impl AsRef<[Outcome]>], max_bits: u64) -> Option<Allocation> {
    let mut choices = Vec::with_capacity(units.len());
    let mut upgrades = Vec::new();
    let mut left = max_bits;
    for (unit, options) in units.iter().map(AsRef::as_ref).enumerate() {
        let hull = lower_hull(options);
        let smallest = *hull.first()?;
        left = left.checked_sub(options[smallest].bits())?;
        choices.push(smallest);
        upgrades.extend(hull.windows(2).map(|pair| Upgrade {
            unit,
            from: pair[0],
            to: pair[1],
            slope: Slope::between(options[pair[0]], options[pair[1]]),
        }));
    }
    // The sort is stable, which keeps a unit's moves of equal slope in order.
    upgrades.sort_by(|a, b| b.slope.compare(a.slope));
    let mut first_refused = None;
    for Upgrade { unit, from, to, slope } in upgrades {
        if slope.spent > left {
            first_refused.get_or_insert(slope);
        } else if choices[unit] == from {
            left -= slope.spent;
            choices[unit] = to;
        }
    }
    let total = units.iter().zip(&choices).map(|(options, &choice)| options.as_ref()[choice]).sum();
    let multiplier = first_refused.map_or(0.0, |slope| slope.saved as f64 / slope.spent as f64);
    Some(Allocation { choices, total, multiplier })
}

/// The indices of the options that some λ would choose, smallest first.
fn lower_hull(options: &[Outcome]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..options.len()).collect();
    order.sort_by_key(|&index| (options[index].bits(), options[index].squared_error()));
    let mut hull: Vec<usize> = Vec::new();
    for index in order {
        let option = options[index];
        if hull.last().is_some_and(|&last| options[last].squared_error() <= option.squared_error()) {
            continue;
        }
        while let [.., before, last] = hull[..] {
            let into_last = Slope::between(options[before], options[last]);
            if into_last.compare(Slope::between(options[last], option)).is_ge() {
                break;
            }
            hull.pop();
        }
        hull.push(index);
    }
    hull
}
