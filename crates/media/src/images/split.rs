//! Cuts one image's bytes from a stream of images, such as a camera's Motion JPEG.
//!
//! The decoders read ahead or seek, so they cannot be left to find the end themselves.

use std::io::{self, BufRead, ErrorKind, Read};

use super::ImageKind;

/// Appends the next image to `bytes`. A stream that ends inside it gives `UnexpectedEof`.
pub(super) fn next_image(kind: ImageKind, stream: &mut impl BufRead, bytes: &mut Vec<u8>) -> io::Result<()> {
    match kind {
        ImageKind::Png => png(stream, bytes),
        ImageKind::Jpeg => jpeg(stream, bytes),
        _ => stream.read_to_end(bytes).map(drop),
    }
}

fn append<const N: usize>(stream: &mut impl Read, bytes: &mut Vec<u8>) -> io::Result<[u8; N]> {
    let mut field = [0; N];
    stream.read_exact(&mut field)?;
    bytes.extend(field);
    Ok(field)
}

fn append_many(stream: &mut impl Read, bytes: &mut Vec<u8>, count: u64) -> io::Result<()> {
    match stream.take(count).read_to_end(bytes)? as u64 {
        read if read < count => Err(ErrorKind::UnexpectedEof.into()),
        _ => Ok(()),
    }
}

fn png(stream: &mut impl BufRead, bytes: &mut Vec<u8>) -> io::Result<()> {
    append::<8>(stream, bytes)?;
    loop {
        let length = u32::from_be_bytes(append(stream, bytes)?);
        let chunk = append(stream, bytes)?;
        append_many(stream, bytes, u64::from(length) + 4)?;
        if &chunk == b"IEND" {
            return Ok(());
        }
    }
}

/// Walks the markers of ITU-T T.81, B.1.1. Segments are passed whole, since a thumbnail may lie in one.
fn jpeg(stream: &mut impl BufRead, bytes: &mut Vec<u8>) -> io::Result<()> {
    loop {
        stream.read_until(0xff, bytes)?;
        let mut marker = [0xff];
        while marker == [0xff] {
            marker = append(stream, bytes)?;
        }
        match marker[0] {
            0xd9 => return Ok(()),
            0x00 | 0x01 | 0xd0..=0xd8 => {}
            _ => {
                let length = u16::from_be_bytes(append(stream, bytes)?);
                append_many(stream, bytes, length.saturating_sub(2).into())?;
            }
        }
    }
}
