//! Small recordings in memory.

use std::io::Cursor;

use polyadic_frame::{BitDepth, ClipInfo, EncoderConfig, Layout, Picture, PictureFormat, SimdLevel};
use polyadic_media::{Damage, Input, Limits, PavReader, PavWriter, Playback};

pub(crate) struct Recording {
    pub(crate) bytes: Vec<u8>,
    /// Where each frame starts, and then the trailer.
    pub(crate) offsets: Vec<usize>,
    pub(crate) pictures: Vec<Picture>,
}

pub(crate) fn record(
    width: usize,
    frames: usize,
    settings: impl Fn(EncoderConfig) -> EncoderConfig,
) -> Recording {
    let format = PictureFormat::new(width, width, Layout::Grey, BitDepth::EIGHT).unwrap();
    let mut encoder = settings(EncoderConfig::new(ClipInfo::new(format))).build().unwrap();
    let mut writer = PavWriter::new(Vec::new(), encoder.stream_header()).unwrap();
    let (mut offsets, mut pictures) = (vec![writer.bytes_written() as usize], Vec::new());
    for frame in 0..frames {
        let picture = Picture::from_fn(format, |_, x, y| {
            ((x + frame) * 37 % 101 + y * y % 53 + (x * y * (frame + 7)) % 97) as u16
        });
        writer.write(&encoder.encode(&picture).unwrap()).unwrap();
        offsets.push(writer.bytes_written() as usize);
        pictures.push(encoder.reconstruction().clone());
    }
    Recording { bytes: writer.finish().unwrap(), offsets, pictures }
}

pub(crate) fn playback(input: Input) -> Playback {
    Playback::new(PavReader::new(input, Limits::default()).unwrap(), SimdLevel::best()).unwrap()
}

pub(crate) fn file(bytes: &[u8]) -> Input {
    Input::seekable(Cursor::new(bytes.to_vec())).unwrap()
}

pub(crate) fn play(bytes: &[u8]) -> (Vec<Picture>, Vec<Damage>) {
    let mut playback = playback(file(bytes));
    let pictures =
        std::iter::from_fn(|| playback.read().unwrap().map(|frame| frame.picture.clone())).collect();
    (pictures, playback.damage().to_vec())
}
