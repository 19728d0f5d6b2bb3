//! A search that is quick when it starts near the answer.

use std::ops::RangeInclusive;

/// The largest value that passes a test which small values pass and large ones fail.
///
/// It strides out from `guess` in doubling steps, and then bisects. The answer is the last value that
/// passed, so it has passed even where the test is not quite monotonic. If none did, it is the range's start.
pub(crate) fn largest_passing(
    range: RangeInclusive<usize>,
    guess: usize,
    mut passes: impl FnMut(usize) -> bool,
) -> usize {
    let (mut low, mut high) = range.into_inner();
    let (mut next, mut stride) = (guess, 1);
    while low < high {
        let value = next.clamp(low + 1, high);
        if passes(value) {
            low = value;
            next = (value + stride).min((low + high).div_ceil(2));
        } else {
            high = value - 1;
            next = value.saturating_sub(stride).max((low + high).div_ceil(2));
        }
        stride = (2 * stride).min(high);
    }
    low
}

#[cfg(test)]
mod tests {
    use super::largest_passing;

    #[test]
    fn the_answer_is_found_from_any_guess_and_in_two_trials_from_itself() {
        for (answer, guess) in (0..50).flat_map(|answer| (0..50).map(move |guess| (answer, guess))) {
            let mut trials = 0;
            let found = largest_passing(2..=40, guess, |value| {
                trials += 1;
                value <= answer
            });
            assert_eq!(found, answer.clamp(2, 40));
            assert!(trials <= if guess == answer { 2 } else { 11 }, "{trials} from {guess} to {answer}");
        }
    }
}
