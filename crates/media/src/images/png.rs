//! PNG: the library's samples, and the chunks that say what they mean.

use std::io::{self, BufRead, Cursor, ErrorKind, Read};

use image::codecs::png::PngDecoder;
use polyadic_core_math::{ColourRange, ColourTags, Primaries, Transfer};

use super::{Image, ReadContext, decode, failure, guarded};
use crate::{Error, Result};

const SIGNATURE_BYTES: usize = 8;
/// The signature and the header chunk, which colour chunks follow.
const HEADER_BYTES: usize = 33;

/// The values of `gAMA` that H.273 has a transfer for: gammas of 2.2 and 2.8, and linear light.
const GAMMAS: [(u32, Transfer); 3] = [(45455, Transfer(4)), (35714, Transfer(5)), (100_000, Transfer(8))];

/// Appends the next image of a stream to `bytes`. The decoder reads ahead, so it cannot find the end itself.
pub(super) fn split(stream: &mut impl BufRead, bytes: &mut Vec<u8>) -> io::Result<()> {
    let mut append = |count: u64, bytes: &mut Vec<u8>| match stream.take(count).read_to_end(bytes)? as u64 {
        read if read < count => Err(io::Error::from(ErrorKind::UnexpectedEof)),
        _ => Ok(()),
    };
    append(SIGNATURE_BYTES as u64, bytes)?;
    loop {
        append(8, bytes)?;
        let [a, b, c, d, name @ ..]: [u8; 8] = bytes.last_chunk().copied().unwrap_or_default();
        append(u64::from(u32::from_be_bytes([a, b, c, d])) + 4, bytes)?;
        if &name == b"IEND" {
            return Ok(());
        }
    }
}

/// The data of the first chunk with this name.
fn chunk<'a>(bytes: &'a [u8], wanted: &[u8; 4]) -> Option<&'a [u8]> {
    let mut rest = bytes.get(SIGNATURE_BYTES..)?;
    loop {
        let (&[a, b, c, d, ref name @ ..], after) = rest.split_first_chunk::<8>()?;
        let (data, after) = after.split_at_checked(u32::from_be_bytes([a, b, c, d]) as usize)?;
        if name == wanted {
            return Some(data);
        }
        rest = after.get(4..)?;
    }
}

pub(super) fn decode(bytes: &[u8], context: &ReadContext) -> Result<Image> {
    let mut image = guarded(|| {
        let decoder = PngDecoder::new(Cursor::new(bytes)).map_err(failure)?;
        if decoder.is_apng().map_err(failure)? {
            return Err(Error::Unsupported("the PNG is animated".into()));
        }
        decode::with_library(decoder, context)
    })?;
    match chunk(bytes, b"IHDR").and_then(|header| header.get(8..10)) {
        Some([_, 3]) => decode::note_palette(context),
        Some([bits @ ..8, _]) => decode::note_widening(context, (*bits).into()),
        _ => {}
    }
    if context.wants_metadata {
        read_colour(bytes, &mut image.clip.colour);
    }
    Ok(image)
}

/// The chunks overrule one another in this order: PNG, third edition, 4.3.
fn read_colour(bytes: &[u8], colour: &mut ColourTags) {
    if let Some(&[primaries, transfer, _, is_full]) = chunk(bytes, b"cICP") {
        (colour.primaries, colour.transfer) = (Primaries(primaries), Transfer(transfer));
        if is_full == 0 && colour.range == ColourRange::Full {
            tracing::warn!("the PNG says that its range is limited, which is not recorded");
        }
    } else if chunk(bytes, b"sRGB").is_some() {
        (colour.primaries, colour.transfer) = (Primaries::BT709, Transfer::SRGB);
    } else if let Some(gamma) =
        chunk(bytes, b"gAMA").and_then(|gamma| gamma.try_into().ok()).map(u32::from_be_bytes)
    {
        match GAMMAS.iter().find(|(known, _)| known.abs_diff(gamma) <= known / 90) {
            Some(&(_, transfer)) => colour.transfer = transfer,
            None => tracing::warn!(
                "the PNG's gamma of {} has no code in H.273, so it is not recorded",
                f64::from(gamma) / 1e5
            ),
        }
    }
}

/// Adds the chunk that states these tags to an encoded PNG, if it needs one.
pub(super) fn write_colour(png: &mut Vec<u8>, colour: ColourTags) {
    let ColourTags { primaries, transfer, .. } = colour;
    let gamma = GAMMAS.iter().find(|&&(_, known)| known == transfer).map(|(gamma, _)| gamma.to_be_bytes());
    let or = |code: u8, usual: u8| if code == Transfer::UNSPECIFIED.0 { usual } else { code };
    let body = match (gamma, transfer) {
        (Some(gamma), _) if !crate::sink::has_wide_gamut(colour) => [&b"gAMA"[..], &gamma].concat(),
        _ if crate::sink::needs_tags(colour) => {
            [*b"cICP", [or(primaries.0, Primaries::BT709.0), or(transfer.0, Transfer::SRGB.0), 0, 1]].concat()
        }
        (_, Transfer::SRGB) => b"sRGB\0".to_vec(),
        _ => return,
    };
    let chunk =
        [&(body.len() as u32 - 4).to_be_bytes()[..], &body, &crc32fast::hash(&body).to_be_bytes()].concat();
    png.splice(HEADER_BYTES..HEADER_BYTES, chunk);
}
