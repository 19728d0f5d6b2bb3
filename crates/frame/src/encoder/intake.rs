//! Checking a caller's pictures, and bringing them to the coded layout.

use polyadic_core_math::colour::Converter;
use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat};

use crate::stream::StreamHeader;
use crate::{ClipInfo, ConfigError, EncodeError};

#[derive(Debug)]
pub(super) struct Intake {
    format: PictureFormat,
    /// Present if the coded layout is not the source's.
    conversion: Option<(Converter, Picture)>,
}

impl Intake {
    pub(super) fn new(source: &ClipInfo, header: &StreamHeader) -> Result<Self, ConfigError> {
        let (format, coded) = (source.format, &header.clip);
        if format == coded.format {
            return Ok(Self { format, conversion: None });
        }
        let mut converter =
            Converter::new(if format.layout() == Layout::Rgb { coded.colour } else { source.colour });
        let mut converted = Picture::new(coded.format);
        // Only the tags can make a conversion fail, so one that works now always will.
        converter.convert(&Picture::new(format), &mut converted).map_err(|_| ConfigError::Format {
            method: header.method,
            format,
            reason: "only BT.601, BT.709 and BT.2020 colours can be converted to RGB",
        })?;
        Ok(Self { format, conversion: Some((converter, converted)) })
    }

    pub(super) fn check(&self, picture: &Picture) -> Result<(), EncodeError> {
        if picture.format() != self.format {
            return Err(EncodeError::Format { expected: self.format, found: picture.format() });
        }
        let depth = self.format.depth();
        if depth == BitDepth::SIXTEEN {
            return Ok(());
        }
        let rows = picture.planes::<u16>().iter().flat_map(|plane| plane.rows());
        let mut beyond =
            rows.filter(|row| row.iter().fold(0, |all, sample| all | sample) > depth.max_sample());
        match beyond.next().and_then(|row| row.iter().max()) {
            Some(&value) => Err(EncodeError::Sample { value, bits: depth.bits() }),
            None => Ok(()),
        }
    }

    /// A picture that has passed [`check`](Self::check), in the coded layout.
    pub(super) fn convert<'a>(&'a mut self, picture: &'a Picture) -> &'a Picture {
        let Some((converter, converted)) = &mut self.conversion else { return picture };
        let outcome = converter.convert(picture, converted);
        debug_assert!(outcome.is_ok());
        converted
    }
}
