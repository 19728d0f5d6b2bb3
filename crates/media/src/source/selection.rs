//! A range of a reader's frames, at its own rate or another.

use polyadic_core_math::Picture;
use polyadic_frame::{Block, ClipInfo, Ratio};

use super::ReadFrames;
use crate::ffmpeg::Handle;
use crate::{Damage, Result};

pub(super) struct Selection {
    pub(super) reader: Box<dyn ReadFrames>,
    /// The frames still to read.
    pub(super) frames: std::ops::Range<u64>,
    pub(super) frame_rate: Option<Ratio>,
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
        let Some(index) = self.frames.next() else { return Ok(None) };
        let timestamp = self.reader.read(picture)?;
        if timestamp.is_none() {
            self.frames.end = index;
        }
        Ok(timestamp.map(|own| self.frame_rate.map_or(own, |_| index)))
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
