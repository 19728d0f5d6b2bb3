//! Turns one picture into an image.

use std::io::Cursor;

use image::ExtendedColorType;
use image::codecs::{bmp::BmpEncoder, jpeg::JpegEncoder, png::PngEncoder};
use polyadic_core_math::{Alpha, BitDepth, ColourRange, Layout, Picture, PictureFormat};
use polyadic_frame::{ClipInfo, Signedness};

use super::float::{self, Curve};
use super::tiff::TiffWriter;
use super::{ImageKind, failure, png, pnm};
use crate::metadata::Look;
use crate::raw::{ByteOrder, Packer, PixelFormat};
use crate::{Error, Metadata, Result, sink};

const JPEG_QUALITY: u8 = 95;

/// The kind of image to write, and what goes into it beside the samples.
pub(crate) struct Style {
    pub(crate) kind: ImageKind,
    /// Whether samples go unscaled into a format that has only more bits.
    pub(crate) keeps_values: bool,
    pub(crate) metadata: Metadata,
}

impl Style {
    /// Refuses to keep the values where the format cannot.
    pub(super) fn check(&self, clip: &ClipInfo) -> Result<()> {
        let lack = match self.kind {
            _ if !self.keeps_values => return Ok(()),
            _ if !matches!(clip.format.layout(), Layout::Grey | Layout::Rgb) => {
                "an image cannot keep the values of YCbCr; write Y4M or raw video"
            }
            ImageKind::Tiff => return Ok(()),
            _ if clip.signedness == Signedness::Signed => {
                "this image format cannot keep signed values; write TIFF or raw video"
            }
            ImageKind::Png | ImageKind::Pnm => return Ok(()),
            ImageKind::Bmp if clip.format.depth() == BitDepth::EIGHT => return Ok(()),
            _ => "this image format cannot keep the values; write TIFF, PNG or PNM",
        };
        Err(Error::Unsupported(lack.into()))
    }

    /// The grey or RGB format nearest to the clip's that the image can hold.
    pub(super) fn nearest_format(&self, clip: &ClipInfo) -> PictureFormat {
        let (kind, format) = (self.kind, clip.format);
        let alpha = if matches!(kind, ImageKind::Jpeg | ImageKind::Radiance) {
            Alpha::Absent
        } else {
            format.alpha()
        };
        let holds_grey = alpha == Alpha::Absent || kind != ImageKind::Bmp;
        let layout = if format.layout() == Layout::Grey && holds_grey { Layout::Grey } else { Layout::Rgb };
        let depth = match kind {
            _ if self.keeps_values => format.depth(),
            ImageKind::Tiff if clip.signedness == Signedness::Signed => format.depth(),
            ImageKind::Bmp | ImageKind::Jpeg => BitDepth::EIGHT,
            ImageKind::Png | ImageKind::Tiff if format.depth() > BitDepth::EIGHT => BitDepth::SIXTEEN,
            _ => format.depth(),
        };
        format.with_layout(layout).with_alpha(alpha).with_depth(depth)
    }

    /// Says how the images will differ from the clip.
    pub(super) fn note_changes(&self, clip: &ClipInfo) {
        let held = self.nearest_format(clip);
        let (from, to) = (clip.format.depth().bits(), held.depth().bits());
        if from != to {
            let way_out = if from < to { "; --keep-values leaves them as they are" } else { "" };
            tracing::warn!(
                "this image format has no {from}-bit samples, so they are scaled to {to} bits{way_out}"
            );
        }
        if (clip.format.alpha(), held.alpha()) == (Alpha::Present, Alpha::Absent) {
            tracing::warn!("this image format has no alpha, so it is left out");
        }
        if self.kind.is_float() && clip.float_curve.is_none() {
            tracing::warn!("the samples are taken as sRGB, and written as linear light");
        }
        if clip.format.layout() == Layout::Grey && clip.colour.range == ColourRange::Limited {
            let black = 16 << (from - 8);
            tracing::warn!(
                "the grey is of limited range, which an image does not record, so black stays {black}; raw RGB \
                 video stretches it to 0"
            );
        }
        if self.kind != ImageKind::Png {
            sink::note_lost_tags(clip.colour);
        }
        if self.kind != ImageKind::Tiff {
            sink::note_lost_sign(clip);
        }
        sink::note_lost_pattern(clip);
    }
}

pub(super) struct ImageEncoder {
    pub(super) style: Style,
    clip: ClipInfo,
    curve: Option<Curve>,
}

impl ImageEncoder {
    pub(super) fn new(style: Style, clip: &ClipInfo) -> Self {
        let curve = clip.float_curve.map(|curve| Curve::new(curve, style.nearest_format(clip).depth()));
        Self { style, clip: *clip, curve }
    }

    /// The bytes of an image file. The picture is in the style's [nearest format](Style::nearest_format).
    pub(super) fn encode(&self, picture: &Picture) -> Result<Vec<u8>> {
        let (Style { kind, metadata, .. }, mut bytes) = (&self.style, Vec::new());
        match kind {
            ImageKind::Png => {
                with_library(PngEncoder::new(&mut bytes), picture)?;
                png::write_colour(&mut bytes, self.clip.colour);
            }
            ImageKind::Bmp => with_library(BmpEncoder::new(&mut bytes), picture)?,
            ImageKind::Jpeg => {
                with_library(JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY), picture)?
            }
            ImageKind::OpenExr | ImageKind::Radiance => {
                return float::encode(*kind, picture, self.curve.as_ref());
            }
            ImageKind::Pnm => {
                let depth = picture.format().depth();
                // The largest value also says whether a sample takes one byte or two.
                let fits = |&white: &u16| {
                    depth == self.clip.format.depth() && (white > 255) == (depth > BitDepth::EIGHT)
                };
                return pnm::encode(
                    picture,
                    Look::of(metadata, &self.clip).white.filter(fits).unwrap_or(depth.max_sample()),
                );
            }
            ImageKind::Tiff => {
                let mut file =
                    TiffWriter::new(Cursor::new(&mut bytes), self.clip.signedness, metadata.clone())?;
                file.write(picture).and_then(|()| file.finish())?;
            }
        }
        Ok(bytes)
    }
}

fn with_library(encoder: impl image::ImageEncoder, picture: &Picture) -> Result<()> {
    use ExtendedColorType::{L8, L16, La8, La16, Rgb8, Rgb16, Rgba8, Rgba16};
    let format = picture.format();
    let types = [[L8, La8, Rgb8, Rgba8], [L16, La16, Rgb16, Rgba16]];
    let colour = types[usize::from(format.depth() > BitDepth::EIGHT)][format.plane_count() - 1];
    let mut packer = Packer::new(format, PixelFormat::interleaved(format).in_order(ByteOrder::NATIVE));
    encoder
        .write_image(packer.pack(picture), format.width() as u32, format.height() as u32, colour)
        .map_err(failure)
}
