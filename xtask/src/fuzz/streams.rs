//! The `.pav` reader and the decoders.

use std::time::Duration;

use anyhow::{Result, ensure};
use polyadic_frame::stream::{
    Completeness, FrameHeader, Record, RecordHead, Slice, StreamHeader, rfind_record, write_index_record,
};
use polyadic_frame::{DecoderConfig, Integrity, Method, Packet, SimdLevel};
use polyadic_media::{PavReader, Playback};

use super::mutate::{mutate, mutate_sealed};
use super::pictures::input;
use super::seeds::{Seeds, file_of};
use super::targets::{Reach, limits};
use crate::random::Random;

/// A gap in the frame numbers can stand for many more.
const MOST_FRAMES: usize = 24;

/// Files as a disk spoils them.
pub(super) fn file(seeds: &Seeds, random: &mut Random) -> Result<Reach> {
    let mut bytes = Vec::new();
    for _ in 0..=random.below(2) {
        let start = bytes.len();
        bytes.extend(&random.pick(&seeds.streams).file);
        mutate(&mut bytes, start, random);
    }
    play(bytes, random)
}

/// Stream headers, frame headers and the index, behind mended checksums.
pub(super) fn headers(seeds: &Seeds, random: &mut Random) -> Result<Reach> {
    let stream = random.pick(&seeds.streams);
    let mut header = stream.header;
    if random.one_in(2) {
        // Other methods' decoders then meet this one's slices, and each meets sizes that they do not fit.
        let Ok(changed) = StreamHeader::from_bytes(&mutate_sealed(&header.to_bytes(), 1, random)) else {
            return Ok(Reach::Refused);
        };
        header = changed;
    }
    let repack = |packet: &Packet| {
        let mut bytes = Vec::new();
        packet.header().write(&mut bytes);
        if random.one_in(4) {
            mutate(&mut bytes, 0, random);
        }
        let frame = FrameHeader::read(&mut &bytes[..]).unwrap_or(*packet.header());
        let changed = Packet::new(frame, packet.slices().to_vec(), Completeness::Whole);
        if packet.stream_header().is_some() { changed.with_stream_header(header) } else { changed }
    };
    let mut bytes = file_of(&header, &stream.packets.iter().map(repack).collect::<Vec<_>>())?;
    if random.one_in(2) {
        let trailer = bytes.split_off(rfind_record(&bytes).unwrap_or(0));
        if let Record::Index(index) = RecordHead::parse(&trailer)?.read(trailer.into())? {
            let mut index = index.to_vec();
            mutate(&mut index, 0, random);
            write_index_record(&index, &mut bytes);
        }
    }
    play(bytes.repeat(1 + random.below(2)), random)
}

fn play(bytes: Vec<u8>, random: &mut Random) -> Result<Reach> {
    let opened = PavReader::new(input(bytes, random)?, limits())
        .and_then(|reader| Playback::new(reader, SimdLevel::best()));
    let Ok(mut playback) = opened else { return Ok(Reach::Refused) };
    let sought = match random.below(4) {
        0 => playback.seek(random.below(12) as u64),
        1 => playback.seek_time(Duration::from_millis(random.below(400) as u64)),
        _ => Ok(None),
    };
    let (mut frames, mut next) = (0, None);
    while let (Ok(_), ..MOST_FRAMES, Ok(Some(frame))) = (&sought, frames, playback.read()) {
        let (index, clip) = (frame.stored.index, frame.stored.stream.clip());
        ensure!(next.is_none_or(|next| next == index), "frame {index} is out of order");
        ensure!(frame.picture.format() == clip.format, "a picture is not in the stream's format");
        std::hint::black_box(frame.timestamp(clip));
        (frames, next) = (frames + 1, Some(index.saturating_add(1)));
    }
    Ok(Reach::accepted_if(frames > 0))
}

/// One method's slices, behind mended checksums. Scalar and SIMD decoders must agree even on these.
pub(super) fn slices(method: Method, seeds: &Seeds, random: &mut Random) -> Result<Reach> {
    let streams: Vec<_> = seeds.streams.iter().filter(|stream| stream.header.method() == method).collect();
    ensure!(!streams.is_empty(), "{method} took no seed");
    let stream = random.pick(&streams);
    let mut decoder = DecoderConfig::new().build(&stream.header)?;
    let mut twin = random
        .one_in(4)
        .then(|| DecoderConfig::new().simd(SimdLevel::SCALAR).build(&stream.header))
        .transpose()?;
    let (victim, mut is_accepted) = (random.below(stream.packets.len()), false);
    for (number, packet) in stream.packets.iter().enumerate().take(victim + 2) {
        let mut slices = packet.slices().to_vec();
        if number >= victim && !slices.is_empty() {
            let at = random.below(slices.len());
            let bytes = mutate_sealed(slices[at].bytes(), usize::from(!random.one_in(8)), random);
            slices.splice(at..=at, Slice::from_bytes(bytes.into()));
        }
        let packet = Packet::new(*packet.header(), slices, Completeness::Whole);
        if number == victim && random.one_in(8) {
            std::hint::black_box((decoder.dump(&packet), decoder.blocks(&packet)));
        }
        let decoded = decoder.decode(&packet)?;
        is_accepted |= number == victim && decoded.integrity != Integrity::Concealed;
        let largest = decoded.picture.planes::<u16>().iter().flat_map(|plane| plane.rows()).flatten().max();
        ensure!(
            largest <= Some(&stream.header.clip().format.depth().max_sample()),
            "a sample passes the depth"
        );
        if let Some(twin) = &mut twin {
            ensure!(twin.decode(&packet)?.picture == decoded.picture, "scalar and SIMD pictures differ");
        }
    }
    Ok(Reach::accepted_if(is_accepted))
}
