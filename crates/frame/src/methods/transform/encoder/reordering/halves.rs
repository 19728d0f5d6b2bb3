//! Coding the second half of a run on another thread, beside the first.
//!
//! Once the anchor and the middle picture are coded, neither half needs the other. That gives work to a second
//! core where a picture has too few bands, and the bytes are those that one thread would write.

use std::collections::VecDeque;
use std::ops::Range;

use polyadic_core_math::Picture;

use super::record::{RecordCoder, Run};
use crate::grid;
use crate::methods::{Coded, Job};

/// A record that waits for its turn, and the frame that it shows.
struct Ready {
    number: u64,
    record: Coded,
    picture: Picture,
}

#[derive(Default)]
pub(super) struct SecondHalf {
    /// Made when it is first needed.
    coder: Option<RecordCoder>,
    /// The frames that are yet to be coded.
    frames: Range<u64>,
    ready: VecDeque<Ready>,
    /// The frame that was shown last, if it came from here.
    shown: Option<Picture>,
    spare: Vec<Picture>,
}

impl SecondHalf {
    /// Takes on the frames between the middle picture and the anchor, if `first` has just coded those two and a thread is free.
    pub(super) fn start(&mut self, run: &Run<'_>, job: &Job, first: &RecordCoder) {
        // Under a limit, each record's room depends on all before it.
        if job.allowance.limit.is_none()
            && grid::threads() >= run.geometry.grid.bands.max(2)
            && let Some([middle, anchor]) = first.middle_and_anchor()
            && (job.number..anchor).contains(&middle)
        {
            let coder = self.coder.get_or_insert_with(|| RecordCoder::new(run.geometry, run.format));
            coder.resume_from_middle(run.geometry, first);
            self.frames = middle + 1..anchor;
        }
    }

    pub(super) fn is_busy(&self) -> bool {
        !self.frames.is_empty()
    }

    /// Codes its next record. It is done by its first one's turn, as it has no more than the first half.
    pub(super) fn advance(&mut self, run: &Run<'_>, job: &Job) {
        let Some((coder, number)) = self.coder.as_mut().zip(self.frames.next()) else { return };
        let mut record = Coded::default();
        coder.finish(run, &Job { number, ..*job }, &mut record);
        coder.wanted_bytes = 0;
        let mut picture = self.spare.pop().unwrap_or_else(|| Picture::new(run.format));
        picture.clone_from(coder.reconstruction());
        self.ready.push_back(Ready { number, record, picture });
    }

    /// Moves on to a frame, and gives its record if that was coded here.
    pub(super) fn take(&mut self, number: u64) -> Option<Coded> {
        self.spare.extend(self.shown.take());
        self.ready.front().filter(|ready| ready.number == number)?;
        let Ready { record, picture, .. } = self.ready.pop_front()?;
        self.shown = Some(picture);
        Some(record)
    }

    pub(super) fn shown(&self) -> Option<&Picture> {
        self.shown.as_ref()
    }
}
