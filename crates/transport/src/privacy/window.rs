//! The counters that a session has used, as RFC 4303 keeps them in section 3.4.3.

/// A datagram may be overtaken by this many and still be taken.
const SPAN: u64 = 4096;

pub(super) struct ReplayWindow {
    /// One more than the highest counter so far.
    end: u64,
    /// A ring of one bit for each counter under `end`.
    seen: [u64; SPAN as usize / 64],
}

fn place(counter: u64) -> (usize, u64) {
    ((counter % SPAN / 64) as usize, 1 << (counter % 64))
}

impl ReplayWindow {
    pub(super) fn new() -> Self {
        Self { end: 0, seen: [0; _] }
    }

    /// Notes an authentic datagram's counter, and says whether it is new. If it is not, nothing changes.
    pub(super) fn admit(&mut self, counter: u64) -> bool {
        for skipped in self.end.max(counter.saturating_sub(SPAN))..=counter {
            let (word, bit) = place(skipped);
            self.seen[word] &= !bit;
        }
        self.end = self.end.max(counter + 1);
        let (word, bit) = place(counter);
        let is_new = self.end - counter <= SPAN && self.seen[word] & bit == 0;
        if is_new {
            self.seen[word] |= bit;
        }
        is_new
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_counter_is_taken_once_and_none_from_before_the_window() {
        let mut window = ReplayWindow::new();
        let counters = [5, 3, 5, 3, 4, SPAN + 3, 3, 4, 6, 6, 1 << 50, (1 << 50) - SPAN, (1 << 50) - SPAN + 1];
        let taken = counters.map(|counter| u8::from(window.admit(counter)));
        assert_eq!(taken, [1, 1, 0, 0, 1, 1, 0, 0, 1, 0, 1, 0, 1]);
    }
}
