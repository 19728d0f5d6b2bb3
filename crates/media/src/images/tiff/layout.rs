//! How a page's samples are stored, checked against what can be held.

use polyadic_core_math::{Layout, PictureFormat};
use polyadic_frame::Signedness;

use super::compression::Compression;
use super::file::{Directory, TiffFile};
use super::tag::{self, photometric};
use super::{malformed, unsupported};
use crate::images::decode::format_of;
use crate::images::jpeg::Colours;
use crate::{Limit, Result};

const AS_INTEGERS: &str = "save it with integer samples of up to 16 bits";
const RECOMPRESS: &str = "save it uncompressed, or with LZW, Deflate, PackBits or Zstandard";

#[derive(Debug, Clone)]
pub(super) struct PageLayout {
    /// It has a plane for each sample of a pixel, and at least 8 bits.
    pub(super) format: PictureFormat,
    pub(super) bits: u32,
    pub(super) signedness: Signedness,
    pub(super) photometric: u64,
    pub(super) compression: Compression,
    pub(super) is_planar: bool,
    /// Whether each sample is stored as its difference from the one to its left.
    pub(super) is_differenced: bool,
    /// Whether the bits of each stored byte are in reverse.
    pub(super) is_reversed: bool,
    /// The width and height of a chunk: a tile, or a strip.
    pub(super) chunk_size: (usize, usize),
    pub(super) offsets: Vec<u64>,
    pub(super) byte_counts: Vec<u64>,
}

/// Whether ffmpeg decodes the page and this reader does not. For old-style JPEG it would give a blank picture.
pub(super) fn is_for_ffmpeg(file: &mut TiffFile, page: &Directory) -> Result<bool> {
    let code = file.number(page, tag::COMPRESSION)?.unwrap_or(1);
    Ok(matches!(sample_type(file, page)?, (1 | 8 | 16, Signedness::Unsigned))
        && Compression::is_known_to_ffmpeg(code)
        && foreign_coding(file, page)?.is_some())
}

/// What keeps this reader from decoding a page whose samples could be held, if anything.
fn foreign_coding(file: &mut TiffFile, page: &Directory) -> Result<Option<String>> {
    let compression = Compression::from_code(file.number(page, tag::COMPRESSION)?.unwrap_or(1));
    let is_subsampled = file.number(page, tag::PHOTOMETRIC)? == Some(photometric::YCBCR)
        && file.numbers(page, tag::YCBCR_SUBSAMPLING)? != [1, 1];
    Ok(match compression {
        Err(name) => Some(name),
        Ok(Compression::Jpeg(..)) => None,
        Ok(_) => is_subsampled.then(|| "subsampled YCbCr".into()),
    })
}

/// The bits and the sign of a page's samples, if they can be held.
fn sample_type(file: &mut TiffFile, page: &Directory) -> Result<(u32, Signedness)> {
    let is_logarithmic =
        matches!(file.number(page, tag::PHOTOMETRIC)?, Some(photometric::LOG_L | photometric::LOG_LUV));
    let samples = file.number(page, tag::SAMPLES_PER_PIXEL)?.unwrap_or(1);
    let mut of_all_samples = |tag, name| {
        let mut values = file.numbers(page, tag)?;
        values.truncate(samples.try_into().unwrap_or(usize::MAX));
        match values.split_first() {
            Some((first, rest)) if rest.iter().any(|other| other != first) => {
                Err(unsupported(format_args!("channels of different {name}"), "save them all alike"))
            }
            found => Ok(found.map_or(1, |(&first, _)| first)),
        }
    };
    let (bits, sample_format) =
        (of_all_samples(tag::BITS_PER_SAMPLE, "depths")?, of_all_samples(tag::SAMPLE_FORMAT, "types")?);
    match (sample_format, bits) {
        _ if is_logarithmic => Err(unsupported("floating-point light in LogLuv", "save it as OpenEXR")),
        (3, _) => Err(unsupported("floating-point samples", &format!("{AS_INTEGERS}, or as OpenEXR"))),
        (5 | 6, _) => Err(unsupported("complex samples", AS_INTEGERS)),
        (_, 0) => Err(malformed("its samples have no bits")),
        (_, 17..) => Err(unsupported(format_args!("{bits}-bit samples"), AS_INTEGERS)),
        (tag::SIGNED_INTEGER, _) => Ok((bits as u32, Signedness::Signed)),
        _ => Ok((bits as u32, Signedness::Unsigned)),
    }
}

