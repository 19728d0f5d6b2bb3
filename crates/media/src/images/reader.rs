//! Reads images as the frames of a clip.

use std::path::PathBuf;

use polyadic_core_math::{ColourRange, Picture};
use polyadic_frame::ClipInfo;

use super::is_cut_short;
use super::sequence::Sequence;
use crate::source::ReadFrames;
use crate::{Damage, Error, Input, Limits, Result};

pub(crate) struct ImageReader {
    sequence: Sequence,
    clip: ClipInfo,
    first: Option<Picture>,
    files: Option<u64>,
    next: u64,
    damage: Option<Damage>,
}

impl ImageReader {
    pub(crate) fn from_input(input: Input, limits: Limits) -> Result<Self> {
        Self::new(Sequence::of_input(input, limits)?, None)
    }

    pub(crate) fn from_files(paths: Vec<PathBuf>, limits: Limits) -> Result<Self> {
        let files = Some(paths.len() as u64);
        Self::new(Sequence::of_files(paths, limits), files)
    }

    fn new(mut sequence: Sequence, files: Option<u64>) -> Result<Self> {
        let first = sequence.next().map_err(|error| sequence.name(error))?;
        let first = first.ok_or_else(|| Error::Malformed("there is no picture".into()))?;
        let mut clip = ClipInfo::new(first.format());
        clip.colour.range = ColourRange::Full;
        clip.float_curve = sequence.floats.curve();
        Ok(Self { sequence, clip, first: Some(first), files, next: 0, damage: None })
    }
}

impl ReadFrames for ImageReader {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn expected_frames(&self) -> Option<u64> {
        self.files
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        let next = match self.first.take() {
            None if self.damage.is_some() => Ok(None),
            None => self.sequence.next(),
            first => Ok(first),
        };
        let next = match next {
            Ok(Some(next)) => next,
            Ok(None) => return Ok(None),
            // The recorder stopped in its last picture.
            Err(error) if is_cut_short(&error) && self.sequence.is_in_last_file() => {
                let cause = format!("{}, so frame {} is missing", self.sequence.name(error), self.next);
                self.damage = Some(Damage::new(cause));
                return Ok(None);
            }
            Err(error) => return Err(self.sequence.name(error)),
        };
        let (format, first) = (next.format(), self.clip.format);
        *picture = match super::depth::widen(next, first) {
            Some(next) => next,
            None => {
                let message = format!("frame {} is {format}, but the first picture is {first}", self.next);
                return Err(self.sequence.name(Error::Unsupported(message)));
            }
        };
        self.next += 1;
        Ok(Some(self.next - 1))
    }

    fn skip(&mut self, frames: u64) -> Result<()> {
        while self.next < frames
            && (self.first.take().is_some()
                || self.sequence.pass().map_err(|error| self.sequence.name(error))?)
        {
            self.next += 1;
        }
        Ok(())
    }

    fn damage(&self) -> Vec<Damage> {
        self.damage.iter().cloned().collect()
    }
}
