//! PBM, PGM, PPM and PAM. The library stretches samples to 8 or 16 bits, so it reads only headers and bitmaps.

use std::io::{BufRead, ErrorKind, Read};

use image::ImageDecoder;
use image::codecs::pnm::{PnmDecoder, SampleEncoding};
use polyadic_core_math::{Picture, PictureFormat};

use super::decode::{self, format_of};
use super::{Image, ReadContext, failure, guarded};
use crate::metadata::tag;
use crate::raw::{ByteOrder, Packer, PixelFormat};
use crate::{Error, Input, Result};

pub(super) fn decode(input: &mut Input, context: &ReadContext) -> Result<Image> {
    let is_bitmap = matches!(input.peek(2)?, [b'P', b'1' | b'4', ..]);
    if is_bitmap {
        decode::note_widening(context, 1);
        let image = guarded(|| decode::with_library(PnmDecoder::new(&mut *input).map_err(failure)?, context));
        let has_run_out = matches!(image, Err(Error::Malformed(_))) && input.fill_buf()?.is_empty();
        return if has_run_out { Err(cut_short()) } else { image };
    }
    let (channels, header) = guarded(|| {
        let decoder = PnmDecoder::new(&mut *input).map_err(failure)?;
        Ok((decoder.color_type().channel_count(), decoder.into_inner().1))
    })?;
    let white = u16::try_from(header.maximal_sample()).unwrap_or(u16::MAX).max(1);
    let format = format_of((header.width(), header.height()), channels, (white.ilog2() + 1).max(8))?;
    context.limits.check(format)?;

    let (mut packer, mut picture) = (packer(format), Picture::new(format));
    let bytes = match header.subtype().sample_encoding() {
        SampleEncoding::Binary => packer.read(input, &mut picture)?,
        SampleEncoding::Ascii => packer.read(&mut &plain_samples(input, format)?[..], &mut picture)?,
    };
    if bytes < packer.frame_bytes() {
        return Err(cut_short());
    }
    let mut image = Image::new(picture);
    if white < format.depth().max_sample() {
        image.metadata.set_numbers(tag::MAX_SAMPLE_VALUE, &[white.into()]);
    }
    Ok(image)
}

fn cut_short() -> Error {
    Error::Io(ErrorKind::UnexpectedEof.into())
}

fn packer(format: PictureFormat) -> Packer {
    Packer::new(format, PixelFormat::interleaved(format).in_order(ByteOrder::Big))
}

/// Decimal samples, as the bytes that the binary format has for them.
fn plain_samples(input: &mut Input, format: PictureFormat) -> Result<Vec<u8>> {
    let (mut bytes, size) = (Vec::new(), format.byte_count() / format.sample_count());
    let (mut number, mut is_comment) = (None, false);
    for letter in input.bytes().chain([Ok(b'\n')]) {
        match letter? {
            letter if is_comment => is_comment = letter != b'\n',
            digit @ b'0'..=b'9' => {
                number = Some(number.unwrap_or(0u32).saturating_mul(10).saturating_add((digit - b'0').into()))
            }
            letter if letter == b'#' || letter.is_ascii_whitespace() => {
                is_comment = letter == b'#';
                match number.take() {
                    Some(sample) if sample > format.depth().max_sample().into() => {
                        return Err(Error::Malformed(format!(
                            "a sample of {sample} is over the header's largest"
                        )));
                    }
                    Some(sample) => bytes.extend(&sample.to_be_bytes()[4 - size..]),
                    None => {}
                }
                if bytes.len() == format.byte_count() {
                    break;
                }
            }
            _ => return Err(Error::Malformed("a sample is no number".into())),
        }
    }
    Ok(bytes)
}

/// The bytes of a file whose largest sample is `white`. Written here since the library has no way to 10- or 12-bit RGB.
pub(super) fn encode(picture: &Picture, white: u16) -> Result<Vec<u8>> {
    let format = picture.format();
    let (width, height) = format.plane_size(0);
    let header = match format.plane_count() {
        1 => format!("P5\n{width} {height}\n{white}\n"),
        3 => format!("P6\n{width} {height}\n{white}\n"),
        planes => format!(
            "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {planes}\nMAXVAL {white}\nTUPLTYPE {}_ALPHA\nENDHDR\n",
            if planes == 2 { "GRAYSCALE" } else { "RGB" }
        ),
    };
    // Coding with a bound may have taken a sample past the largest.
    let clamp = |plane, x, y| picture.sample(plane, x, y).unwrap_or(0).min(white);
    let clamped = (white < format.depth().max_sample()).then(|| Picture::from_fn(format, clamp));
    let mut bytes = Vec::new();
    packer(format).write(&mut bytes, header.as_bytes(), clamped.as_ref().unwrap_or(picture))?;
    Ok(bytes)
}
