//! What is fuzzed.

use anyhow::Result;
use polyadic_frame::Method;
use polyadic_media::{Limit, Limits};

use super::seeds::Seeds;
use super::{descriptions, packets, pictures, streams};
use crate::random::Random;

/// How far a case got. A target whose cases are all refused tests little.
pub(super) enum Reach {
    Refused,
    /// The parser took the changed bytes, and something came out.
    Accepted,
}

impl Reach {
    pub(super) fn accepted_if(condition: bool) -> Self {
        if condition { Self::Accepted } else { Self::Refused }
    }
}

pub(super) struct Target {
    pub(super) name: &'static str,
    /// Its part of the cases.
    pub(super) share: u64,
    /// Runs one case. A refusal is fine; an error means that a promise was broken.
    pub(super) run: fn(&Seeds, &mut Random) -> Result<Reach>,
}

macro_rules! method {
    ($method:ident, $share:expr) => {
        Target {
            name: Method::$method.name(),
            share: $share,
            run: |seeds, random| streams::slices(Method::$method, seeds, random),
        }
    };
}

pub(super) const TARGETS: &[Target] = &[
    Target { name: "y4m", share: 2, run: pictures::y4m },
    Target { name: "raw", share: 1, run: pictures::raw },
    Target { name: "images", share: 1, run: pictures::images },
    Target { name: "tiff", share: 2, run: pictures::tiff },
    Target { name: "descriptions", share: 1, run: descriptions::stack },
    Target { name: "motion-jpeg", share: 1, run: pictures::motion_jpeg },
    Target { name: "pav", share: 2, run: streams::file },
    Target { name: "headers", share: 2, run: streams::headers },
    Target { name: "packets", share: 1, run: packets::link },
    method!(Transform, 4),
    method!(Bounded, 4),
    method!(Classic, 2),
    method!(ClassicBackground, 1),
    method!(Aperture, 1),
    method!(EigenPalette, 1),
];

/// Low enough that what they admit is quick, and that passing them shows as runaway memory.
pub(super) fn limits() -> Limits {
    Limits::default()
        .with(Limit::Pixels, 1 << 16)
        .with(Limit::RecordBytes, 1 << 20)
        .with(Limit::Memory, 1 << 24)
}
