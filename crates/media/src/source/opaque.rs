//! A still whose alpha says nothing, as in most screenshots.

use polyadic_core_math::{Alpha, Picture};
use polyadic_frame::ClipInfo;

use super::{ReadFrames, Source};
use crate::{Damage, Result};

impl Source {
    /// The same input without its alpha, if it is a single picture that is opaque everywhere.
    pub fn into_opaque_still(mut self) -> Result<Option<Self>> {
        let mut clip = self.clip();
        let (format, mut picture) = (clip.format, Picture::new(clip.format));
        if format.alpha() == Alpha::Absent || self.read(&mut picture)?.is_none() {
            return Ok(None);
        }
        let alpha = |at| picture.sample(format.plane_count() - 1, at % format.width(), at / format.width());
        let is_opaque =
            (0..format.width() * format.height()).all(|at| alpha(at) == Some(format.depth().max_sample()));
        if !is_opaque || self.read(&mut Picture::new(format))?.is_some() {
            return Ok(None);
        }
        self.conversions
            .note("stripped of its alpha", "the picture is opaque everywhere, so its alpha is left out");
        clip.format = format.with_alpha(Alpha::Absent);
        let picture =
            Some(Picture::from_fn(clip.format, |plane, x, y| picture.sample(plane, x, y).unwrap_or(0)));
        Ok(Some(Self { reader: Box::new(Still { clip, picture, damage: self.damage() }), ..self }))
    }
}

struct Still {
    clip: ClipInfo,
    picture: Option<Picture>,
    damage: Vec<Damage>,
}

impl ReadFrames for Still {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn expected_frames(&self) -> Option<u64> {
        Some(1)
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        let Some(still) = self.picture.take() else { return Ok(None) };
        *picture = still;
        Ok(Some(0))
    }

    fn damage(&self) -> Vec<Damage> {
        self.damage.clone()
    }
}
