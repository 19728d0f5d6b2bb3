//! What sources say of themselves: a TIFF's description, and the metadata record that carries it to another TIFF.

use anyhow::{Result, ensure};
use polyadic_frame::stream::{Record, RecordHead, find_record, write_metadata_record};
use polyadic_frame::{EncoderConfig, Picture};
use polyadic_media::{PavWriter, SinkOptions, Source, SourceOptions};

use super::mutate::mutate;
use super::pictures::input;
use super::seeds::Seeds;
use super::targets::{Reach, limits};
use crate::random::Random;

/// Counts that make sense of a stack's axes, or nonsense.
const NUMBERS: [&str; 9] = ["0", "1", "2", "3", "6", "65536", "4294967296", "18446744073709551615", "1e-320"];

/// A described stack goes into a recording, and a range of that into an image, with changes on the way.
pub(super) fn stack(seeds: &Seeds, random: &mut Random) -> Result<Reach> {
    let mut tiff = random.pick(&seeds.tiffs).clone();
    if random.one_in(2) {
        let at = [&b"ImageJ="[..], b"<Pixels", b"{\"shape\""]
            .iter()
            .find_map(|start| tiff.windows(start.len()).position(|bytes| bytes == *start));
        let text = &mut tiff[at.unwrap_or(8)..];
        let len = text.iter().position(|&byte| byte == 0).unwrap_or(0);
        let mut changed = text[..len].to_vec();
        change_text(&mut changed, random);
        changed.resize(len, b' ');
        text[..len].copy_from_slice(&changed);
    }
    let Some(source) = open(tiff, random)? else { return Ok(Reach::Refused) };
    let recording = change_metadata(&record(source)?, random)?;
    let Some(mut source) = open(recording, random)? else { return Ok(Reach::Refused) };

    let folder = tempfile::tempdir()?;
    let path = folder.path().join(random.pick(&["a.tif", "a.tif", "a.tif", "%d.pnm", "%d.png"]));
    let options = SinkOptions::new().keep_values(random.one_in(2)).metadata(source.metadata().clone());
    let Ok(mut sink) = options.create(&path, source.clip()) else { return Ok(Reach::Refused) };
    let (mut picture, mut frames) = (Picture::new(source.clip().format), 0);
    while source.read(&mut picture)?.is_some() {
        sink.write(&picture, 0)?;
        frames += 1;
    }
    sink.finish()?;
    if path.exists() && frames > 0 {
        ensure!(SourceOptions::new().keep_values(true).open(&path).is_ok(), "the TIFF does not open");
    }
    Ok(Reach::accepted_if(frames > 0))
}

fn open(bytes: Vec<u8>, random: &mut Random) -> Result<Option<Source>> {
    let options = SourceOptions::new().limits(limits()).keep_values(!random.one_in(4));
    let options = options.start(*random.pick(&[0, 0, 0, 1, 2])).frames(*random.pick(&[2, 3, 4, 6, 6]));
    Ok(options.read(input(bytes, random)?).ok())
}

fn record(mut source: Source) -> Result<Vec<u8>> {
    let mut encoder = EncoderConfig::new(source.clip()).max_error(0).build()?;
    let mut writer = PavWriter::new(Vec::new(), encoder.stream_header())?;
    writer.write_metadata(source.metadata())?;
    let mut picture = Picture::new(source.clip().format);
    while let Ok(Some(timestamp)) = source.read(&mut picture) {
        writer.write(&encoder.encode_at(&picture, timestamp)?)?;
    }
    Ok(writer.finish()?)
}

/// The recording with other metadata, behind a mended checksum.
fn change_metadata(mut recording: &[u8], random: &mut Random) -> Result<Vec<u8>> {
    let mut changed = Vec::new();
    while find_record(recording) == Some(0) {
        let (head, bytes) = (RecordHead::parse(recording)?, recording);
        recording = &recording[head.record_len() as usize..];
        let bytes = &bytes[..head.record_len() as usize];
        match head.read(bytes.to_vec().into())? {
            Record::Metadata(data) if random.one_in(2) => {
                let (mut data, len) = (data.to_vec(), data.len());
                change_text(&mut data, random);
                // Fields state their lengths, so most changes of the total would only be refused.
                data.resize(len, b' ');
                write_metadata_record(&data, &mut changed);
            }
            _ => changed.extend(bytes),
        }
    }
    Ok(changed)
}

/// Replaces a number, which keeps the text's grammar, or else spoils some bytes.
fn change_text(text: &mut Vec<u8>, random: &mut Random) {
    let from = random.below(text.len());
    match (from..text.len()).find(|&at| text[at].is_ascii_digit()) {
        Some(at) if !random.one_in(3) => drop(text.splice(at..=at, random.pick(&NUMBERS).bytes())),
        _ => mutate(text, from, random),
    }
}
