//! The readers of Y4M, raw video and images. Signatures are kept, or the input would go to ffmpeg.

use std::io::Cursor;

use anyhow::{Result, ensure};
use polyadic_frame::Picture;
use polyadic_media::{Input, SourceOptions};

use super::mutate::mutate;
use super::seeds::Seeds;
use super::targets::{Reach, limits};
use crate::random::Random;

const PIXEL_FORMATS: [&str; 12] = [
    "yuv420p",
    "yuva422p10be",
    "yuvj411p",
    "gray12le",
    "gbrap16le",
    "ya8",
    "0bgr",
    "rgb48be",
    "uyvy422",
    "nv21",
    "p010le",
    "nv24",
];

pub(super) fn y4m(seeds: &Seeds, random: &mut Random) -> Result<Reach> {
    let mut bytes = random.pick(&seeds.y4m).repeat(1 + random.below(2));
    mutate(&mut bytes, "YUV4MPEG2".len(), random);
    drain(SourceOptions::new(), bytes, random)
}

pub(super) fn raw(_: &Seeds, random: &mut Random) -> Result<Reach> {
    let mut name = random.pick(&PIXEL_FORMATS).as_bytes().to_vec();
    if random.one_in(3) {
        mutate(&mut name, 0, random);
    }
    let Ok(pixels) = String::from_utf8_lossy(&name).parse() else { return Ok(Reach::Refused) };
    let mut side =
        || if random.one_in(30) { random.word() as usize >> random.below(64) } else { random.below(12) };
    let (options, mask) = (SourceOptions::new().raw(side(), side(), pixels), *random.pick(&[0xFF, 0x03]));
    let bytes = (0..random.below(2000)).map(|_| random.word() as u8 & mask).collect();
    drain(options, bytes, random)
}

pub(super) fn images(seeds: &Seeds, random: &mut Random) -> Result<Reach> {
    let mut bytes = random.pick(&seeds.images).clone();
    let signature = match bytes[0] {
        b'B' => 18,
        b'#' => "#?RADIANCE".len(),
        _ => 4,
    };
    mutate(&mut bytes, signature, random);
    drain(SourceOptions::new(), bytes, random)
}

/// A file or a pipe.
pub(super) fn input(bytes: Vec<u8>, random: &mut Random) -> Result<Input> {
    let bytes = Cursor::new(bytes);
    Ok(if random.one_in(3) { Input::stream(bytes) } else { Input::seekable(bytes)? })
}

fn drain(options: SourceOptions, bytes: Vec<u8>, random: &mut Random) -> Result<Reach> {
    let (most, start) = (bytes.len(), *random.pick(&[0, 0, 0, 1, u64::MAX]));
    let Ok(mut source) = options.limits(limits()).start(start).read(input(bytes, random)?) else {
        return Ok(Reach::Refused);
    };
    let (mut picture, mut frames) = (Picture::new(source.clip().format), 0);
    while let Ok(Some(_)) = source.read(&mut picture) {
        frames += 1;
        ensure!(picture.format() == source.clip().format, "a picture is not in the clip's format");
        ensure!(frames <= most, "more frames than bytes");
    }
    Ok(Reach::accepted_if(frames > 0))
}
