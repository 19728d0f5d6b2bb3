//! A two-state model of the link's loss, fitted to the receiver's counts.

/// The packets over which the estimate fades to 1/e.
const MEMORY: f64 = 400.0;
/// Clean packets assumed at the start, so that one early loss is not taken for a bad link.
const PRIOR: f64 = 20.0;
/// Loss below this counts as none.
const NEGLIGIBLE: f64 = 0.002;
/// Loss is bursty if one loss makes the next this much more likely.
const BURSTY: f64 = 0.2;

/// What happened to the packets between two reports.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Counts {
    pub(super) packets: f64,
    /// Negative when packets that were counted lost came after all.
    pub(super) lost: f64,
    pub(super) bursts: f64,
}

/// Gilbert's model: a packet's chance of loss depends on the fate of the one before.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct LossModel(Counts);

impl LossModel {
    pub(super) fn update(&mut self, new: Counts) {
        let (old, kept) = (self.0, MEMORY / (MEMORY + new.packets));
        self.0 = Counts {
            packets: old.packets * kept + new.packets,
            lost: (old.lost * kept + new.lost).max(0.0),
            bursts: (old.bursts * kept + new.bursts).max(0.0),
        };
    }

    /// The share of packets lost.
    pub(super) fn rate(&self) -> f64 {
        Some(self.0.lost / (self.0.packets + PRIOR))
            .filter(|&rate| rate >= NEGLIGIBLE)
            .map_or(0.0, |rate| rate.min(0.5))
    }

    /// Whether packets are lost in runs, as in fades, and not one by one.
    pub(super) fn is_bursty(&self) -> bool {
        self.rate() > 0.0 && self.after_loss() > self.rate() + BURSTY
    }

    /// The chance that a packet is lost if the one before was.
    fn after_loss(&self) -> f64 {
        // Two imagined lone losses keep a single long burst from ruling the estimate.
        (1.0 - (self.0.bursts + 2.0) / (self.0.lost + 2.0)).clamp(self.rate(), 0.9)
    }

    /// Element `[n][j]` is the chance that `j` of `n` packets in a row are lost, for `n` up to `packets`.
    pub(super) fn distributions(&self, packets: usize) -> Vec<Vec<f64>> {
        let (rate, after_loss) = (self.rate(), self.after_loss());
        let after_arrival = rate * (1.0 - after_loss) / (1.0 - rate);
        // By the count of losses, the chances that the last packet arrived and that it was lost.
        let mut states = vec![[1.0 - rate, rate]];
        let mut table = vec![vec![1.0]];
        for _ in 0..packets {
            let mut next = vec![[0.0; 2]; states.len() + 1];
            for (losses, [arrived, lost]) in states.into_iter().enumerate() {
                next[losses][0] = arrived * (1.0 - after_arrival) + lost * (1.0 - after_loss);
                next[losses + 1][1] = arrived * after_arrival + lost * after_loss;
            }
            table.push(next.iter().map(|state| state[0] + state[1]).collect());
            states = next;
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lone_losses_give_the_binomial_distribution() {
        let model = LossModel(Counts { packets: 980.0, lost: 100.0, bursts: 100.0 });
        for (found, expected) in model.distributions(3)[3].iter().zip([0.729, 0.243, 0.027, 0.001]) {
            assert!((found - expected).abs() < 1e-12, "{found} against {expected}");
        }
    }

    #[test]
    fn bursts_keep_the_mean_and_spare_more_frames() {
        let model = LossModel(Counts { packets: 980.0, lost: 100.0, bursts: 25.0 });
        let chances = &model.distributions(10)[10];
        let mean: f64 = chances.iter().zip(0..).map(|(chance, losses)| chance * f64::from(losses)).sum();
        assert!((mean - 1.0).abs() < 1e-9 && chances[0] > 0.6, "{chances:?}");
    }
}
