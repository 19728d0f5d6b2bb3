//! The descriptions in which ImageJ, OME and tifffile give a stack its axes.

mod imagej;
mod ome;
mod shaped;

use polyadic_core_math::PictureFormat;
use polyadic_frame::{Interleave, Ratio};

use crate::images::Image;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Dialect {
    ImageJ,
    Ome,
    /// tifffile's own.
    Shaped,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Axis {
    Channel,
    Time,
    /// Depth, or one without a name.
    Other,
}

/// What a description says of the pages.
#[derive(Debug, Clone, PartialEq)]
struct Stack {
    dialect: Dialect,
    /// Each with its length, the one that changes fastest first.
    axes: Vec<(Axis, u64)>,
    frames: u64,
    /// The seconds from one time point to the next.
    interval: Option<f64>,
}

impl Stack {
    /// The axes that run their course between two frames of the same view. Without time, the slowest axis
    /// stands in for it: a depth plane is much like the one before.
    fn turns(&self) -> Vec<(Axis, u64)> {
        let mut axes: Vec<_> = self.axes.iter().copied().filter(|&(_, len)| len > 1).collect();
        let time = axes.iter().position(|&(axis, _)| axis == Axis::Time);
        axes.truncate(time.unwrap_or(axes.len().saturating_sub(1)));
        axes
    }

    fn period(&self) -> u64 {
        product(&self.turns())
    }

    fn interleave(&self) -> Option<Interleave> {
        let channels = match self.turns()[..] {
            [(Axis::Channel, channels), ..] => channels,
            _ => 1,
        };
        // Too many planes to follow still leave the channels.
        Interleave::new(channels.try_into().ok()?, (self.period() / channels).try_into().unwrap_or(1))
    }

    /// The pages that one second holds.
    fn frame_rate(&self) -> Option<Ratio> {
        let is_timed = self.axes.iter().any(|&(axis, len)| axis == Axis::Time && len > 1);
        let seconds = self.interval.filter(|&seconds| seconds > 0.0 && (is_timed || self.period() == 1))?;
        nearest_ratio(self.period() as f64 / seconds)
    }

    /// How many steps of the slowest axis these pages are, if they are whole ones.
    fn whole_steps(&self, first: u64, frames: u64) -> Option<u64> {
        let period = self.period();
        let is_slowest = self.axes.iter().filter(|&&(_, len)| len > 1).count() <= self.turns().len() + 1;
        (is_slowest && first.is_multiple_of(period) && frames.is_multiple_of(period)).then(|| frames / period)
    }
}

fn product(axes: &[(Axis, u64)]) -> u64 {
    axes.iter().fold(1, |product, &(_, len)| product.saturating_mul(len))
}

/// The first convergent of the continued fraction that has all the digits of a single-precision number.
fn nearest_ratio(value: f64) -> Option<Ratio> {
    let (mut rest, mut last, mut before) = (value, (1.0, 0.0), (0.0, 1.0));
    while (last.0 / last.1 - value).abs() > value * 1e-7 && last.0.max(last.1) < f64::from(u32::MAX) {
        let whole = rest.floor();
        (before, last) = (last, (whole * last.0 + before.0, whole * last.1 + before.1));
        rest = 1.0 / (rest - whole);
    }
    Ratio::new((last.0 as u64).try_into().ok()?, (last.1 as u64).try_into().ok()?)
}

/// The seconds in a unit of time, by the names of ImageJ and OME.
fn seconds_in(unit: &str) -> Option<f64> {
    Some(match unit.trim() {
        "ns" | "nsec" => 1e-9,
        "us" | "usec" | "µs" | "\\u00B5s" => 1e-6,
        "ms" | "msec" => 1e-3,
        "s" | "sec" | "second" | "seconds" => 1.0,
        "min" | "minute" | "minutes" => 60.0,
        "h" | "hr" | "hour" | "hours" => 3600.0,
        "d" | "day" | "days" => 86400.0,
        _ => return None,
    })
}

/// The text of an `ImageDescription`.
#[derive(Debug, Clone)]
pub(super) struct Description {
    text: Vec<u8>,
    stack: Option<Stack>,
}

impl Description {
    /// `page` is the format of the pages, if they have one that can be held.
    pub(super) fn new(mut text: Vec<u8>, page: Option<PictureFormat>) -> Self {
        text.truncate(text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        let words = String::from_utf8_lossy(&text);
        let stack = page.and_then(|page| {
            imagej::parse(&words, page)
                .or_else(|| shaped::parse(&words, page))
                .or_else(|| ome::parse(&words, page))
        });
        Self { text, stack }
    }

    fn dialect(&self) -> Option<Dialect> {
        self.stack.as_ref().map(|stack| stack.dialect)
    }

    pub(super) fn is_of_microscope(&self) -> bool {
        matches!(self.dialect(), Some(Dialect::ImageJ | Dialect::Ome))
    }

    /// The frames that the file should have. OME's may lie in other files.
    pub(super) fn frames_in_file(&self) -> Option<u64> {
        self.stack.as_ref().filter(|stack| stack.dialect != Dialect::Ome).map(|stack| stack.frames)
    }

    /// Whether it says that its frames have one directory, even if others follow.
    pub(super) fn is_truncated(&self) -> bool {
        self.dialect() == Some(Dialect::Shaped) && shaped::is_truncated(&String::from_utf8_lossy(&self.text))
    }

    /// Gives the text, the axes and the interval to an image, which is page `index` and was stored as `stored`.
    pub(super) fn describe(&self, image: &mut Image, stored: PictureFormat, index: u64) {
        // The shape of one page, or of pages that were converted, tells nothing that is still true and new.
        let is_stale = self.dialect() == Some(Dialect::Shaped) && image.clip.format != stored;
        if !is_stale && !shaped::is_plain(&String::from_utf8_lossy(&self.text), stored) {
            image.metadata.set_description(&self.text);
        }
        image.metadata = std::mem::take(&mut image.metadata).later_by(index);
        if let Some(stack) = &self.stack {
            image.clip.interleave = stack.interleave().unwrap_or(Interleave::NONE);
            image.clip = image.clip.with_frame_rate(stack.frame_rate().unwrap_or(image.clip.frame_rate));
        }
    }

    /// The text for a TIFF of `frames` pages from page `first` on, with a note where it loses its axes.
    pub(super) fn for_pages(self, first: u64, frames: u64) -> Vec<u8> {
        let words = String::from_utf8_lossy(&self.text);
        let Some(stack) = &self.stack else {
            if ome::is_ome(&words) || shaped::is_shaped(&words) {
                tracing::warn!("the description is of other pictures than these, so it is left out");
                return Vec::new();
            }
            return self.text;
        };
        let is_whole = first == 0 && frames == stack.frames;
        let steps = stack.whole_steps(first, frames);
        let text = match stack.dialect {
            Dialect::ImageJ if is_whole => return self.text,
            Dialect::ImageJ => Some(imagej::resized(&self.text, stack, frames, steps)),
            Dialect::Shaped => shaped::resized(&words, stack, (!is_whole).then_some(steps)).map(Into::into),
            Dialect::Ome if is_whole && ome::is_self_contained(&words) => return self.text,
            Dialect::Ome => steps
                .and_then(|steps| ome::resized(&words, stack, first / stack.period(), steps))
                .map(Into::into),
        };
        if text.is_none() || (steps.is_none() && !is_whole) {
            tracing::warn!(
                "the description's axes do not fit the frames that are written, so they are left out"
            );
        }
        text.unwrap_or_default()
    }
}

#[cfg(test)]
mod tests;
