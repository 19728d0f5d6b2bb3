//! A seek gives the frames of a full decode, and reads little.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use polyadic_media::{Input, Limits, PavReader};

use crate::support::{file, play, playback, record};

#[track_caller]
fn check_every_seek(bytes: &[u8]) {
    let (whole, mut playback) = (play(bytes).0, playback(file(bytes)));
    for (frame, picture) in whole.iter().enumerate().rev() {
        playback.seek(frame as u64).unwrap();
        let found = playback.read().unwrap().unwrap();
        assert_eq!((found.stored.index, found.picture), (frame as u64, picture));
    }
    assert_eq!(playback.seek(whole.len() as u64).unwrap(), None);
}

#[test]
fn seeks_agree_with_a_full_decode_whatever_befell_the_file() {
    let keyed = record(16, 14, |config| config.keyint(4));
    let (bytes, offsets) = (&keyed.bytes, &keyed.offsets);
    let (open, cut) = (&bytes[..offsets[14]], &bytes[..offsets[9] + 9]);
    for parts in [[&bytes[..], &[]], [open, &[]], [bytes, bytes], [open, bytes], [bytes, open], [cut, bytes]]
    {
        check_every_seek(&parts.concat());
    }
    check_every_seek(&[&bytes[..offsets[5] + 4], &bytes[offsets[6] + 4..]].concat());
    for at in [offsets[4] + 10, offsets[5] - 5, offsets[8] + 1, bytes.len() - 6] {
        let mut spoiled = bytes.clone();
        spoiled[at] ^= 0xFF;
        check_every_seek(&spoiled);
    }
}

#[test]
fn seeks_agree_with_a_full_decode_under_a_rolling_refresh() {
    check_every_seek(&record(64, 20, |config| config.keyint(0).refresh(4)).bytes);
    check_every_seek(&record(64, 20, |config| config.keyint(5).max_frame_bytes(128)).bytes);
}

#[test]
fn playing_time_runs_on_where_files_were_joined() {
    let part = record(4, 10, |config| config.max_error(0).keyint(4).first_number(500));
    for first in [&part.bytes[..], &part.bytes[..part.offsets[10]]] {
        let mut reader = PavReader::new(file(&[first, &part.bytes].concat()), Limits::default()).unwrap();
        for (milliseconds, frame) in [(0, 0), (40, 1), (41, 2), (400, 10), (600, 15), (9000, 20)] {
            assert_eq!(reader.frame_at(Duration::from_millis(milliseconds)).unwrap(), frame);
        }
    }
}

struct Metered(Cursor<Vec<u8>>, Arc<AtomicUsize>);

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&bytes| _ = self.1.fetch_add(bytes, Ordering::Relaxed))
    }
}

impl Seek for Metered {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn a_seek_reads_little_of_a_long_file() {
    let long = record(96, 400, |config| config.max_error(0).keyint(2));
    for (bytes, share) in [(&long.bytes[..], 10), (&long.bytes[..long.offsets[400]], 4)] {
        let read = Arc::new(AtomicUsize::new(0));
        let mut playback =
            playback(Input::seekable(Metered(Cursor::new(bytes.to_vec()), read.clone())).unwrap());
        assert_eq!(playback.seek(391).unwrap(), Some(390));
        assert!(read.load(Ordering::Relaxed) < bytes.len() / share, "{read:?} of {}", bytes.len());
    }
}

#[test]
fn the_opening_headers_and_the_trailer_are_small() {
    let recording = record(4, 100, |config| config.max_error(0).keyint(1));
    assert!(recording.bytes.len() - recording.offsets[100] <= 100 * 16);
    let empty = record(4, 0, |config| config.max_error(0));
    assert!(empty.bytes.len() < 250);
    assert_eq!(play(&empty.bytes), (Vec::new(), Vec::new()));
}

#[test]
fn approaching_a_frame_decodes_no_more_than_its_group() {
    let recording = record(32, 20, |config| config.keyint(8));
    let mut playback = playback(file(&recording.bytes));
    for (frame, start) in [(3, 0), (6, 4), (7, 7), (13, 8), (12, 8), (19, 16), (0, 0), (16, 16), (17, 17)] {
        playback.approach(frame).unwrap();
        assert_eq!(playback.position(), start, "{frame}");
        (start..frame).for_each(|_| assert!(playback.read().unwrap().is_some()));
        assert!(*playback.read().unwrap().unwrap().picture == recording.pictures[frame as usize], "{frame}");
    }

    let mut reader = playback.into_reader();
    reader.seek(0).unwrap();
    let frames = std::iter::from_fn(|| reader.skim().unwrap());
    let keys: Vec<_> = frames.filter(|frame| frame.packet.is_key()).map(|frame| frame.index).collect();
    assert_eq!(keys, [0, 8, 16]);
}
