//! A range of a reader's frames, at its own rate or another.

use std::time::SystemTime;

use polyadic_core_math::Picture;
use polyadic_frame::{Block, ClipInfo, Ratio};

use super::ReadFrames;
use crate::camera::feed::{Description, Timing};
use crate::camera::{Camera, Chore};
use crate::ffmpeg::Handle;
use crate::{Damage, Result};

pub(super) struct Selection {
    pub(super) reader: Box<dyn ReadFrames>,
    /// The frames still to read.
    pub(super) frames: std::ops::Range<u64>,
    pub(super) frame_rate: Option<Ratio>,
    /// Whether this part has.
    pub(super) has_ended: bool,
}

impl ReadFrames for Selection {
    fn clip(&self) -> ClipInfo {
        let mut clip = self.reader.clip();
        if let Some(rate) = self.frame_rate {
            (clip.frame_rate, clip.time_base) = (rate, rate.inverse());
        }
        clip
    }

    fn expected_frames(&self) -> Option<u64> {
        let end = self.reader.expected_frames().unwrap_or(u64::MAX).min(self.frames.end);
        (end < u64::MAX).then(|| end.saturating_sub(self.frames.start))
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        if self.has_ended || self.frames.is_empty() {
            return Ok(None);
        }
        let (index, timestamp) = (self.frames.start, self.reader.read(picture)?);
        self.has_ended = timestamp.is_none();
        self.frames.start += u64::from(!self.has_ended);
        Ok(timestamp.map(|own| self.frame_rate.map_or(own, |_| index)))
    }

    fn next_part(&mut self, chore: Chore<'_>) -> Result<bool> {
        let goes_on = self.has_ended && self.reader.next_part(chore)?;
        self.has_ended &= !goes_on;
        Ok(goes_on)
    }

    fn description(&self) -> Description {
        match self.frame_rate {
            Some(_) => Description { timing: Timing::Stream, ..self.reader.description() },
            None => self.reader.description(),
        }
    }

    fn camera(&mut self) -> Option<&mut Camera> {
        self.reader.camera()
    }

    fn time_of_day(&self) -> Option<SystemTime> {
        self.reader.time_of_day()
    }

    fn damage(&self) -> Vec<Damage> {
        self.reader.damage()
    }

    fn blocks(&self) -> Option<Vec<Block>> {
        self.reader.blocks()
    }

    fn child(&self) -> Option<Handle> {
        self.reader.child()
    }
}
