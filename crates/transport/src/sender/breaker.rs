//! Backs off when reports stop, since the stream may be going nowhere or choking its path (RFC 8083, section 4.1).

use std::time::Duration;

/// How long packets may go unanswered: after a report, and before the first, which is the RFC's time.
const PATIENCE: (Duration, Duration) = (Duration::from_secs(3), Duration::from_secs(15));
/// Fewer packets may have had their one report lost.
const LEAST_UNANSWERED: u64 = 8;
/// The rate halves each second down to this share, at which a receiver that comes back still finds the stream.
const LEAST_SHARE: f64 = 1.0 / 16.0;

#[derive(Debug, Default)]
pub(super) struct Breaker {
    has_been_answered: bool,
    /// When the first packet since the last report left, and how many have.
    unanswered: Option<(Duration, u64)>,
    /// The rate when it tripped, in bytes a second.
    tripped_at: Option<f64>,
}

impl Breaker {
    pub(super) fn note_sent(&mut self, now: Duration) {
        self.unanswered.get_or_insert((now, 0)).1 += 1;
    }

    pub(super) fn note_report(&mut self) {
        (self.has_been_answered, self.unanswered) = (true, None);
    }

    /// The rate to keep to in place of `usual`, while reports are overdue.
    pub(super) fn limit(&mut self, usual: f64, now: Duration) -> Option<f64> {
        let patience = if self.has_been_answered { PATIENCE.0 } else { PATIENCE.1 };
        let unanswered = self.unanswered.filter(|&(_, packets)| packets >= LEAST_UNANSWERED);
        let Some(overdue) = unanswered.and_then(|(since, _)| now.checked_sub(since.saturating_add(patience)))
        else {
            if self.tripped_at.take().is_some() {
                tracing::warn!("reports are coming, so the rate returns");
            }
            return None;
        };
        if self.tripped_at.is_none() {
            tracing::warn!(
                "no report has come for {} s, so the rate is lowered until one does",
                patience.as_secs()
            );
        }
        let share = 0.5 / f64::from(1 << overdue.as_secs().min(8));
        Some(*self.tripped_at.get_or_insert(usual) * share.max(LEAST_SHARE))
    }
}
