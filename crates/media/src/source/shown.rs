//! A reader's frames as the pictures that their numbers stand for.

use polyadic_core_math::{BitDepth, Picture};
use polyadic_frame::{Block, ClipInfo};

use super::{Conversions, ReadFrames};
use crate::metadata::Look;
use crate::{Damage, Metadata, Result};

struct Shown {
    reader: Box<dyn ReadFrames>,
    look: Look,
}

/// Lossy coding would ruin numbers from 0 to 1 or 15, and it should spend its bytes on what is seen.
/// Deep counts stay as they are.
pub(super) fn shown(
    reader: Box<dyn ReadFrames>,
    metadata: &mut Metadata,
    conversions: &Conversions,
) -> Box<dyn ReadFrames> {
    let clip = reader.clip();
    let look = Look::of(metadata, &clip);
    let look = if clip.format.depth() > BitDepth::EIGHT { look.without_white() } else { look };
    if look.is_plain() {
        return reader;
    }
    look.remove_from(metadata);
    conversions.routine(look.effect(), format_args!("the samples are {}", look.effect()));
    Box::new(Shown { reader, look })
}

impl ReadFrames for Shown {
    fn clip(&self) -> ClipInfo {
        let mut clip = self.reader.clip();
        clip.format = self.look.format(clip.format);
        clip
    }

    fn expected_frames(&self) -> Option<u64> {
        self.reader.expected_frames()
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        let timestamp = self.reader.read(picture)?;
        *picture = self.look.apply(picture);
        Ok(timestamp)
    }

    fn damage(&self) -> Vec<Damage> {
        self.reader.damage()
    }

    fn blocks(&self) -> Option<Vec<Block>> {
        self.reader.blocks()
    }
}
