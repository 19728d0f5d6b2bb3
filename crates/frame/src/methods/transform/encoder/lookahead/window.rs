//! The source frames that are held, and what each shows against the one before it.

use std::collections::VecDeque;
use std::sync::Arc;

use polyadic_core_math::tile::Channel;
use polyadic_core_math::{Picture, PictureFormat};

use super::matching::Matcher;
use crate::grid::join;
use crate::methods::transform::coded_layout;
use crate::methods::transform::encoder::analysis::{FaintDetector, Stir};
use crate::methods::transform::encoder::math::median;
use crate::methods::transform::encoder::qualities::Qualities;
use crate::methods::transform::encoder::rate::Activity;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::motion::Vector;

/// About how many macroblocks of each frame are matched to judge its noise.
const SAMPLES: usize = 32;
/// A frame starts a new scene if its median mismatch is so many times the noise, and so many squared 8-bit samples more.
const CUT: (f32, f32) = (4.0, 40.0);

#[derive(Debug)]
pub(super) struct SourceFrame {
    /// In the coded layout, and as it was given if that is another.
    pub(super) picture: Picture,
    original: Option<Picture>,
    /// The median mean squared difference from the frame before, after motion compensation.
    pub(super) noise: f32,
    /// A new scene starts here.
    pub(super) is_cut: bool,
    pub(super) activity: Activity,
    pub(super) stirs: Vec<Stir>,
    pub(super) qualities: Arc<Qualities>,
}

impl SourceFrame {
    pub(super) fn original(&self) -> &Picture {
        self.original.as_ref().unwrap_or(&self.picture)
    }
}

#[derive(Debug)]
pub(super) struct Window {
    format: PictureFormat,
    /// The frame that was shown last, if there is one, and then those to come.
    frames: VecDeque<SourceFrame>,
    has_shown: bool,
    spare: Option<SourceFrame>,
    matcher: Box<Matcher>,
    faint: FaintDetector,
}

impl Window {
    pub(super) fn new(geometry: &Geometry, format: PictureFormat) -> Self {
        Self {
            format,
            frames: VecDeque::new(),
            has_shown: false,
            spare: None,
            matcher: Box::new(Matcher::new()),
            faint: FaintDetector::new(geometry, 0..geometry.grid.rows),
        }
    }

    /// The frames that are yet to be shown.
    pub(super) fn len(&self) -> usize {
        self.frames.len() - usize::from(self.has_shown)
    }

    /// The frame that is so many after the next to be shown; −1 is the one shown last.
    pub(super) fn get(&self, ahead: isize) -> Option<&SourceFrame> {
        self.frames.get(usize::from(self.has_shown).checked_add_signed(ahead)?)
    }

    /// Moves on by the frame that has just been shown.
    pub(super) fn advance(&mut self) {
        if std::mem::replace(&mut self.has_shown, true) {
            self.spare = self.frames.pop_front();
        }
    }

    /// By how much the typical macroblock of a frame to come differs from its best match in the frame shown last, beyond noise.
    pub(super) fn drift(&mut self, geometry: &Geometry, ahead: usize) -> f32 {
        let (Some(last), Some(later)) =
            (self.frames.front(), self.frames.get(ahead + usize::from(self.has_shown)))
        else {
            return 0.0;
        };
        let lumas = [later, last].map(|frame| Channel::visible(&frame.picture, 0..1));
        mismatch(geometry, &mut self.matcher, &lumas).1 - later.noise
    }

    pub(super) fn push(&mut self, geometry: &Geometry, picture: &Picture, qualities: &Arc<Qualities>) {
        let mut frame = self.spare.take().unwrap_or_else(|| SourceFrame {
            picture: Picture::new(geometry.format),
            original: coded_layout::shown_picture(self.format),
            noise: 0.0,
            is_cut: false,
            activity: Activity::default(),
            qualities: qualities.clone(),
            stirs: vec![Stir::default(); geometry.grid.macroblocks()],
        });
        frame.qualities = qualities.clone();
        let SourceFrame { picture: held, original, stirs, noise, is_cut, activity, .. } = &mut frame;
        let (coded, copy) = match original {
            Some(original) => {
                coded_layout::convert(geometry.kernels.simd(), picture, held);
                (&*held, original)
            }
            None => (picture, held),
        };
        let before = self.frames.back();
        let lumas =
            before.map(|before| [coded, &before.picture].map(|picture| Channel::visible(picture, 0..1)));
        let mut detect = || {
            let Some(lumas) = &lumas else { return };
            self.faint.detect(geometry, lumas.each_ref(), stirs);
            *activity = Activity::of(self.faint.block_sse());
        };
        let mut copy_and_match = || {
            copy.clone_from(picture);
            let Some((before, lumas)) = before.zip(lumas.as_ref()) else { return };
            let (plain, levelled) = mismatch(geometry, &mut self.matcher, lumas);
            let scale = (1 << (2 * geometry.kernels.depth() - 16)) as f32;
            (*noise, *is_cut) = (plain, levelled > CUT.0 * before.noise + CUT.1 * scale);
        };
        // A picture of one band is too little work to hand over.
        if geometry.grid.bands > 1 {
            join(detect, copy_and_match);
        } else {
            detect();
            copy_and_match();
        }
        self.frames.push_back(frame);
    }
}

/// The median difference of some macroblocks from their best matches: as it is, and less any change of brightness.
fn mismatch(geometry: &Geometry, matcher: &mut Matcher, [luma, before]: &[Channel<'_>; 2]) -> (f32, f32) {
    let (mut plain, mut levelled, mut seed) = (Vec::new(), Vec::new(), Vector::ZERO);
    for macroblock in geometry.grid.sample(SAMPLES) {
        matcher.start(geometry.grid.position(macroblock));
        let in_place = matcher.in_place(geometry, [luma, before]);
        let found = matcher.search(geometry, [luma, before], in_place, &[seed], 0.0);
        seed = found.vector;
        plain.extend(found.mse);
        levelled.push(found.mean_mse() - matcher.brightness_mse());
    }
    (median(&mut plain), median(&mut levelled))
}
