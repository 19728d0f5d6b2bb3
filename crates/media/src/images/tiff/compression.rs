//! From the stored bytes of a strip or a tile to its rows.

use std::io::Read;

use super::malformed;
use crate::images::{guarded, jpeg};
use crate::{Error, Limits, Result};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Compression {
    None,
    Group4,
    Lzw,
    /// With the tables that the chunks share, and the colours that they are to be decoded to.
    Jpeg(Vec<u8>, jpeg::Colours),
    Deflate,
    PackBits,
    Zstandard,
}

/// The rows of a chunk that lie in the picture.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rows {
    pub(super) width: usize,
    pub(super) count: usize,
    pub(super) bytes_each: usize,
}

impl Rows {
    pub(super) fn bytes(self) -> usize {
        self.count * self.bytes_each
    }
}

impl Compression {
    /// The scheme with this value of the Compression tag, or else its name.
    pub(super) fn from_code(code: u64) -> Result<Self, String> {
        Err(match code {
            1 => return Ok(Self::None),
            4 => return Ok(Self::Group4),
            5 => return Ok(Self::Lzw),
            7 => return Ok(Self::Jpeg(Vec::new(), jpeg::Colours::AsCoded)),
            8 | 32946 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            34926 | 50000 => return Ok(Self::Zstandard),
            2 | 3 => "Group 3 fax compression".into(),
            6 => "old-style JPEG compression".into(),
            33003..=33005 | 34712 => "JPEG 2000 compression".into(),
            34887 => "LERC compression".into(),
            34925 => "LZMA compression".into(),
            50001 => "WebP compression".into(),
            50002 | 52546 => "JPEG XL compression".into(),
            _ => format!("compression scheme {code}"),
        })
    }

    pub(super) fn is_known_to_ffmpeg(code: u64) -> bool {
        matches!(code, 1..=5 | 8 | 32773 | 32946 | 34925)
    }

    /// At least the bytes of `rows`.
    pub(super) fn expand(&self, stored: Vec<u8>, rows: Rows, limits: Limits) -> Result<Vec<u8>> {
        let len = rows.bytes();
        let (name, bytes) = match self {
            Self::None => ("uncompressed", Some(stored)),
            Self::PackBits => ("PackBits", Some(pack_bits(&stored, len))),
            Self::Group4 => ("fax", guarded(|| Ok(group_4(&stored, rows)))?),
            Self::Lzw => ("LZW", guarded(|| Ok(lzw(&stored, len)))?),
            Self::Deflate => {
                ("Deflate", guarded(|| Ok(read(flate2::bufread::ZlibDecoder::new(&stored[..]), len)))?)
            }
            Self::Zstandard => ("Zstandard", guarded(|| Ok(zstandard(&stored, len)))?),
            Self::Jpeg(tables, colours) => ("JPEG", jpeg_rows(tables, &stored, *colours, rows, limits)?),
        };
        bytes
            .filter(|bytes| bytes.len() >= len)
            .ok_or_else(|| malformed(format_args!("its {name} data does not give all its rows")))
    }
}

/// Asking for one byte more takes a sound stream to its end, where its checksum is checked.
fn read(decoder: impl Read, len: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    decoder.take(len as u64 + 1).read_to_end(&mut bytes).ok().map(|_| bytes)
}

fn zstandard(mut stored: &[u8], len: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let mut frame = ruzstd::decoding::StreamingDecoder::new(&mut stored).ok()?;
        bytes.extend(read(&mut frame, len - bytes.len())?);
        let stated = frame.decoder.get_checksum_from_data().filter(|_| bytes.len() <= len);
        if stated.is_some() && stated != frame.decoder.get_calculated_checksum() {
            return None;
        }
    }
    Some(bytes)
}

fn lzw(mut stored: &[u8], len: usize) -> Option<Vec<u8>> {
    use weezl::decode::Configuration;
    // Before TIFF 6.0, codes started at the low bit. The clear code that opens a strip tells which.
    let is_old = matches!(stored, [0, second, ..] if second & 1 == 1);
    let codes = if is_old {
        Configuration::new(weezl::BitOrder::Lsb, 8)
    } else {
        Configuration::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
    };
    let (mut decoder, mut bytes, mut filled) =
        (codes.with_yield_on_full_buffer(true).build(), vec![0; len], 0);
    while filled < len {
        let step = decoder.decode_bytes(stored, &mut bytes[filled..]);
        (stored, filled) = (&stored[step.consumed_in..], filled + step.consumed_out);
        if filled < len && !matches!(step.status, Ok(weezl::LzwStatus::Ok)) {
            return None;
        }
    }
    Some(bytes)
}

/// TIFF 6.0, section 9.
fn pack_bits(mut stored: &[u8], len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let (true, [code, rest @ ..]) = (bytes.len() < len, stored) {
        let (taken, times) = match usize::from(*code) {
            code @ 0..128 => (code + 1, 1),
            128 => (0, 0),
            code => (1, 257 - code),
        };
        let run;
        (run, stored) = rest.split_at(taken.min(rest.len()));
        bytes.extend(run.iter().cycle().take(run.len() * times));
    }
    bytes
}

fn group_4(stored: &[u8], rows: Rows) -> Option<Vec<u8>> {
    let (width, mut bytes) = (rows.width.try_into().ok()?, Vec::new());
    fax::decoder::decode_g4(stored.iter().copied(), width, Some(rows.count.try_into().ok()?), |changes| {
        let start = bytes.len();
        bytes.resize(start + rows.bytes_each, 0);
        for (x, colour) in fax::decoder::pels(changes, width).enumerate() {
            bytes[start + x / 8] |= u8::from(colour == fax::Color::Black) << (7 - x % 8);
        }
    })?;
    Some(bytes)
}

/// TIFF Technical Note 2: the shared tables are a JPEG of their own, which is joined to each chunk's.
fn jpeg_rows(
    tables: &[u8],
    stored: &[u8],
    colours: jpeg::Colours,
    rows: Rows,
    limits: Limits,
) -> Result<Option<Vec<u8>>> {
    let joined = match (tables, stored) {
        ([tables @ .., 0xff, 0xd9], [0xff, 0xd8, stored @ ..]) => [tables, stored].concat(),
        _ => stored.to_vec(),
    };
    match jpeg::decode(&joined, colours, limits) {
        Ok(decoded) => {
            let fits = decoded.format.width() * decoded.format.plane_count() == rows.bytes_each;
            Ok((fits && decoded.fault.is_none()).then_some(decoded.samples))
        }
        Err(Error::Malformed(_)) => Ok(None),
        Err(error) => Err(error),
    }
}
