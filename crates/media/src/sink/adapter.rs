//! Converts pictures to the layout that an output can hold.

use polyadic_core_math::colour::Converter;
use polyadic_core_math::{Picture, PictureFormat};
use polyadic_frame::ClipInfo;

use crate::Result;

pub(crate) struct Adapter {
    from: PictureFormat,
    /// `None` where the output holds the pictures as they are.
    conversion: Option<(Converter, Picture)>,
}

impl Adapter {
    pub(crate) fn new(clip: &ClipInfo, to: PictureFormat) -> Self {
        let conversion = (to != clip.format).then(|| (Converter::new(clip.colour), Picture::new(to)));
        Self { from: clip.format, conversion }
    }

    /// A picture that is not of the clip's format is left for the writer to refuse.
    pub(crate) fn adapt<'a>(&'a mut self, picture: &'a Picture) -> Result<&'a Picture> {
        match &mut self.conversion {
            Some((converter, converted)) if picture.format() == self.from => {
                converter.convert(picture, converted)?;
                Ok(converted)
            }
            _ => Ok(picture),
        }
    }
}
