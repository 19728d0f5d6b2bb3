//! A reader that starts in the middle of a file, on an input that keeps it waiting.

use std::io::{self, Cursor, ErrorKind, Read};

use polyadic_media::player::Place;
use polyadic_media::{Error, Input, Limits, PavReader};

use crate::support::{file, record};

/// Would block before each byte.
struct Trickle {
    bytes: Cursor<Vec<u8>>,
    is_ready: bool,
}

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.is_ready = !self.is_ready;
        if self.is_ready { self.bytes.read(&mut buffer[..1]) } else { Err(ErrorKind::WouldBlock.into()) }
    }
}

#[test]
fn a_resumed_reader_loses_nothing_by_waiting_whatever_befell_the_file() {
    let recording = record(8, 12, |config| config.max_error(0).keyint(3));
    for (start, length) in (recording.offsets[4]..recording.offsets[9]).flat_map(|at| [(at, 1), (at, 90)]) {
        let mut bytes = recording.bytes.clone();
        bytes[start..start + length].iter_mut().for_each(|byte| *byte ^= 4);
        let mut whole = PavReader::new(file(&bytes), Limits::default()).unwrap();
        let frames: Vec<_> = std::iter::from_fn(|| whole.read().unwrap()).skip(3).collect();

        let place = Place { offset: frames[0].offset, frame: 3, elapsed: frames[0].elapsed };
        let trickle = Trickle { bytes: Cursor::new(bytes.split_off(place.offset as usize)), is_ready: false };
        let mut resumed =
            PavReader::resume(Input::stream(trickle), Limits::default(), frames[0].stream, place);
        for expected in frames {
            let frame = loop {
                match resumed.read() {
                    Err(Error::Io(error)) if error.kind() == ErrorKind::WouldBlock => {}
                    read => break read.unwrap().unwrap(),
                }
            };
            assert_eq!(
                (frame.index, frame.elapsed, frame.packet),
                (expected.index, expected.elapsed, expected.packet),
                "{length} bytes at {start}"
            );
        }
    }
}
