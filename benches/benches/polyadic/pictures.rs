//! Pictures to work on.

use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat};

/// A 1080p texture. Pictures of different `seed` differ by faint noise, like frames of a fixed view.
pub(crate) fn full_hd(layout: Layout, depth: BitDepth, seed: u32) -> Picture {
    let format = PictureFormat::new(1920, 1080, layout, depth).expect("1080p is a valid size");
    let mut state = seed;
    Picture::from_fn(format, |plane, x, y| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let texture = (x / 3 + y / 2 + (x / 24 % 2) * (y / 20 % 3) * 20 + 40 * plane) % 400;
        (texture.abs_diff(200) as u16 + 20 + (state >> 30) as u16) << (depth.bits() - 8)
    })
}
