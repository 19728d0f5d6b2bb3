//! Turns one picture into an image.

use std::io::{Seek, Write};

use image::codecs::{bmp::BmpEncoder, jpeg::JpegEncoder, png::PngEncoder};
use image::{ExtendedColorType, ImageEncoder};
use polyadic_core_math::{Alpha, BitDepth, Layout, Picture, PictureFormat};
use tiff::encoder::{TiffEncoder, TiffKind, colortype};

use super::float::{self, Curve};
use super::{ImageKind, failure};
use crate::Result;
use crate::raw::{ByteOrder, Packer, PixelFormat};

const JPEG_QUALITY: u8 = 95;

/// The grey or RGB format nearest to `format` that an image of this kind can hold.
pub(super) fn nearest_format(kind: ImageKind, format: PictureFormat) -> PictureFormat {
    let alpha =
        if matches!(kind, ImageKind::Jpeg | ImageKind::Radiance) { Alpha::Absent } else { format.alpha() };
    let holds_grey =
        alpha == Alpha::Absent || matches!(kind, ImageKind::Png | ImageKind::Pnm | ImageKind::OpenExr);
    let layout = if format.layout() == Layout::Grey && holds_grey { Layout::Grey } else { Layout::Rgb };
    let depth = match kind {
        ImageKind::Bmp | ImageKind::Jpeg => BitDepth::EIGHT,
        ImageKind::Png | ImageKind::Tiff if format.depth() > BitDepth::EIGHT => BitDepth::SIXTEEN,
        _ => format.depth(),
    };
    format.with_layout(layout).with_alpha(alpha).with_depth(depth)
}

fn packer(format: PictureFormat, order: ByteOrder) -> Packer {
    Packer::new(format, PixelFormat::interleaved(format).in_order(order))
}

/// The bytes of an image file. The picture is in the kind's [`nearest_format`].
pub(super) fn encode(kind: ImageKind, picture: &Picture, curve: Option<&Curve>) -> Result<Vec<u8>> {
    use ExtendedColorType::{L8, L16, La8, La16, Rgb8, Rgb16, Rgba8, Rgba16};
    fn with(encoder: impl ImageEncoder, picture: &Picture) -> Result<()> {
        let format = picture.format();
        let types = [[L8, La8, Rgb8, Rgba8], [L16, La16, Rgb16, Rgba16]];
        let colour = types[usize::from(format.depth() > BitDepth::EIGHT)][format.plane_count() - 1];
        let (width, height) = (format.width() as u32, format.height() as u32);
        encoder
            .write_image(packer(format, ByteOrder::NATIVE).pack(picture), width, height, colour)
            .map_err(failure)
    }
    let mut bytes = Vec::new();
    match kind {
        ImageKind::Png => with(PngEncoder::new(&mut bytes), picture)?,
        ImageKind::Bmp => with(BmpEncoder::new(&mut bytes), picture)?,
        ImageKind::Jpeg => with(JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY), picture)?,
        ImageKind::OpenExr | ImageKind::Radiance => return float::encode(kind, picture, curve),
        ImageKind::Pnm => {
            let header = pnm_header(picture.format());
            packer(picture.format(), ByteOrder::Big).write(&mut bytes, header.as_bytes(), picture)?;
        }
        ImageKind::Tiff => {
            tiff_page(&mut TiffEncoder::new(std::io::Cursor::new(&mut bytes)).map_err(failure)?, picture)?
        }
    }
    Ok(bytes)
}

/// Written here since the library has no way to 10- or 12-bit RGB.
fn pnm_header(format: PictureFormat) -> String {
    let (width, height, largest) = (format.width(), format.height(), format.depth().max_sample());
    match format.plane_count() {
        1 => format!("P5\n{width} {height}\n{largest}\n"),
        3 => format!("P6\n{width} {height}\n{largest}\n"),
        planes => format!(
            "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {planes}\nMAXVAL {largest}\nTUPLTYPE {}_ALPHA\nENDHDR\n",
            if planes == 2 { "GRAYSCALE" } else { "RGB" }
        ),
    }
}

pub(super) fn tiff_page<W: Write + Seek, K: TiffKind>(
    file: &mut TiffEncoder<W, K>,
    picture: &Picture,
) -> Result<()> {
    let format = picture.format();
    let (width, height) = (format.width() as u32, format.height() as u32);
    let mut packer = packer(format, ByteOrder::NATIVE);
    let bytes = packer.pack(picture);
    let words = || bytes.as_chunks().0.iter().map(|&word| u16::from_ne_bytes(word)).collect::<Vec<_>>();
    match (format.plane_count(), format.depth()) {
        (1, BitDepth::EIGHT) => file.write_image::<colortype::Gray8>(width, height, bytes),
        (3, BitDepth::EIGHT) => file.write_image::<colortype::RGB8>(width, height, bytes),
        (_, BitDepth::EIGHT) => file.write_image::<colortype::RGBA8>(width, height, bytes),
        (1, _) => file.write_image::<colortype::Gray16>(width, height, &words()),
        (3, _) => file.write_image::<colortype::RGB16>(width, height, &words()),
        _ => file.write_image::<colortype::RGBA16>(width, height, &words()),
    }
    .map_err(failure)
}
