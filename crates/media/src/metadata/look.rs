//! From a source's numbers to the picture that they stand for, where the two differ.

use polyadic_core_math::{Alpha, Layout, Picture, PictureFormat};
use polyadic_frame::ClipInfo;

use super::Metadata;
use super::tag::{self, photometric};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Tone {
    #[default]
    Light,
    /// 0 is white.
    Inverted,
    /// The four planes are cyan, magenta, yellow and black.
    Inks,
}

/// How a source's numbers are to be shown.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Look {
    /// The largest number, if that is not the depth's largest.
    pub(crate) white: Option<u16>,
    tone: Tone,
}

impl Look {
    /// What the metadata says of a clip's numbers.
    pub fn of(metadata: &Metadata, clip: &ClipInfo) -> Self {
        let format = clip.format;
        let white =
            metadata.numbers(tag::MAX_SAMPLE_VALUE).first().and_then(|&white| u16::try_from(white).ok());
        let tone = match (&metadata.numbers(tag::PHOTOMETRIC)[..], format.layout(), format.alpha()) {
            ([photometric::WHITE_IS_ZERO], Layout::Grey, _) => Tone::Inverted,
            ([photometric::CMYK], Layout::Rgb, Alpha::Present) => Tone::Inks,
            _ => Tone::Light,
        };
        Self { white: white.filter(|white| (1..format.depth().max_sample()).contains(white)), tone }
    }

    /// Whether the numbers are the picture.
    pub fn is_plain(self) -> bool {
        self == Self::default()
    }

    pub(crate) fn without_white(self) -> Self {
        Self { white: None, ..self }
    }

    pub(crate) fn only_white(self) -> Self {
        Self { white: self.white, ..Self::default() }
    }

    /// What applying it does, to complete "the samples are".
    pub(crate) fn effect(self) -> &'static str {
        match (self.tone, self.white) {
            (Tone::Inks, _) => "converted from CMYK to RGB",
            (Tone::Inverted, Some(_)) => "inverted and scaled so that 0 is black and the largest value white",
            (Tone::Inverted, None) => "inverted so that 0 is black",
            (Tone::Light, _) => "scaled so that the largest value is white",
        }
    }

    /// Takes the tags that it has applied out of the metadata.
    pub(crate) fn remove_from(self, metadata: &mut Metadata) {
        if self.white.is_some() {
            metadata.remove(tag::MAX_SAMPLE_VALUE);
        }
        if self.tone != Tone::Light {
            metadata.remove(tag::PHOTOMETRIC);
        }
    }

    /// The format that [`apply`](Self::apply) gives.
    pub(crate) fn format(self, numbers: PictureFormat) -> PictureFormat {
        if self.tone == Tone::Inks { numbers.with_alpha(Alpha::Absent) } else { numbers }
    }

    /// The picture that the numbers stand for.
    pub fn apply(self, numbers: &Picture) -> Picture {
        let format = numbers.format();
        let peak = u32::from(format.depth().max_sample());
        let white = self.white.map_or(peak, u32::from);
        Picture::from_fn(self.format(format), |plane, x, y| {
            let level = |plane| {
                (numbers.sample(plane, x, y).map_or(0, u32::from).min(white) * peak + white / 2) / white
            };
            (match self.tone {
                Tone::Inverted if plane == 0 => peak - level(0),
                Tone::Inks => ((peak - level(plane)) * (peak - level(3)) + peak / 2) / peak,
                _ => level(plane),
            }) as u16
        })
    }
}
