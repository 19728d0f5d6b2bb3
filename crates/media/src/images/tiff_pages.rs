//! Reads the pages of a TIFF file.

use std::io::Cursor;

use polyadic_core_math::Picture;
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use super::decode::{format_of, take_image};
use super::{ImageKind, failure};
use crate::raw::{ByteOrder, Packer, PixelFormat};
use crate::{Error, Input, Limit, Limits, Result};

pub(super) struct TiffPages {
    decoder: Decoder<Input>,
    buffer: DecodingResult,
    has_begun: bool,
}

impl TiffPages {
    pub(super) fn new(mut input: Input, limits: Limits) -> Result<Self> {
        if input.length().is_none() {
            input = Input::seekable(Cursor::new(take_image(ImageKind::Tiff, &mut input, limits)?))?;
        }
        let mut allowed = tiff::decoder::Limits::default();
        let bytes = |limit| usize::try_from(limits.get(limit)).unwrap_or(usize::MAX);
        allowed.decoding_buffer_size = bytes(Limit::Memory);
        allowed.intermediate_buffer_size = bytes(Limit::RecordBytes);
        let mut decoder = Decoder::new(input).map_err(failure)?.with_limits(allowed);
        // ImageJ gives a stack of over 4 GiB one directory, so it would pass for a single picture.
        let description = decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
        let is_stack =
            description.lines().any(|line| line.strip_prefix("images=").is_some_and(|count| count != "1"));
        if description.starts_with("ImageJ") && is_stack && !decoder.more_images() {
            return Err(Error::Malformed(
                "this ImageJ stack lists only its first page; save it as an image sequence".into(),
            ));
        }
        Ok(Self { decoder, buffer: DecodingResult::U8(Vec::new()), has_begun: false })
    }

    /// Moves to the next page that is not a thumbnail, and says whether there is one.
    pub(super) fn advance(&mut self) -> Result<bool> {
        if !std::mem::replace(&mut self.has_begun, true) {
            return Ok(true);
        }
        while self.decoder.more_images() {
            self.decoder.next_image().map_err(failure)?;
            let subfile = self.decoder.find_tag_unsigned::<u32>(Tag::NewSubfileType).map_err(failure)?;
            if subfile.unwrap_or(0) & 1 == 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn decode(&mut self, limits: Limits) -> Result<Picture> {
        let (channels, bits) = match self.decoder.colortype() {
            Ok(ColorType::Gray(bits @ (1 | 2 | 4 | 8 | 16))) => (1, bits),
            Ok(ColorType::Multiband { bit_depth: bits @ (8 | 16), num_samples: 2 }) => (2, bits),
            Ok(ColorType::RGB(bits @ (8 | 16))) => (3, bits),
            Ok(ColorType::RGBA(bits @ (8 | 16))) => (4, bits),
            Ok(other) => return Err(self.unsupported(&format!("{other:?}"))),
            Err(_) => return Err(self.unsupported("a palette or a rare colour space")),
        };
        let format = format_of(self.decoder.dimensions().map_err(failure)?, channels, bits.max(8).into())?;
        limits.check(format)?;
        let layout = self.decoder.read_image_to_buffer(&mut self.buffer).map_err(failure)?;
        if !matches!(self.buffer, DecodingResult::U8(_) | DecodingResult::U16(_)) {
            return Err(self.unsupported("signed or floating-point samples"));
        }
        let samples = self.buffer.as_buffer(0);
        let (bytes, bits) = (samples.as_bytes(), usize::from(bits));
        let row_bytes = (format.width() * bits).div_ceil(8);
        if bytes.len() != row_bytes * format.height() * usize::from(channels) {
            return Err(self.unsupported("extra channels"));
        }
        if bits < 8 {
            let largest = (1 << bits) - 1;
            return Ok(Picture::from_fn(format, |_, x, y| {
                let byte = u16::from(bytes[y * row_bytes + x * bits / 8]);
                (byte >> (8 - bits - x * bits % 8) & largest) * (255 / largest)
            }));
        }
        let pixels = if layout.planes > 1 { PixelFormat::planar } else { PixelFormat::interleaved };
        let mut picture = Picture::new(format);
        Packer::new(format, pixels(format).in_order(ByteOrder::NATIVE)).unpack(bytes, &mut picture);
        Ok(picture)
    }

    fn unsupported(&self, what: &str) -> Error {
        let message = format!("this TIFF has {what}; save it as unsigned grey or RGB of 8 or 16 bits");
        // `Unsupported` lets ffmpeg try, and it would read only the first page of a stack.
        if self.decoder.more_images() { Error::Malformed(message) } else { Error::Unsupported(message) }
    }
}
