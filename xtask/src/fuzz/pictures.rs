//! The readers of Y4M, raw video and images. Signatures are kept, or the input would go to ffmpeg.

use std::io::Cursor;

use anyhow::{Result, ensure};
use polyadic_frame::Picture;
use polyadic_media::{Input, SourceOptions};

use super::mutate::mutate;
use super::seeds::Seeds;
use super::targets::{Reach, limits};
use crate::random::Random;

const PIXEL_FORMATS: [&str; 15] = [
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
    "bayer_grbg8",
    "gray12be_signed",
    "p010le_signed",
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

/// Another program's TIFFs. Their offsets would not survive an insertion, so most cases change bytes in place.
pub(super) fn tiff(seeds: &Seeds, random: &mut Random) -> Result<Reach> {
    let mut bytes = random.pick(&seeds.tiffs).clone();
    if random.one_in(4) {
        mutate(&mut bytes, 4, random);
    } else {
        for _ in 0..=random.below(4) {
            // tifffile puts the first directory right behind the header.
            let reach = if random.one_in(3) { bytes.len() - 4 } else { 300 };
            let (at, any) = (4 + random.below(reach), random.word() as u8);
            bytes[at] = *random.pick(&[0, 1, 2, 3, 4, 5, 8, 12, 16, 0xFF, any, any]);
        }
    }
    drain(SourceOptions::new(), bytes, random)
}

/// A few frames, of which some are spoiled, or have stray markers before them.
pub(super) fn motion_jpeg(seeds: &Seeds, random: &mut Random) -> Result<Reach> {
    let frames: Vec<_> = seeds.images.iter().filter(|image| image.starts_with(b"\xFF\xD8")).collect();
    let (frame, mut bytes) = (random.pick(&frames), Vec::new());
    for _ in 0..2 + random.below(3) {
        let start = bytes.len();
        bytes.extend(*frame);
        match random.below(3) {
            0 => mutate(&mut bytes, start.max(3), random),
            1 => {
                let at = (start + random.below(2) * random.below(frame.len())).max(3);
                bytes.splice(at..at, [0xFF, *random.pick(&[0xFF, 0xD8, 0xD9, 0xDA, 0xE1, 0xE2, 0xC0, 0])]);
            }
            _ => {}
        }
    }
    drain(SourceOptions::new(), bytes, random)
}

/// A file or a pipe.
pub(super) fn input(bytes: Vec<u8>, random: &mut Random) -> Result<Input> {
    let bytes = Cursor::new(bytes);
    Ok(if random.one_in(3) { Input::stream(bytes) } else { Input::seekable(bytes)? })
}

fn drain(options: SourceOptions, bytes: Vec<u8>, random: &mut Random) -> Result<Reach> {
    let (most, start) = (bytes.len(), *random.pick(&[0, 0, 0, 1, u64::MAX]));
    let options = options.keep_values(random.one_in(2));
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
