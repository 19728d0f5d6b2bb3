//! A decoded frame that outlives its decoder's next.

use std::ops::Range;
use std::time::{Duration, SystemTime};

use polyadic_frame::{BitDepth, ClipInfo, Layout, Picture, Plane, Ratio, Sample, Signedness};
use polyadic_media::player::Look;
use wasm_bindgen::prelude::*;

/// One sample in this many may lie beyond each end of the fitted levels, so that a hot pixel does not set them.
const OUTLIERS: usize = 1000;

/// A frame's samples, and what is known of it.
#[wasm_bindgen]
pub struct Shot {
    pub(crate) picture: Picture,
    pub(crate) clip: ClipInfo,
    pub(crate) look: Look,
    pub(crate) index: u64,
    pub(crate) span: Range<Duration>,
    pub(crate) taken: Option<SystemTime>,
    pub(crate) is_damaged: bool,
}

#[wasm_bindgen]
impl Shot {
    /// Its place in file order, from 0.
    #[wasm_bindgen(getter)]
    pub fn frame(&self) -> f64 {
        self.index as f64
    }

    /// Its playing time.
    #[wasm_bindgen(getter)]
    pub fn time(&self) -> f64 {
        self.span.start.as_secs_f64()
    }

    /// When it gives way to the next, at the usual rate.
    #[wasm_bindgen(getter)]
    pub fn end(&self) -> f64 {
        self.span.end.as_secs_f64()
    }

    /// When it was taken, in milliseconds since 1970.
    #[wasm_bindgen(getter)]
    pub fn taken(&self) -> Option<f64> {
        let since = self.taken?.duration_since(SystemTime::UNIX_EPOCH).ok()?;
        Some((since.as_secs_f64() * 1e3).round())
    }

    /// Whether damage has been concealed in it, or in a frame that it draws on.
    #[wasm_bindgen(getter, js_name = isDamaged)]
    pub fn is_damaged(&self) -> bool {
        self.is_damaged
    }

    /// Its pixels across.
    #[wasm_bindgen(getter)]
    pub fn width(&self) -> usize {
        self.clip.format.width()
    }

    /// Its pixels down.
    #[wasm_bindgen(getter)]
    pub fn height(&self) -> usize {
        self.clip.format.height()
    }

    /// A pixel's width over its height.
    #[wasm_bindgen(getter, js_name = pixelAspect)]
    pub fn pixel_aspect(&self) -> f64 {
        self.clip.pixel_aspect.map_or(1.0, Ratio::to_f64)
    }

    /// The memory that its samples take.
    #[wasm_bindgen(getter)]
    pub fn bytes(&self) -> usize {
        self.clip.format.byte_count()
    }

    /// The least and the greatest number that a sample can stand for, if the picture is deep grey.
    pub fn range(&self) -> Option<Vec<i32>> {
        let depth = self.clip.format.depth();
        self.is_deep_grey().then(|| vec![self.number(0), self.number(depth.max_sample().into())])
    }

    /// The levels that span nearly all of a deep grey picture's samples.
    pub fn fit(&self) -> Option<Vec<i32>> {
        let plane = self.picture.planes::<u16>().first().filter(|_| self.is_deep_grey())?;
        let mut counts = vec![0; 1 << u16::BITS];
        plane.rows().flatten().for_each(|&sample| counts[usize::from(sample)] += 1);
        let is_past_outliers = || {
            let mut seen = 0;
            move |count: &usize| {
                seen += count;
                seen > plane.width() * plane.height() / OUTLIERS
            }
        };
        let (black, white) =
            (counts.iter().position(is_past_outliers())?, counts.iter().rposition(is_past_outliers())?);
        Some(vec![self.number(black), self.number(white.max(black + 1))])
    }

    /// The samples as the conformance vectors hash them.
    pub fn samples(&self) -> Vec<u8> {
        fn all<T: Sample>(planes: &[Plane<T>]) -> impl Iterator<Item = T> {
            planes.iter().flat_map(Plane::rows).flatten().copied()
        }
        match self.clip.format.depth() {
            BitDepth::EIGHT => all::<u8>(self.picture.planes()).collect(),
            _ => all(self.picture.planes()).flat_map(u16::to_le_bytes).collect(),
        }
    }
}

impl Shot {
    pub(crate) fn is_deep_grey(&self) -> bool {
        self.clip.format.layout() == Layout::Grey && self.clip.format.depth() != BitDepth::EIGHT
    }

    /// The number that a sample stands for.
    pub(crate) fn number(&self, sample: usize) -> i32 {
        match self.clip.signedness {
            Signedness::Unsigned => sample as i32,
            Signedness::Signed => sample as i32 - i32::from(self.clip.format.depth().mid_sample()),
        }
    }
}
