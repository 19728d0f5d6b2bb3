//! Reads records without decoding them, for the timeline and for the places to seek to.

use polyadic_frame::stream::Completeness;
use polyadic_media::player::Place;
use polyadic_media::{DamageCause, StoredFrame};
use wasm_bindgen::prelude::*;

use crate::feed::{Feed, Next, end_of};
use crate::host::{Chart, Failure, Mark, Places};
use crate::opening::Opening;

/// A pass through a file's records.
#[wasm_bindgen]
pub struct Survey {
    feed: Feed,
    places: Places,
    chart: Chart,
    frames: u64,
    /// How many of the reader's reports of damage have been seen.
    reports: usize,
}

#[wasm_bindgen]
impl Survey {
    /// Starts at `from`, and tells `places` and `chart` what it finds.
    #[wasm_bindgen(constructor)]
    pub fn new(opening: &Opening, from: &Mark, places: Places, chart: Chart) -> Result<Survey, Failure> {
        Ok(Self { feed: opening.feed(from)?, places, chart, frames: from.place().frame, reports: 0 })
    }

    /// The offset of the bytes that it wants next.
    #[wasm_bindgen(getter)]
    pub fn offset(&self) -> f64 {
        self.feed.fed() as f64
    }

    /// The frames before the first that it has not read.
    #[wasm_bindgen(getter)]
    pub fn frame(&self) -> f64 {
        self.frames as f64
    }

    /// When the last frame that it has read ends.
    #[wasm_bindgen(getter)]
    pub fn time(&self) -> f64 {
        self.feed.time().as_secs_f64()
    }

    /// Reads on through `bytes`.
    pub fn push(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.feed.push(bytes);
        self.read()
    }

    /// Reads what is left at the end of the file.
    pub fn finish(&mut self) -> Result<(), Failure> {
        self.feed.finish();
        self.read()
    }
}

impl Survey {
    fn read(&mut self) -> Result<(), Failure> {
        loop {
            let (time, next) = (self.feed.time().as_secs_f64(), self.feed.next()?);
            let reports = self.feed.damage();
            let is_harmless = |cause| matches!(cause, DamageCause::Mended | DamageCause::Container);
            if reports.iter().skip(self.reports).any(|damage| !is_harmless(damage.cause())) {
                self.chart.add_damage(time, time);
            }
            self.reports = reports.len();
            let Next::Frame(frame) = next else { return Ok(()) };
            self.note(&frame);
        }
    }

    fn note(&mut self, frame: &StoredFrame) {
        let StoredFrame { index, offset, elapsed, ref stream, ref packet, .. } = *frame;
        self.frames = index.saturating_add(1);
        if packet.stream_header().is_some() {
            self.places.add(Place { offset, frame: index, elapsed });
        }
        if packet.completeness() == Completeness::Partial {
            self.chart.add_damage(elapsed.as_secs_f64(), end_of(frame).as_secs_f64());
        }
        // A key frame is large whether anything happens or not.
        for slice in packet.slices().iter().filter(|_| !packet.is_key()) {
            let frames = if stream.reorders() { slice.frames_spanned() } else { 1 };
            let end = elapsed.saturating_add(stream.clip().duration_of(frames.into()));
            self.chart.add_change(elapsed.as_secs_f64(), end.as_secs_f64(), slice.bytes().len());
        }
    }
}