impl PageLayout {
    pub(super) fn read(file: &mut TiffFile, page: &Directory) -> Result<Self> {
        let (bits, signedness) = sample_type(file, page)?;
        if let Some(coding) = foreign_coding(file, page)? {
            return Err(unsupported(
                coding,
                if page.count(tag::YCBCR_SUBSAMPLING) > 0 { "save it as plain RGB" } else { RECOMPRESS },
            ));
        }
        let mut format = picture_format(file, page, bits)?;
        let usual =
            if format.layout() == Layout::Rgb { photometric::RGB } else { photometric::BLACK_IS_ZERO };
        let photometric = file.number(page, tag::PHOTOMETRIC)?.unwrap_or(usual);
        let is_planar = file.number(page, tag::PLANAR_CONFIGURATION)? == Some(tag::SEPARATE_PLANES)
            && format.plane_count() > 1;
        let is_ycbcr = photometric == photometric::YCBCR && format.plane_count() >= 3;
        let compression = match Compression::from_code(file.number(page, tag::COMPRESSION)?.unwrap_or(1)) {
            Ok(Compression::Jpeg(..)) if bits != 8 => {
                return Err(unsupported(format_args!("{bits}-bit JPEG compression"), RECOMPRESS));
            }
            Ok(Compression::Jpeg(..)) => {
                let colours = if is_ycbcr && !is_planar { Colours::Rgb } else { Colours::AsCoded };
                Compression::Jpeg(file.bytes(page, tag::JPEG_TABLES)?, colours)
            }
            Ok(Compression::Group4) if bits != 1 => {
                return Err(malformed("fax compression is for one bit a sample"));
            }
            other => other.map_err(|name| unsupported(name, RECOMPRESS))?,
        };
        if is_ycbcr && !matches!(compression, Compression::Jpeg(_, Colours::Rgb)) {
            format = format.with_layout(Layout::Yuv444);
        }
        let is_differenced = match file.number(page, tag::PREDICTOR)?.unwrap_or(1) {
            0 | 1 => false,
            2 => !matches!(compression, Compression::Jpeg(..)),
            other => return Err(unsupported(format_args!("predictor {other}"), "save it without one")),
        };
        let is_reversed =
            file.number(page, tag::FILL_ORDER)? == Some(2) && !matches!(compression, Compression::Jpeg(..));
        let chunk_size = chunk_size(file, page, format)?;
        let is_tiled = page.count(tag::TILE_OFFSETS) > 0;
        let offsets = file.numbers(page, if is_tiled { tag::TILE_OFFSETS } else { tag::STRIP_OFFSETS })?;
        let byte_counts =
            file.numbers(page, if is_tiled { tag::TILE_BYTE_COUNTS } else { tag::STRIP_BYTE_COUNTS })?;
        Ok(Self {
            format,
            bits,
            signedness,
            photometric,
            compression,
            is_planar,
            is_differenced,
            is_reversed,
            chunk_size,
            offsets,
            byte_counts,
        })
    }

    /// The samples of a pixel that a chunk holds.
    pub(super) fn samples_in_chunk(&self) -> usize {
        if self.is_planar { 1 } else { self.format.plane_count() }
    }

    /// The bytes of one row of a chunk, which ends on a whole byte.
    pub(super) fn row_bytes(&self) -> usize {
        (self.chunk_size.0 * self.samples_in_chunk() * self.bits as usize).div_ceil(8)
    }

    /// Where the page's samples start and how many bytes they take, if they lie uncompressed in one run.
    pub(super) fn contiguous(&self) -> Option<(u64, u64)> {
        let rows = self.format.height() * self.format.plane_count() / self.samples_in_chunk();
        let counts = self.offsets.iter().zip(&self.byte_counts).zip(self.offsets.get(1..)?);
        let is_run = { counts }.all(|((&offset, &count), &next)| offset.checked_add(count) == Some(next));
        let is_plain = self.compression == Compression::None && self.chunk_size.0 == self.format.width();
        (is_run && is_plain).then(|| (self.offsets[0], (rows * self.row_bytes()) as u64))
    }
}

fn picture_format(file: &mut TiffFile, page: &Directory, bits: u32) -> Result<PictureFormat> {
    let mut side = |tag| {
        let side = file.number(page, tag)?.ok_or_else(|| malformed("a page has no size"))?;
        Ok::<_, crate::Error>(u32::try_from(side).unwrap_or(u32::MAX))
    };
    let size = (side(tag::IMAGE_WIDTH)?, side(tag::IMAGE_LENGTH)?);
    if let Some(slices @ 2..) = file.number(page, tag::IMAGE_DEPTH)? {
        return Err(unsupported(
            format_args!("a volume of {slices} slices in one page"),
            "save each slice as a page",
        ));
    }
    let format = match file.number(page, tag::SAMPLES_PER_PIXEL)?.unwrap_or(1) {
        0 => return Err(malformed("its pixels have no samples")),
        samples @ 1..=4 => format_of(size, samples as u8, bits.max(8))?,
        samples => {
            let what = format!("{samples} samples a pixel, and a picture holds at most 4");
            return Err(unsupported(what, "save each channel as a page"));
        }
    };
    file.limits.check(format).map(|()| format)
}

fn chunk_size(file: &mut TiffFile, page: &Directory, format: PictureFormat) -> Result<(usize, usize)> {
    let (width, height) = (format.width() as u64, format.height() as u64);
    let (across, down) = match (file.number(page, tag::TILE_WIDTH)?, file.number(page, tag::TILE_LENGTH)?) {
        (Some(0), _) | (_, Some(0)) => return Err(malformed("its tiles have no size")),
        (Some(across), Some(down)) => (across, down),
        _ => (width, file.number(page, tag::ROWS_PER_STRIP)?.filter(|&rows| rows > 0).unwrap_or(height)),
    };
    let bytes = across.saturating_mul(height * 2 * format.plane_count() as u64);
    file.limits
        .admit(Limit::Memory, bytes, || format!("tiles {across} wide need {bytes} bytes of memory"))?;
    Ok((across as usize, down.min(height) as usize))
}
