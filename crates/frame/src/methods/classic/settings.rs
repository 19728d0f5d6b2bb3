//! The caller's settings, and those that one frame is coded with.

use polyadic_core_math::dct::{QualityFactor, StepTable};
use polyadic_ratecontrol::{Knob, LadderSettings};

use crate::{ConfigError, EncoderConfig};

pub(super) const COARSEST: u32 = QualityFactor::COARSEST.get();
pub(super) const MAX_LUMA_THRESHOLD: u32 = 30;
pub(super) const MAX_CHROMA_THRESHOLD: u32 = 50;
const DEFAULT_FACTOR: u32 = 3;
/// The ΔD of the dissertation's experiments, 33 on a scale of 255.
const DEFAULT_THRESHOLD: u8 = 13;

/// What the caller chose, with defaults filled in.
#[derive(Debug, Clone, Copy)]
pub(super) struct Options {
    /// The luma QF, if the caller named one.
    pub(super) factor: Option<u32>,
    pub(super) ladder: LadderSettings,
    pub(super) table: StepTable,
    pub(super) filter: i16,
}

impl Options {
    /// `shift` is the count of low bits that differences lose.
    pub(super) fn new(config: &EncoderConfig, shift: u32) -> Result<Self, ConfigError> {
        let factor = config.quality_factor.map(QualityFactor::get);
        let luma = factor.unwrap_or(DEFAULT_FACTOR);
        let threshold = config.block_threshold.unwrap_or(DEFAULT_THRESHOLD);
        let chroma_threshold = config.chroma_block_threshold.unwrap_or(threshold);
        for (value, most, setting, expected) in [
            (threshold, MAX_LUMA_THRESHOLD, "the block threshold", "from 0 to 30 percent"),
            (chroma_threshold, MAX_CHROMA_THRESHOLD, "the chroma block threshold", "from 0 to 50 percent"),
        ] {
            if u32::from(value) > most {
                return Err(ConfigError::Invalid { setting, expected, value: value.to_string() });
            }
        }
        let ladder = LadderSettings::default()
            .with(Knob::LumaQf, luma)
            .with(Knob::ChromaQf, config.chroma_quality_factor.map_or(luma, QualityFactor::get))
            .with(Knob::LumaThreshold, threshold.into())
            .with(Knob::ChromaThreshold, chroma_threshold.into());
        let filter = (config.filter_threshold.unwrap_or(0) >> shift).try_into().unwrap_or(i16::MAX);
        Ok(Self { factor, ladder, table: config.step_table.unwrap_or_default(), filter })
    }

    /// These settings at another luma QF. Chroma keeps its distance from it.
    pub(super) fn at(&self, factor: u32) -> LadderSettings {
        let chroma = (factor + self.ladder[Knob::ChromaQf]).saturating_sub(self.ladder[Knob::LumaQf]);
        self.ladder.with(Knob::LumaQf, factor).with(Knob::ChromaQf, chroma.min(COARSEST))
    }
}

/// A run of macroblocks that goes on from the picture's end to its start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Window {
    pub(super) start: usize,
    pub(super) len: usize,
}

impl Window {
    #[inline]
    pub(super) fn contains(self, index: usize, macroblocks: usize) -> bool {
        (if index < self.start { index + macroblocks } else { index }) - self.start < self.len
    }
}

/// The settings of every macroblock of a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Choice {
    pub(super) settings: LadderSettings,
    /// Where spare bytes buy other, finer settings.
    pub(super) finer: Option<(Window, LadderSettings)>,
}

impl From<LadderSettings> for Choice {
    fn from(settings: LadderSettings) -> Self {
        Self { settings, finer: None }
    }
}

impl Choice {
    #[inline]
    pub(super) fn at(&self, index: usize, macroblocks: usize) -> LadderSettings {
        match self.finer {
            Some((window, finer)) if window.contains(index, macroblocks) => finer,
            _ => self.settings,
        }
    }
}
