//! Finding good starting probabilities from sample messages.

use super::{Distribution, SYMBOLS};

/// What a [`Trainer`] found for one context: the arguments of [`Distribution::from_counts`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tally {
    /// Each symbol's share, out of about 4096. Those that a context allows are never 0.
    pub counts: [u32; SYMBOLS],
    /// The rate of learning that coded the samples shortest.
    pub rate: u8,
}

/// Gathers the symbols that one context saw in sample messages.
#[derive(Debug, Clone, Default)]
pub struct Trainer {
    /// Each message's symbols, and its weight.
    messages: Vec<(Vec<u8>, f64)>,
}

/// Later symbols are coded with what the message itself has taught, so they say less about the start.
const MEMORY: f64 = 64.0;

impl Trainer {
    /// A trainer that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds one message's symbols. `weight` is how much a bit saved in it counts.
    pub fn add(&mut self, symbols: Vec<u8>, weight: f64) {
        if !symbols.is_empty() {
            self.messages.push((symbols, weight));
        }
    }

    /// The best start for a context that allows the first `alphabet` symbols.
    pub fn finish(&self, alphabet: usize) -> Tally {
        let mut seen = [0.0; SYMBOLS];
        let mut samples = 0;
        for (symbols, weight) in &self.messages {
            let each = weight * MEMORY / (MEMORY + symbols.len() as f64 / 4.0);
            symbols.iter().for_each(|&symbol| seen[usize::from(symbol) % SYMBOLS] += each);
            samples += symbols.len();
        }
        // A prior of one sighting for each symbol keeps rare contexts from overfitting.
        let total = seen.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let share = |seen: f64| (seen / total * samples as f64 + 1.0) / (samples + alphabet) as f64;
        let count = |symbol: usize| ((share(seen[symbol]) * 4096.0).round() as u32).max(1);
        let counts = std::array::from_fn(|symbol| if symbol < alphabet { count(symbol) } else { 0 });
        let costs = [6, 5, 4, 7, 8, 9].map(|rate| (self.cost(Distribution::from_counts(counts, rate)), rate));
        let rate = costs.iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(6, |best| best.1);
        Tally { counts, rate }
    }

    /// What the messages take from this start, in bits, each times its weight.
    pub fn cost(&self, start: Distribution) -> f64 {
        let message_cost = |(symbols, weight): &(Vec<u8>, f64)| {
            let mut distribution = start;
            let costs = symbols.iter().map(|&symbol| {
                let cost = distribution.cost_q8(symbol.into());
                distribution.learn(symbol.into());
                f64::from(cost)
            });
            costs.sum::<f64>() * weight
        };
        self.messages.iter().map(message_cost).sum::<f64>() / 256.0
    }
}
