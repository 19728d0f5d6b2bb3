//! Fitting a slot's weights to the blocks that chose it, by weighted least squares.
//!
//! Only additions, multiplications and divisions in a fixed order are used, so every processor finds the same.

use polyadic_core_math::linear::{TAPS, Taps, Weights};

/// The taps, the sample to predict, and a spare that rounds rows up for the vectoriser.
const TERMS: usize = TAPS + 2;
const TARGET: usize = TAPS;

/// A weight of 1.
const UNIT: f64 = 64.0;
/// A pull towards the default settles the weights that the samples leave open.
const PULL: f64 = 2.0;
/// About what sending a slot's weights takes.
const PRICE_BITS: f64 = 60.0;
/// The observations at which a frame's end would forget them all, were half not always kept.
const MEMORY: f64 = 4000.0;

#[derive(Clone)]
pub(super) struct Learner {
    default: Weights,
    /// Weighted sums of the terms' products; row `i` is kept up to column `i`.
    products: [[f64; TERMS]; TAPS + 1],
    observations: f64,
    /// The samples that the slot predicted in this frame.
    served: usize,
}

impl Learner {
    pub(super) fn new(default: Weights) -> Self {
        Self { default, products: [[0.0; TERMS]; TAPS + 1], observations: 0.0, served: 0 }
    }

    pub(super) fn count(&mut self, samples: usize) {
        self.served += samples;
    }

    pub(super) fn observe(&mut self, taps: Taps<f32>, target: f32, importance: f32) {
        let mut terms = [0.0; TERMS];
        terms[..TAPS].copy_from_slice(&taps.to_array().map(f64::from));
        terms[TARGET] = target.into();
        let (upper, lower) = self.products.split_at_mut(TERMS / 2);
        add_products::<{ TERMS / 2 }>(upper, &terms, &terms, importance.into());
        add_products::<TERMS>(lower, &terms[TERMS / 2..], &terms, importance.into());
        self.observations += 1.0;
    }

    /// Ends a frame. What was seen fades, the sooner the more there is of it.
    pub(super) fn age(&mut self) {
        let kept = 1.0 - (self.observations / MEMORY).min(0.5);
        self.products.as_flattened_mut().iter_mut().for_each(|product| *product *= kept);
        (self.observations, self.served) = (self.observations * kept, 0);
    }

    /// The best weights; or the default, if they would not save their own bits on `share` of the samples served.
    pub(super) fn fit(&self, share: f64) -> Weights {
        let samples = self.served as f64 * share;
        if self.observations < 2.0 * TAPS as f64 || samples < PRICE_BITS {
            return self.default;
        }
        let (fitted, before) = (self.solve(), self.error(self.default));
        // A fit flatters itself by about one observation for each weight, and loses as much on new samples.
        let after = self.error(fitted) * (1.0 + 2.0 * TAPS as f64 / self.observations);
        // Half the base-2 logarithm of the ratio, near enough.
        let saved_per_sample = 1.44 * (before - after) / (before + after);
        if saved_per_sample * samples > PRICE_BITS { fitted } else { self.default }
    }

    /// `weights` with the guide's weight that suits them best.
    pub(super) fn fit_guide(&self, weights: Weights) -> Weights {
        const GUIDE: usize = TAPS - 1;
        let (products, others) = (&self.products[GUIDE], weights.to_array());
        let known: f64 = (0..GUIDE).map(|tap| products[tap] * f64::from(others[tap])).sum();
        let wanted = self.products[TARGET][GUIDE] * UNIT - known + PULL * f64::from(self.default.guide);
        Weights { guide: (wanted / (products[GUIDE] + PULL)).round() as i8, ..weights }
    }

    fn error(&self, weights: Weights) -> f64 {
        let weights = weights.to_array();
        let factor = |term: usize| weights.get(term).map_or(-1.0, |&weight| f64::from(weight) / UNIT);
        let row = |(i, row): (usize, &[f64; TERMS])| {
            factor(i) * (factor(i) * row[i] + 2.0 * (0..i).map(|j| factor(j) * row[j]).sum::<f64>())
        };
        self.products.iter().enumerate().map(row).sum()
    }

    /// Factors the products as L·D·Lᵀ. Each weight is rounded as it is found, so that the rest make up for that.
    fn solve(&self) -> Weights {
        let (mut factors, mut weights) = (self.products, self.default.to_array());
        for (tap, &default) in weights.iter().enumerate() {
            let pull = factors[tap][tap] * 1e-9 + PULL;
            factors[tap][tap] += pull;
            factors[TARGET][tap] += pull * f64::from(default) / UNIT;
        }
        for pivot in 0..TAPS {
            let column = factors.map(|row| row[pivot]);
            for row in pivot + 1..=TARGET {
                let factor = column[row] / column[pivot];
                factors[row][pivot] = factor;
                (pivot + 1..=row).for_each(|other| factors[row][other] -= factor * column[other]);
            }
        }
        for tap in (0..TAPS).rev() {
            let known: f64 =
                (tap + 1..TAPS).map(|later| factors[later][tap] * f64::from(weights[later])).sum();
            weights[tap] = (factors[TARGET][tap] * UNIT - known).round() as i8;
        }
        Weights::from_array(weights)
    }
}

#[inline(always)]
fn add_products<const LEN: usize>(
    rows: &mut [[f64; TERMS]],
    own: &[f64],
    terms: &[f64; TERMS],
    importance: f64,
) {
    for (row, own) in rows.iter_mut().zip(own) {
        let factor = own * importance;
        (0..LEN).for_each(|term| row[term] += factor * terms[term]);
    }
}
