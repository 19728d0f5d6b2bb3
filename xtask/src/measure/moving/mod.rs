//! The *moving things* metric: luma PSNR over the blocks that differ from the clip's background.
//!
//! On a fixed view the background dominates the whole picture's PSNR, and hides how people and cars look.
//! The blocks are chosen from the source alone, so every coder is judged on the same ones.

use anyhow::Result;
use polyadic_core_math::{Picture, PictureFormat, Plane, Sample};

use super::Clip;
use super::luma::luma;

/// The side of a block. The partial blocks at the right and bottom edges are not judged.
const BLOCK: usize = 8;
/// The frames whose median is the background. A thing that covers a sample in under half of them drops out.
const BACKGROUND_FRAMES: usize = 25;
/// A block moves if its mean absolute difference from the background is over this, in 8-bit levels.
const MOVING_DIFFERENCE: u32 = 12;

/// The top left sample of a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Corner {
    x: usize,
    y: usize,
}

/// The blocks that move in each frame of a clip.
pub(super) struct MovingBlocks {
    frames: Vec<Vec<Corner>>,
}

impl MovingBlocks {
    pub(super) fn find(clip: &Clip) -> Result<Self> {
        let (mut chosen, mut pictures) = (Vec::new(), clip.pictures()?);
        let indices = spread(clip.frames);
        for index in 0..clip.frames {
            chosen.extend(pictures.next()?.filter(|_| indices.contains(&index)).map(luma));
        }
        let background = Background::median_of(clip.format(), &chosen);
        let (mut frames, mut pictures) = (Vec::new(), clip.pictures()?);
        while let Some(picture) = pictures.next()? {
            frames.push(background.moving_blocks(&luma(picture)));
        }
        Ok(Self { frames })
    }

    /// Adds the error in one frame's moving blocks. Both pictures have the clip's format.
    pub(super) fn add_error(&self, frame: usize, source: &Picture, decoded: &Picture, sum: &mut MovingError) {
        let blocks = self.frames.get(frame).map_or(&[][..], Vec::as_slice);
        sum.add(blocks, source.planes::<u8>(), decoded.planes());
        sum.add(blocks, source.planes::<u16>(), decoded.planes());
    }
}

/// The indices of the frames that the background is taken from, evenly spaced from the first to the last.
fn spread(frames: usize) -> Vec<usize> {
    let count = frames.min(BACKGROUND_FRAMES);
    (0..count).map(|step| step * (frames - 1) / (count - 1).max(1)).collect()
}

/// The view with nothing passing through it.
struct Background {
    format: PictureFormat,
    luma: Vec<u16>,
}

impl Background {
    /// Each sample's median over the frames. Of an even number, the upper of the middle two counts.
    fn median_of(format: PictureFormat, frames: &[Vec<u16>]) -> Self {
        let mut values = Vec::new();
        let median = |at: usize| {
            values.clear();
            values.extend(frames.iter().map(|frame| frame[at]));
            *values.select_nth_unstable(frames.len() / 2).1
        };
        Self { format, luma: (0..frames.first().map_or(0, Vec::len)).map(median).collect() }
    }

    fn moving_blocks(&self, frame: &[u16]) -> Vec<Corner> {
        let differences: Vec<i32> =
            frame.iter().zip(&self.luma).map(|(&now, &usual)| i32::from(now) - i32::from(usual)).collect();
        // A change of exposure shifts the whole frame, and is no motion.
        let exposure = median_difference(&differences, self.format.depth().max_sample());
        let most_sad = (MOVING_DIFFERENCE << (self.format.depth().bits() - 8)) * (BLOCK * BLOCK) as u32;
        let width = self.format.width();
        let mut blocks = Vec::new();
        for (row, stripe) in differences.chunks_exact(width * BLOCK).enumerate() {
            for x in (0..width / BLOCK).map(|column| column * BLOCK) {
                let line_sad =
                    |line: &[i32]| line[x..x + BLOCK].iter().map(|d| d.abs_diff(exposure)).sum::<u32>();
                if stripe.chunks_exact(width).map(line_sad).sum::<u32>() > most_sad {
                    blocks.push(Corner { x, y: row * BLOCK });
                }
            }
        }
        blocks
    }
}

/// The median of differences between samples of at most `peak`, by a histogram.
fn median_difference(differences: &[i32], peak: u16) -> i32 {
    let peak = i32::from(peak);
    let mut counts = vec![0; 2 * peak as usize + 1];
    for &difference in differences {
        counts[(difference.clamp(-peak, peak) + peak) as usize] += 1;
    }
    let mut seen = 0;
    let middle = counts.iter().position(|count| {
        seen += count;
        seen > differences.len() / 2
    });
    middle.map_or(0, |at| at as i32 - peak)
}

/// The squared luma error in moving blocks, pooled over frames.
#[derive(Default)]
pub(super) struct MovingError {
    sse: u128,
    samples: u64,
}

impl MovingError {
    fn add<T: Sample>(&mut self, blocks: &[Corner], source: &[Plane<T>], decoded: &[Plane<T>]) {
        let Some((source, decoded)) = source.first().zip(decoded.first()) else { return };
        let squared = |(&a, &b): (&T, &T)| u64::from(u16::abs_diff(a.into(), b.into())).pow(2);
        for &Corner { x, y } in blocks {
            for y in y..y + BLOCK {
                let pairs = source.row(y)[x..x + BLOCK].iter().zip(&decoded.row(y)[x..]);
                self.sse += u128::from(pairs.map(squared).sum::<u64>());
            }
            self.samples += (BLOCK * BLOCK) as u64;
        }
    }

    /// `None` if nothing moved, and infinite if all that moved is exact.
    pub(super) fn psnr(&self, format: PictureFormat) -> Option<f64> {
        let peak = f64::from(format.depth().max_sample());
        (self.samples > 0).then(|| 10.0 * (peak * peak * self.samples as f64 / self.sse as f64).log10())
    }
}

#[cfg(test)]
mod tests;
