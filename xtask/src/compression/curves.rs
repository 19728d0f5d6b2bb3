//! Rate-distortion curves, and the JSON file that keeps them.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::measure::Point;

/// One clip under one set of options.
#[derive(Clone, Deserialize)]
pub(super) struct Curve {
    pub(super) options: String,
    pub(super) clip: String,
    pub(super) points: Vec<CurvePoint>,
}

/// A PSNR is `None` where it is infinite, and that of moving things also where nothing moves.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct CurvePoint {
    quality: u32,
    pub(super) bytes: u64,
    pub(super) psnr: Option<f64>,
    pub(super) moving_psnr: Option<f64>,
}

impl CurvePoint {
    /// PSNR is rounded to 0.0001 dB, so that the file does not depend on the last bit of a machine's logarithm.
    pub(super) fn new(quality: u32, point: &Point) -> Self {
        let rounded = |psnr: f64| psnr.is_finite().then(|| (psnr * 1e4).round() / 1e4);
        let (psnr, moving_psnr) = (rounded(point.psnr()), point.moving_psnr().and_then(rounded));
        Self { quality, bytes: point.bytes, psnr, moving_psnr }
    }
}

pub(super) fn read(path: &Path) -> Result<Vec<Curve>> {
    let curves = || Ok::<_, anyhow::Error>(serde_json::from_slice(&fs::read(path)?)?);
    curves().with_context(|| format!("cannot read {}; --record writes it", path.display()))
}

/// Each point has a line of its own, so that a diff shows what changed.
pub(super) fn to_json(curves: &[Curve]) -> Result<String> {
    let mut entries = Vec::new();
    for curve in curves {
        let (options, clip) = (serde_json::to_string(&curve.options)?, serde_json::to_string(&curve.clip)?);
        let points = curve.points.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>()?;
        let points = points.join(",\n    ");
        entries.push(format!("  {{\"options\":{options},\"clip\":{clip},\"points\":[\n    {points}\n  ]}}"));
    }
    Ok(format!("[\n{}\n]\n", entries.join(",\n")))
}
