//! The trailer that lists the places to seek to.
//!
//! It is a run of entries, each three varints: the bytes, the frames and the nanoseconds of playing
//! time since the entry before, or since the recording's first byte. Each entry but the last is a
//! place. The last is the recording's end, where the trailer's own record starts.

use std::time::Duration;

use polyadic_entropy::varint;
use polyadic_frame::stream::{Record, RecordHead, rfind_record};

use super::scanner;
use crate::{Input, Limits, Result};

/// Beyond this many places every other one is dropped, so that memory does not grow with a recording.
const MOST_PLACES: usize = 1 << 14;
const LONGEST_ENTRY: usize = 16;
/// How far from the end to look for the trailer's head: first nearby, then as far as it can be.
const TAILS: [u64; 2] = [1 << 12, 2 * (MOST_PLACES * LONGEST_ENTRY) as u64];

/// A stream header and its frame, or the end of a recording.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    /// The bytes before it.
    pub offset: u64,
    /// The frames before it.
    pub frame: u64,
    /// Its playing time.
    pub elapsed: Duration,
}

impl Place {
    fn plus(self, step: Self) -> Option<Self> {
        Some(Self {
            offset: self.offset.checked_add(step.offset)?,
            frame: self.frame.checked_add(step.frame)?,
            elapsed: self.elapsed.checked_add(step.elapsed)?,
        })
    }
}

/// Where decoding can start in a recording or a file.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Index {
    /// In the order of the file.
    pub places: Vec<Place>,
    /// Where the frames end.
    pub end: Place,
    /// Where each recording of a file starts.
    pub(super) recordings: Vec<u64>,
    /// The least frames from one place to the next.
    spacing: u64,
}

impl Index {
    pub(super) fn add(&mut self, place: Place) {
        if self.places.last().is_some_and(|last| place.frame <= last.frame.saturating_add(self.spacing)) {
            return;
        }
        if self.places.len() == MOST_PLACES {
            self.places = self.places.iter().copied().step_by(2).collect();
            self.spacing = place.frame / (MOST_PLACES / 2) as u64;
        }
        self.places.push(place);
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let (mut bytes, mut last) = (Vec::new(), Place::default());
        for &place in self.places.iter().chain([&self.end]) {
            let (start, step) = (bytes.len(), place.elapsed.saturating_sub(last.elapsed));
            let nanoseconds = step.as_nanos().try_into().unwrap_or(u64::MAX);
            for value in [place.offset - last.offset, place.frame - last.frame, nanoseconds] {
                varint::put(&mut bytes, value);
            }
            if bytes.len() - start > LONGEST_ENTRY && place != self.end {
                bytes.truncate(start);
            } else {
                last = Place { elapsed: last.elapsed.saturating_add(step), ..place };
            }
        }
        bytes
    }

    /// Reads a trailer's data.
    pub fn from_bytes(mut bytes: &[u8]) -> Option<Self> {
        let mut index = Self::default();
        loop {
            let (offset, frame) = (varint::take(&mut bytes)?, varint::take(&mut bytes)?);
            index.end = index.end.plus(Place {
                offset,
                frame,
                elapsed: Duration::from_nanos(varint::take(&mut bytes)?),
            })?;
            if bytes.is_empty() {
                return Some(index);
            }
            index.add(index.end);
        }
    }

    /// The index of a whole file, if every recording in it has a trailer that fits its length.
    pub(super) fn load(input: &mut Input, limits: Limits) -> Result<Option<Self>> {
        let (mut parts, Some(mut end)) = (Vec::new(), input.length()) else { return Ok(None) };
        while end > 0 {
            let Some((offset, part)) = Self::trailer(input, end, limits)? else { return Ok(None) };
            let Some(start) = offset.checked_sub(part.end.offset) else { return Ok(None) };
            parts.push((start, part));
            end = start;
        }
        let joined = parts.into_iter().rev().try_fold(Self::default(), |mut whole, (offset, part)| {
            let base = Place { offset, ..whole.end };
            whole.recordings.push(offset);
            for place in part.places {
                whole.add(base.plus(place)?);
            }
            Some(Self { end: base.plus(part.end)?, ..whole })
        });
        Ok(joined)
    }

    /// The trailer that ends at `end`, and where it starts.
    fn trailer(input: &mut Input, end: u64, limits: Limits) -> Result<Option<(u64, Self)>> {
        for tail in TAILS.map(|tail| tail.min(end) as usize) {
            input.go_to(end - tail as u64)?;
            let Some(at) = input.peek(tail)?.get(..tail).and_then(rfind_record) else { continue };
            input.go_to(end - (tail - at) as u64)?;
            let head = RecordHead::parse(input.peek(RecordHead::MAX_LEN)?).ok();
            let Some(head) = head.filter(|head| head.record_len() == (tail - at) as u64) else { break };
            if let Ok(Record::Index(bytes)) = scanner::read_record(input, &head, limits)? {
                return Ok(Self::from_bytes(&bytes).map(|index| (input.position(), index)));
            }
            break;
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_year_of_key_frames_fits_a_bounded_index_that_reads_back() {
        let place =
            |n: u64| Place { offset: 30 + n * 90_000, frame: n * 250, elapsed: Duration::from_secs(n * 10) };
        let mut index = Index { end: place(3_000_000), ..Index::default() };
        (0..3_000_000).for_each(|n| index.add(place(n)));
        assert!((MOST_PLACES / 2..=MOST_PLACES).contains(&index.places.len()));
        assert!(index.places.windows(2).all(|pair| pair[1].frame - pair[0].frame < 250 * 1000));
        let bytes = index.to_bytes();
        assert!(bytes.len() <= (index.places.len() + 1) * LONGEST_ENTRY);
        let read = Index::from_bytes(&bytes).unwrap();
        assert_eq!((read.places, read.end), (index.places, index.end));
    }
}
