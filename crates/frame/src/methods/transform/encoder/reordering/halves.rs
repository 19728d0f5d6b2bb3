//! Coding the two halves of a run side by side.
//!
//! Once the anchor and the middle picture are coded, neither half needs the other. That gives work to a second
//! core where a picture has too few bands, and the bytes are those that one thread would write.

use std::collections::VecDeque;
use std::ops::Range;

use polyadic_core_math::Picture;

use super::record::{RecordCoder, Run};
use crate::grid;
use crate::methods::{Coded, Job};

/// Records that wait for their turns, each with the frame that it shows.
#[derive(Default)]
struct Queue {
    ready: VecDeque<(Coded, Picture)>,
    spare: Vec<Picture>,
}

impl Queue {
    /// Codes the records of some frames, of which the first has begun with `record`.
    fn fill(
        &mut self,
        coder: &mut RecordCoder,
        (run, job): (&Run<'_>, &Job),
        frames: Range<u64>,
        mut record: Coded,
    ) {
        for number in frames {
            coder.finish(run, &Job { number, ..*job }, &mut record);
            let mut picture = self.spare.pop().unwrap_or_else(|| Picture::new(run.format));
            picture.clone_from(coder.reconstruction());
            self.ready.push_back((std::mem::take(&mut record), picture));
        }
    }
}

#[derive(Default)]
pub(super) struct Halves {
    /// The second half's coder, made when it is first needed.
    second: Option<RecordCoder>,
    queues: [Queue; 2],
    /// The frame that was shown last, if it came from a queue, and from which.
    shown: Option<(usize, Picture)>,
}

impl Halves {
    /// Codes all of a run's records before the anchor's, if `first` has just put the anchor and the middle picture
    /// in the job's `record` and a thread would be idle. It then takes that record, and says so.
    pub(super) fn code(
        &mut self,
        run: &Run<'_>,
        job: &Job,
        first: &mut RecordCoder,
        record: &mut Coded,
    ) -> bool {
        // Under a limit, each record's room depends on all before it.
        let pays = job.allowance.limit.is_none() && grid::threads() >= run.geometry.grid.bands.max(2);
        let held =
            first.middle_and_anchor().filter(|&[middle, anchor]| (job.number..anchor).contains(&middle));
        let Some([middle, anchor]) = held.filter(|_| pays) else { return false };
        let second = self.second.get_or_insert_with(|| RecordCoder::new(run.geometry, run.format));
        let [earlier, later] = &mut self.queues;
        second.resume_from_middle(run.geometry, first);
        grid::join(
            || earlier.fill(first, (run, job), job.number..middle + 1, std::mem::take(record)),
            || later.fill(second, (run, job), middle + 1..anchor, Coded::default()),
        );
        true
    }

    /// Moves on by a frame, and gives its record if that is ready.
    pub(super) fn take(&mut self) -> Option<Coded> {
        if let Some((half, picture)) = self.shown.take() {
            self.queues[half].spare.push(picture);
        }
        let half = usize::from(self.queues[0].ready.is_empty());
        let (record, picture) = self.queues[half].ready.pop_front()?;
        self.shown = Some((half, picture));
        Some(record)
    }

    pub(super) fn shown(&self) -> Option<&Picture> {
        self.shown.as_ref().map(|shown| &shown.1)
    }
}
