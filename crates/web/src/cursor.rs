//! Decodes from a place towards a goal, a frame at a time, so that the caller can stop or change its mind.

use std::collections::VecDeque;
use std::time::{Duration, SystemTime};

use polyadic_frame::stream::Completeness;
use polyadic_frame::{Decoder, Integrity};
use polyadic_media::{Error, StoredFrame};
use wasm_bindgen::prelude::*;

use crate::feed::{self, Feed, Next, end_of};
use crate::host::{Chart, Failure, Goal, Mark};
use crate::opening::Opening;
use crate::shot::Shot;

/// How much may wait to be decoded, in case a key frame makes that needless.
const MOST_WAITING_BYTES: u64 = 4 << 20;
const MOST_WAITING_FRAMES: usize = 1 << 13;

/// A reader and its decoder.
#[wasm_bindgen]
pub struct Cursor {
    feed: Feed,
    chart: Chart,
    waiting: VecDeque<StoredFrame>,
    waiting_bytes: u64,
    decoder: Option<Decoder>,
    last: Option<(StoredFrame, Integrity)>,
    /// The latest time of day that a frame carried, and that frame's playing time.
    clock: Option<(SystemTime, Duration)>,
    is_settled: bool,
}

#[wasm_bindgen]
impl Cursor {
    /// Starts at `place`, and tells `chart` of the damage that it meets.
    #[wasm_bindgen(constructor)]
    pub fn new(opening: &Opening, place: &Mark, chart: Chart) -> Result<Cursor, Failure> {
        let (feed, waiting) = (opening.feed(place)?, VecDeque::new());
        Ok(Self {
            feed,
            chart,
            waiting,
            waiting_bytes: 0,
            decoder: None,
            last: None,
            clock: None,
            is_settled: false,
        })
    }

    /// The offset of the bytes that it wants next.
    #[wasm_bindgen(getter)]
    pub fn offset(&self) -> f64 {
        self.feed.fed() as f64
    }

    /// The frame that was decoded last, or −1.
    #[wasm_bindgen(getter)]
    pub fn frame(&self) -> f64 {
        self.last.as_ref().map_or(-1.0, |(frame, _)| frame.index as f64)
    }

    /// That frame's playing time.
    #[wasm_bindgen(getter)]
    pub fn time(&self) -> f64 {
        self.last.as_ref().map_or(0.0, |(frame, _)| frame.elapsed.as_secs_f64())
    }

    /// Whether any frame has been exact. Until then, starting earlier may give a better picture.
    #[wasm_bindgen(getter, js_name = isSettled)]
    pub fn is_settled(&self) -> bool {
        self.is_settled
    }

    /// Whether `goal` can be reached by reading on.
    pub fn reaches(&self, goal: &Goal) -> bool {
        let (last, next) = (self.last.as_ref().map(|last| &last.0), self.waiting.front());
        // The frames between the two are gone, if a key frame made them needless.
        let last = last.filter(|last| next.is_none_or(|next| next.index.wrapping_sub(last.index) == 1));
        last.or(next).is_some_and(|frame| is_early(frame, goal))
    }

    /// Takes the bytes at [`offset`](Self::offset).
    pub fn push(&mut self, bytes: &[u8]) {
        self.feed.push(bytes);
    }

    /// Notes that the file ends at [`offset`](Self::offset).
    pub fn finish(&mut self) {
        self.feed.finish();
    }

    /// Reads records up to `goal`, and says whether it needs more bytes for that.
    pub fn scan(&mut self, goal: &Goal) -> Result<bool, Failure> {
        while self.waiting_bytes < MOST_WAITING_BYTES && self.waiting.len() < MOST_WAITING_FRAMES {
            // Only the frame after it shows that a frame is the last before a time.
            let is_enough = |frame: &StoredFrame| match goal.time() {
                Some(_) => !is_early(frame, goal),
                None => frame.index as f64 >= goal.frame(),
            };
            if self.waiting.back().or(self.last.as_ref().map(|last| &last.0)).is_some_and(is_enough) {
                break;
            }
            match self.feed.next()? {
                Next::Frame(frame) => self.queue(*frame, goal),
                Next::Starved => return Ok(true),
                Next::End => break,
            }
        }
        Ok(false)
    }

    /// Decodes the next frame that has been read, unless it lies past `goal`. It says whether it did.
    pub fn decode(&mut self, goal: &Goal) -> Result<bool, Failure> {
        let is_first = self.last.is_none();
        let Some(frame) = self.waiting.pop_front_if(|frame| is_first || is_early(frame, goal)) else {
            return Ok(false);
        };
        self.waiting_bytes -= frame.bytes;
        let decoder = match &mut self.decoder {
            Some(decoder) if *decoder.stream_header() == frame.stream => decoder,
            slot => {
                *slot = None;
                feed::limits().check_stream(frame.stream.clip())?;
                slot.insert(Decoder::new(&frame.stream).map_err(Error::from)?)
            }
        };
        let integrity = decoder.decode(&frame.packet).map_err(Error::from)?.integrity;
        self.is_settled |= integrity == Integrity::Exact;
        if self.is_damage(integrity) {
            self.chart.add_damage(frame.elapsed.as_secs_f64(), end_of(&frame).as_secs_f64());
        }
        let header = frame.packet.header();
        let follows = self.last.as_ref().is_some_and(|(last, _)| {
            header.number().wrapping_sub(last.packet.header().number())
                == frame.index.wrapping_sub(last.index)
        });
        self.clock = header.wall_clock().map(|time| (time, frame.elapsed)).or(self.clock.filter(|_| follows));
        self.last = Some((frame, integrity));
        Ok(true)
    }

    /// A copy of the frame that was decoded last.
    pub fn shot(&self, opening: &Opening) -> Option<Shot> {
        let ((frame, integrity), decoder) = self.last.as_ref().zip(self.decoder.as_ref())?;
        let taken = self.clock.and_then(|(time, then)| time.checked_add(frame.elapsed.saturating_sub(then)));
        Some(Shot {
            picture: decoder.picture().clone(),
            clip: *frame.stream.clip(),
            look: opening.look(&frame.stream),
            index: frame.index,
            span: frame.elapsed..end_of(frame),
            taken,
            is_damaged: self.is_damage(*integrity),
        })
    }
}

impl Cursor {
    fn queue(&mut self, frame: StoredFrame, goal: &Goal) {
        if frame.packet.is_key()
            && frame.packet.completeness() == Completeness::Whole
            && is_early(&frame, goal)
        {
            self.waiting.clear();
            self.waiting_bytes = 0;
        }
        self.waiting_bytes += frame.bytes;
        self.waiting.push_back(frame);
    }

    /// The first frames of a rolling refresh are not exact either, but nothing is wrong with them.
    fn is_damage(&self, integrity: Integrity) -> bool {
        integrity == Integrity::Concealed || (integrity != Integrity::Exact && self.is_settled)
    }
}

fn is_early(frame: &StoredFrame, goal: &Goal) -> bool {
    frame.index as f64 <= goal.frame() || goal.time().is_some_and(|time| frame.elapsed.as_secs_f64() <= time)
}
