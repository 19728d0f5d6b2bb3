//! A set of references for each channel and depth plane of a clip in which those take turns.

use crate::Interleave;
use crate::stream::FrameKind;

/// What an encoder or a decoder keeps from frame to frame, once for each turn that has come since the key frame.
pub(super) struct Turns<S> {
    channels: usize,
    /// The turn of the last frame, and its state.
    turn: usize,
    current: S,
    /// The states of the other turns.
    waiting: Vec<Option<S>>,
}

impl<S> Turns<S> {
    pub(super) fn new(interleave: Interleave, state: S) -> Self {
        let waiting = (0..interleave.period()).map(|_| None).collect();
        Self { channels: interleave.channels().into(), turn: 0, current: state, waiting }
    }

    pub(super) fn current(&self) -> &S {
        &self.current
    }

    /// The state for frame `number`. A turn that has none yet starts from a `fork` of its channel's last
    /// depth plane, or else of the last frame.
    pub(super) fn enter(&mut self, number: u64, kind: FrameKind, fork: impl FnOnce(&S) -> S) -> &mut S {
        let period = self.waiting.len();
        let turn = (number % period as u64) as usize;
        if turn != self.turn {
            let plane_before = (turn + period - self.channels) % period;
            let state = self.waiting[turn]
                .take()
                .unwrap_or_else(|| fork(self.waiting[plane_before].as_ref().unwrap_or(&self.current)));
            self.waiting[self.turn] = Some(std::mem::replace(&mut self.current, state));
            self.turn = turn;
        }
        if kind == FrameKind::Key {
            self.waiting.fill_with(|| None);
        }
        &mut self.current
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_follows_its_own_turn_or_else_its_channel_or_else_the_last_frame() {
        let mut turns = Turns::new(Interleave::new(2, 2).unwrap(), None);
        let mut before = |number: u64| {
            let kind = if number.is_multiple_of(7) { FrameKind::Key } else { FrameKind::Predicted };
            turns.enter(number, kind, |state| *state).replace(number).filter(|_| kind != FrameKind::Key)
        };
        let found: Vec<_> = (0..12).filter_map(|number| Some((number, before(number)?))).collect();
        assert_eq!(found, [(1, 0), (2, 0), (3, 1), (4, 0), (5, 1), (6, 2), (8, 7), (9, 7), (10, 8), (11, 7)]);
    }
}
