//! Writes the pictures that a clip's numbers stand for.

use polyadic_core_math::Picture;
use polyadic_frame::ClipInfo;

use super::WriteFrames;
use crate::Result;
use crate::metadata::Look;

struct Shown {
    writer: Box<dyn WriteFrames>,
    look: Look,
}

/// `create` makes the writer for the clip that `look` gives.
pub(super) fn shown(
    look: Look,
    mut clip: ClipInfo,
    create: impl FnOnce(ClipInfo) -> Result<Box<dyn WriteFrames>>,
) -> Result<Box<dyn WriteFrames>> {
    if look.is_plain() {
        return create(clip);
    }
    clip.format = look.format(clip.format);
    let writer = create(clip)?;
    tracing::warn!("the samples are {}; a TIFF with --keep-values gets the source's numbers", look.effect());
    Ok(Box::new(Shown { writer, look }))
}

impl WriteFrames for Shown {
    fn write(&mut self, picture: &Picture, timestamp: u64) -> Result<()> {
        self.writer.write(&self.look.apply(picture), timestamp)
    }

    fn finish(&mut self) -> Result<()> {
        self.writer.finish()
    }
}
