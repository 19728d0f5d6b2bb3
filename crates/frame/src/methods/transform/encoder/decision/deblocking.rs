//! Choosing the deblocking strength. A slice's header is written before its macroblocks, so what a trial
//! shows on one slice serves those that follow.

use std::ops::{Range, RangeInclusive};

use polyadic_core_math::tile::{Square, Tile};

use crate::methods::transform::canvas::{Canvas, Position};
use crate::methods::transform::deblock;
use crate::methods::transform::encoder::analysis::Sse;
use crate::methods::transform::encoder::frame::FrameContext;
use crate::methods::transform::geometry::CHANNELS;
use crate::methods::transform::macroblock::{ModeInfo, PictureType};
use crate::methods::transform::syntax::SliceHeader;
use crate::stream::Features;

/// How far the strength may stray from the preset's, and how far to each side a trial looks.
const SHIFTS: RangeInclusive<i8> = -4..=3;
const REACH: i8 = 2;
/// A trial takes in at most so many macroblocks, and is not made on fewer than the second number.
const SAMPLE: (usize, usize) = (64, 8);
/// One slice in so many is tried, or every one of an anchor.
const TRIAL_PERIOD: u32 = 5;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct DeblockingChoice {
    shift: i8,
    slices: u32,
}

impl DeblockingChoice {
    /// The strength to use in place of a preset's. 0 stays off.
    pub(crate) fn strength(&self, preset: u8) -> u8 {
        if preset == 0 { 0 } else { preset.saturating_add_signed(self.shift).max(1) }
    }

    /// Now and then, tries a weaker and a stronger filter on a slice that is yet to be deblocked, and leaves it as it was.
    pub(crate) fn learn(
        &mut self,
        frame: &FrameContext<'_>,
        canvas: &mut Canvas<'_>,
        (header, mode_info): (&SliceHeader, &ModeInfo),
        (slice, active): (Range<usize>, &[Position]),
    ) {
        // B pictures may be coded in any order, so none may depend on what another has shown.
        let is_forward = frame.params.picture_type == PictureType::Forward;
        if header.deblock_strength == 0 || !is_forward || active.len() < SAMPLE.1 {
            return;
        }
        self.slices += 1;
        let is_anchor = frame.params.features.contains(Features::REORDERING);
        if !is_anchor && !self.slices.is_multiple_of(TRIAL_PERIOD) {
            return;
        }
        // Filtering these changes them and the macroblocks before them, so the sample is the slice's start.
        let (geometry, sample) = (frame.geometry, &active[..active.len().min(SAMPLE.0)]);
        let mut unfiltered = vec![[Tile::ZERO; CHANNELS]; sample.len()];
        for (tiles, position) in unfiltered.iter_mut().zip(sample) {
            geometry.load(&canvas.view(), position.place, tiles);
        }
        let [weaker, stronger] = [-REACH, REACH].map(|by| {
            let header = SliceHeader {
                deblock_strength: header.deblock_strength.saturating_add_signed(by),
                ..*header
            };
            deblock::filter(canvas, &header, mode_info, slice.clone(), sample);
            let sse = sample
                .iter()
                .map(|position| u64::from(Sse::of(frame.source, canvas, position, 0.0).planes[0]))
                .sum::<u64>();
            for (tiles, position) in unfiltered.iter().zip(sample) {
                (0..geometry.channels)
                    .for_each(|channel| canvas.store(channel, position, &tiles[channel], Square::Whole));
            }
            sse
        });
        self.shift = (self.shift + weaker.cmp(&stronger) as i8).clamp(*SHIFTS.start(), *SHIFTS.end());
    }
}
