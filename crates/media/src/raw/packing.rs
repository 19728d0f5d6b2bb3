//! Converts between planes and the bytes of any [`PixelFormat`].

use std::io::{Read, Write};

use polyadic_core_math::{BitDepth, Picture, PictureFormat, Sample};
use polyadic_frame::Signedness;

use super::pixel_format::{ByteOrder, IN_ORDER, Packing, PixelFormat};
use super::planes;
use crate::{Error, Result};

/// Where every `every`th sample of a plane's rows, from column `first`, lies among a frame's samples.
#[derive(Debug, Clone, Copy)]
struct Channel {
    plane: usize,
    first: usize,
    every: usize,
    start: usize,
    step: usize,
    row_length: usize,
}

/// Reads and writes the frames of one format, with a buffer that is kept between them.
#[derive(Debug)]
pub(crate) struct Packer {
    format: PictureFormat,
    pixels: PixelFormat,
    channels: Vec<Channel>,
    frame_bytes: usize,
    buffer: Vec<u8>,
}

impl Packer {
    pub(crate) fn new(format: PictureFormat, pixels: PixelFormat) -> Self {
        let digit = |plane: u8| usize::from(plane - b'0');
        let (whole, group) = match pixels.packing {
            Packing::Planar(order) => (order, ""),
            Packing::Packed(group) => ("", group),
            Packing::SemiPlanar(group) => ("0", group),
        };
        let (mut channels, mut start) = (Vec::new(), 0);
        for plane in whole.bytes().map(digit).filter(|&plane| plane < format.plane_count()) {
            let (width, height) = format.plane_size(plane);
            channels.push(Channel { plane, first: 0, every: 1, start, step: 1, row_length: width });
            start += width * height;
        }
        // A row has as many groups as the chroma planes have columns.
        let (groups, rows) = format.plane_size(1);
        let (step, row_length) = (group.len(), groups * group.len());
        for (at, plane) in group.bytes().enumerate().filter(|&(_, plane)| plane != b'x') {
            let count = |part: &str| part.matches(char::from(plane)).count();
            let (first, every) = (count(&group[..at]), count(group));
            channels.push(Channel { plane: digit(plane), first, every, start: start + at, step, row_length });
        }
        let frame_bytes = (start + rows * row_length) * format.depth().bits().div_ceil(8) as usize;
        Self { format, pixels, channels, frame_bytes, buffer: Vec::new() }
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

    /// What a picture holds for a stored 0, where it lies in a stored word.
    fn zero(&self) -> u16 {
        if self.pixels.signedness == Signedness::Signed {
            self.format.depth().mid_sample() << self.pixels.shift
        } else {
            0
        }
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
            check_depth(picture, self.zero())?;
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
    pub(crate) fn unpack(&self, bytes: &[u8], picture: &mut Picture) {
        let (words, shift, zero) = (bytes.as_chunks().0, self.pixels.shift, self.zero());
        let sample = |word: u16| word.wrapping_add(zero) >> shift;
        match (self.format.depth(), self.pixels.byte_order) {
            (BitDepth::EIGHT, _) => self.scatter(bytes, picture, |byte| byte ^ zero as u8),
            (_, ByteOrder::Little) => self.scatter(words, picture, |word| sample(u16::from_le_bytes(word))),
            (_, ByteOrder::Big) => self.scatter(words, picture, |word| sample(u16::from_be_bytes(word))),
        }
    }

    /// The bytes of a picture in this format.
    pub(crate) fn pack(&mut self, picture: &Picture) -> &[u8] {
        self.buffer.resize(self.frame_bytes, u8::MAX);
        let (channels, shift, zero) = (&self.channels, self.pixels.shift, self.zero());
        let word = |sample: u16| (sample << shift).wrapping_sub(zero);
        let words = self.buffer.as_chunks_mut().0;
        match (self.format.depth(), self.pixels.byte_order) {
            (BitDepth::EIGHT, _) => gather(channels, picture, &mut self.buffer, |byte: u8| byte ^ zero as u8),
            (_, ByteOrder::Little) => gather(channels, picture, words, |s: u16| word(s).to_le_bytes()),
            (_, ByteOrder::Big) => gather(channels, picture, words, |s: u16| word(s).to_be_bytes()),
        }
        &self.buffer
    }

    fn scatter<W: Copy, T: Sample>(&self, words: &[W], picture: &mut Picture, sample: impl Fn(W) -> T) {
        for channel in &self.channels {
            let rows = picture.planes_mut::<T>()[channel.plane].rows_mut();
            for (row, words) in rows.zip(words[channel.start..].chunks(channel.row_length)) {
                let slots = row[channel.first..].chunks_mut(channel.every);
                slots.zip(words.chunks(channel.step)).for_each(|(slot, word)| slot[0] = sample(word[0]));
            }
        }
    }
}

fn gather<W, T: Sample>(channels: &[Channel], picture: &Picture, words: &mut [W], word: impl Fn(T) -> W) {
    for channel in channels {
        let rows = picture.planes::<T>()[channel.plane].rows();
        for (row, words) in rows.zip(words[channel.start..].chunks_mut(channel.row_length)) {
            let samples = row[channel.first..].chunks(channel.every);
            samples.zip(words.chunks_mut(channel.step)).for_each(|(sample, slot)| slot[0] = word(sample[0]));
        }
    }
}

/// Refuses samples over the stated depth, as clamping them would break an error bound unseen.
fn check_depth(picture: &Picture, zero: u16) -> Result<()> {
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
