//! Finds the metadata of the recording that a reader is in, even after a seek into its middle.

use polyadic_frame::stream::Record;

use super::PavReader;
use super::scanner::{self, Item, Reading};
use crate::{Metadata, Result};

/// What stands at the start of a recording.
#[derive(Debug, Clone, Default)]
pub(super) struct Preface {
    pub(super) metadata: Metadata,
    /// The number of the first frame, once that has been read.
    pub(super) first_number: Option<u64>,
}

impl PavReader {
    /// The metadata for a clip that starts with the frame that was read last.
    pub fn metadata(&mut self) -> Result<Metadata> {
        let Preface { metadata, first_number } = match &self.preface {
            Some(preface) => preface.clone(),
            None => {
                let position = self.input.position();
                let preface = self.read_preface(position);
                self.input.go_to(position)?;
                self.preface.insert(preface?).clone()
            }
        };
        let last_number = self.tally.next_number.map(|next| next.wrapping_sub(1));
        Ok(metadata
            .later_by(last_number.zip(first_number).map_or(0, |(last, first)| last.saturating_sub(first))))
    }

    fn read_preface(&mut self, position: u64) -> Result<Preface> {
        self.input.go_to(self.recordings.range(..position).next_back().copied().unwrap_or(0))?;
        let mut preface = Preface::default();
        while preface.first_number.is_none() && self.input.position() < position {
            match scanner::next(&mut self.input, Reading::Skim, self.limits)? {
                Item::Record(record) | Item::Mended(record) => preface.take(&record),
                Item::End => break,
                _ => {}
            }
        }
        Ok(preface)
    }
}

impl Preface {
    pub(super) fn take(&mut self, record: &Record) {
        match record {
            _ if self.first_number.is_some() => {}
            Record::Metadata(bytes) => self.metadata = Metadata::from_bytes(bytes).unwrap_or_default(),
            Record::Frame(packet) => self.first_number = Some(packet.header().number()),
            _ => {}
        }
    }
}
