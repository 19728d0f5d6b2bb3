//! A `.pav` file as one more source of pictures.

use polyadic_frame::{Block, ClipInfo, Picture, SimdLevel};

use super::{PavReader, Playback};
use crate::raw::planes;
use crate::source::ReadFrames;
use crate::{Damage, Input, Limits, Metadata, Result};

pub(crate) struct PavFrames {
    playback: Playback,
    clip: ClipInfo,
    frames: Option<u64>,
}

impl PavFrames {
    pub(crate) fn new(input: Input, limits: Limits, simd: SimdLevel) -> Result<Self> {
        let mut reader = PavReader::new(input, limits)?;
        let (clip, frames) = (*reader.stream_header().clip(), reader.indexed_frames()?);
        Ok(Self { playback: Playback::new(reader, simd)?, clip, frames })
    }
}

impl ReadFrames for PavFrames {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn expected_frames(&self) -> Option<u64> {
        self.frames
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        let Some(frame) = self.playback.read()? else { return Ok(None) };
        planes::copy(frame.picture, picture);
        Ok(Some(frame.timestamp(&self.clip)))
    }

    fn skip(&mut self, frames: u64) -> Result<()> {
        self.playback.seek(frames).map(drop)
    }

    fn metadata(&mut self) -> Result<Metadata> {
        self.playback.metadata()
    }

    fn blocks(&self) -> Option<Vec<Block>> {
        self.playback.blocks()
    }

    fn damage(&self) -> Vec<Damage> {
        self.playback.damage().to_vec()
    }
}
