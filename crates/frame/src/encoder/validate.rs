//! From settings to the stream that they describe.

use polyadic_core_math::{Alpha, BitDepth, ColourRange, Layout, Matrix};

use super::settings::invalid;
use crate::Method::{self, Classic, ClassicBackground, EigenPalette, Transform};
use crate::stream::{Features, StreamHeader};
use crate::{ClipInfo, ConfigError, EncoderConfig, Interleave, LookaheadEncoder, Signedness, methods};

pub(super) const SMALLEST_SLICE_LIMIT: usize = 32;

impl EncoderConfig {
    pub(super) fn stream_header(&self) -> Result<StreamHeader, ConfigError> {
        let method = self.chosen_method();
        self.check_conflicts()?;
        self.check_method(method)?;
        if let Some(limit) = self.max_slice_bytes.filter(|&limit| limit < SMALLEST_SLICE_LIMIT) {
            return Err(invalid("the slice limit", "at least 32 bytes", limit));
        }
        if let Some((min, _)) = self.keyint_min.zip(self.keyint).filter(|(min, max)| min > max) {
            return Err(invalid("the least interval between key frames", "no more than the greatest", min));
        }
        self.check_sampling(method)?;
        self.regions.iter().try_for_each(|region| region.check(self.clip.format))?;
        let mut clip = self.coded_clip();
        let bound = self.max_error.or(self.filter_threshold).unwrap_or(0);
        // Resampled pictures keep no bound against the source.
        let max_error = (method.has_bound() && clip.format == self.clip.format).then_some(bound);
        let mut features = if self.baseline { Features::NONE } else { self.tools(method) };
        if clip.signedness == Signedness::Signed {
            features = features | Features::SIGNED;
        }
        clip.interleave = match features.contains(Features::INTERLEAVE) {
            true => methods::bounded::interleave(self),
            false => Interleave::NONE,
        };
        let keeps_zero = self.keep_zero && max_error.is_some_and(|bound| bound > 0);
        Ok(StreamHeader { clip, method, features, max_error, keeps_zero })
    }

    pub(super) fn check_lookahead(&self, frames: u32) -> Result<(), ConfigError> {
        let method = self.chosen_method();
        if method != Transform {
            return Err(ConfigError::NotForMethod { method, setting: "look-ahead" });
        }
        if frames > LookaheadEncoder::MAX_FRAMES {
            return Err(invalid("the look-ahead", "at most 250 frames", frames));
        }
        let rivals = [
            (self.baseline, "a baseline stream, since the first release cannot read reordered frames"),
            (
                self.max_frame_bytes.is_some(),
                "a cap on a frame's bytes, since one record carries several frames",
            ),
            (
                self.min_psnr.is_some(),
                "a PSNR floor, since frames that no others rest on are coarser on purpose",
            ),
            (self.time_budget.is_some(), "a time budget, since several frames are coded at once"),
            (self.max_slice_bytes.is_some(), "a slice limit, since loss repair needs frames in order"),
            (self.refresh.is_some(), "a rolling refresh, since that needs frames in order"),
        ];
        rivals
            .iter()
            .find(|rival| rival.0)
            .map_or(Ok(()), |&(_, rival)| Err(ConfigError::Conflict("look-ahead", rival)))
    }

    /// The tools that the method may use with these settings, and that a baseline stream does without.
    fn tools(&self, method: Method) -> Features {
        match method {
            Method::Bounded => methods::bounded::features(self),
            Method::Transform => methods::transform::features(self),
            _ => Features::NONE,
        }
    }

    fn check_sampling(&self, method: Method) -> Result<(), ConfigError> {
        let ClipInfo { format, signedness, bayer, .. } = self.clip;
        let is_converted = self.chroma.is_some_and(|layout| layout != format.layout());
        match (signedness, bayer) {
            (Signedness::Signed, _) if self.baseline => {
                Err(ConfigError::Baseline("signed samples, which the first release would show as unsigned"))
            }
            (_, Some(_)) if format.plane_count() > 1 => {
                Err(ConfigError::Format { method, format, reason: "a Bayer mosaic is one grey plane" })
            }
            (_, Some(_)) if is_converted => {
                Err(ConfigError::Conflict("a Bayer mosaic", "a change of chroma layout"))
            }
            _ => Ok(()),
        }
    }

    fn chosen_method(&self) -> Method {
        let format = self.clip.format;
        let beyond_transform = format.depth() > BitDepth::TWELVE || format.alpha() == Alpha::Present;
        self.method.unwrap_or(if self.max_error.is_some() || self.keep_zero || beyond_transform {
            Method::Bounded
        } else {
            Transform
        })
    }

    fn coded_clip(&self) -> ClipInfo {
        let mut clip = self.clip;
        let from = clip.format.layout();
        let to = self.chroma.unwrap_or(from);
        clip.format = clip.format.with_layout(to);
        if from == Layout::Rgb && to != Layout::Rgb {
            (clip.colour.range, clip.colour.matrix) = (ColourRange::Full, Matrix::BT601);
        }
        clip
    }

    fn check_conflicts(&self) -> Result<(), ConfigError> {
        let Some(bound) = self.max_error else { return Ok(()) };
        let rivals = [
            (self.bitrate.is_some(), "a bit rate"),
            (self.max_frame_bytes.is_some(), "a cap on a frame's bytes"),
            (self.time_budget.is_some(), "a time budget"),
            (self.min_psnr.is_some(), "a PSNR floor"),
            (self.quality.is_some(), "a quality"),
            (
                self.chroma.is_some_and(|layout| layout != self.clip.format.layout()),
                "a change of chroma layout",
            ),
            (
                self.filter_threshold.is_some_and(|threshold| threshold != bound),
                "a different filter threshold",
            ),
        ];
        match rivals.iter().find(|rival| rival.0) {
            Some(&(_, rival)) => Err(ConfigError::Conflict("a bound on the error", rival)),
            None => Ok(()),
        }
    }

    fn check_method(&self, method: Method) -> Result<(), ConfigError> {
        let (paced, classic) = (has_rate_control(method), method == Classic);
        let settings = [
            (self.quality.is_some(), method == Transform, "a quality"),
            (!self.regions.is_empty(), method == Transform, "a region"),
            (self.max_error.is_some(), method.has_bound(), "a bound on the error"),
            (self.keep_zero, method == Method::Bounded, "keeping zero exact"),
            (self.bitrate.is_some(), paced, "a bit rate"),
            (self.max_frame_bytes.is_some(), paced, "a cap on a frame's bytes"),
            (self.time_budget.is_some(), paced, "a time budget"),
            (self.min_psnr.is_some(), paced || method == EigenPalette, "a PSNR floor"),
            (self.quality_factor.or(self.chroma_quality_factor).is_some(), classic, "a quality factor"),
            (self.step_table.is_some(), classic, "a table of steps"),
            (self.block_threshold.or(self.chroma_block_threshold).is_some(), classic, "a block threshold"),
            (self.filter_threshold.is_some(), classic || method == ClassicBackground, "a filter threshold"),
            (self.chroma_divisor.is_some(), method == EigenPalette, "a chroma divisor"),
            (self.contours, classic, "contour classes"),
            (self.rate_search.is_some(), classic, "a rate search"),
        ];
        match settings.iter().find(|(given, taken, _)| *given && !taken) {
            Some(&(_, _, setting)) => Err(ConfigError::NotForMethod { method, setting }),
            None => Ok(()),
        }
    }
}

pub(super) fn has_rate_control(method: Method) -> bool {
    matches!(method, Transform | Classic)
}
