//! Converts between planes and the bytes of any [`PixelFormat`].

use std::io::{Read, Write};

use polyadic_core_math::{BitDepth, Picture, PictureFormat};
use polyadic_frame::Signedness;

use super::parts::Part;
use super::pixel_format::{ByteOrder, IN_ORDER, PixelFormat};
use super::planes;
use crate::{Error, Result};

/// Reads and writes the frames of one format, with a buffer that is kept between them.
#[derive(Debug)]
pub(crate) struct Packer {
    format: PictureFormat,
    pixels: PixelFormat,
    parts: Vec<Part>,
    frame_bytes: usize,
    buffer: Vec<u8>,
}

impl Packer {
    pub(crate) fn new(format: PictureFormat, pixels: PixelFormat) -> Self {
        let parts = Part::all(format, pixels);
        Self { format, pixels, frame_bytes: parts.iter().map(Part::bytes).sum(), parts, buffer: Vec::new() }
    }

    pub(crate) fn frame_bytes(&self) -> usize {
        self.frame_bytes
    }

    /// Whether the bytes are those of the planes as they are.
    fn is_direct(&self) -> bool {
        self.pixels.packing == IN_ORDER
            && self.pixels.signedness == Signedness::Unsigned
            && (self.format.depth() == BitDepth::EIGHT || self.pixels.byte_order == ByteOrder::NATIVE)
    }

    /// Reads a frame, and returns how many bytes there were: fewer than a frame's at the end of the input.
    pub(crate) fn read(&mut self, reader: &mut impl Read, picture: &mut Picture) -> Result<usize> {
        if picture.format() != self.format {
            *picture = Picture::new(self.format);
        }
        let bytes = if self.is_direct() {
            planes::read(reader, picture)?
        } else {
            self.buffer.clear();
            self.buffer.reserve_exact(self.frame_bytes);
            reader.take(self.frame_bytes as u64).read_to_end(&mut self.buffer)?
        };
        if bytes == self.frame_bytes {
            if !self.is_direct() {
                self.unpack(&self.buffer, picture);
            }
            check_depth(picture, self.parts[0].zero())?;
        }
        Ok(bytes)
    }

    /// Writes `prefix` and a frame.
    pub(crate) fn write(&mut self, writer: &mut impl Write, prefix: &[u8], picture: &Picture) -> Result<()> {
        if picture.format() != self.format {
            return Err(Error::Unsupported(format!(
                "the picture changes from {} to {}, which this output cannot follow; write images, or \
                 each part to a file of its own",
                self.format,
                picture.format()
            )));
        }
        if self.is_direct() {
            return Ok(planes::write(writer, prefix, picture)?);
        }
        writer.write_all(prefix)?;
        Ok(writer.write_all(self.pack(picture))?)
    }

    /// Spreads the bytes of a frame over the planes of a picture in this format.
    pub(crate) fn unpack(&self, mut bytes: &[u8], picture: &mut Picture) {
        for part in &self.parts {
            part.unpack(bytes.split_off(..part.bytes()).unwrap_or_default(), part.row_bytes(), picture);
        }
    }

    /// The bytes of a picture in this format.
    pub(crate) fn pack(&mut self, picture: &Picture) -> &[u8] {
        self.buffer.resize(self.frame_bytes, 0);
        let mut bytes = &mut self.buffer[..];
        for part in &self.parts {
            part.pack(picture, bytes.split_off_mut(..part.bytes()).unwrap_or_default(), part.row_bytes());
        }
        &self.buffer
    }
}

/// Refuses samples over the stated depth, as clamping them would break an error bound unseen.
pub(super) fn check_depth(picture: &Picture, zero: u16) -> Result<()> {
    let depth = picture.format().depth();
    if depth == BitDepth::SIXTEEN {
        return Ok(());
    }
    let rows = picture.planes::<u16>().iter().flat_map(|plane| plane.rows());
    match rows.map(|row| row.iter().fold(0, |largest, &sample| sample.max(largest))).max() {
        Some(largest) if largest > depth.max_sample() => Err(Error::Malformed(format!(
            "a sample of {} does not fit the stated {} bits; check the depth and the byte order",
            if zero == 0 { i32::from(largest) } else { largest.wrapping_sub(zero).cast_signed().into() },
            depth.bits()
        ))),
        _ => Ok(()),
    }
}
