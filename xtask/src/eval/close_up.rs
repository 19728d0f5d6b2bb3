//! A closer look at `transform` and the anchor at one file size: a crop of one frame, and every frame's bytes.

use std::fs;

use anyhow::{Context, Result};
use polyadic_core_math::{Picture, PictureFormat};
use polyadic_media::{Overwrite, SinkOptions};

use super::results::ClipResults;
use crate::measure::{Clip, Lab, quality_for_bytes};

const CROP: (usize, usize) = (192, 144);

pub(super) struct CloseUp {
    /// The frame that the crops show. It is late, so that trails have had time to build up.
    pub(super) frame: usize,
    pub(super) source_png: Vec<u8>,
    pub(super) views: Vec<View>,
}

pub(super) struct View {
    pub(super) coder: String,
    pub(super) bytes: u64,
    pub(super) psnr: f64,
    pub(super) png: Vec<u8>,
    /// Empty for a still.
    pub(super) frame_bytes: Vec<u64>,
}

impl CloseUp {
    /// The size is the anchor's second smallest, where faults show. Our stream is never the larger, if it can help it.
    pub(super) fn take(lab: &Lab, clip: &Clip, results: &ClipResults) -> Result<Option<Self>> {
        let ours = results.curves().find(|series| series.coder.starts_with("transform "));
        let (Some(ours), Some(anchor)) = (ours, results.anchor()) else { return Ok(None) };
        let rival = anchor.points.get(1).unwrap_or(&anchor.points[0]);
        let bytes = |quality| Ok(lab.point(clip, ours.points[0].recipe.with_setting(quality))?.bytes);
        let quality = quality_for_bytes(rival.point.bytes, 33, bytes)?;
        let mut recipes = vec![(ours, ours.points[0].recipe.with_setting(quality))];
        recipes.extend((anchor.coder != ours.coder).then(|| (anchor, rival.recipe.clone())));

        let frame = clip.frames * 3 / 4;
        let (first, source) = (picture_at(clip, 0)?, picture_at(clip, frame)?);
        let corner = busiest_corner(&source, (frame > 0).then_some(&first));
        let mut views = Vec::new();
        for (series, recipe) in recipes {
            let (point, stream) = (lab.point(clip, recipe.clone())?, lab.encode_for_size(clip, recipe)?);
            let mut png = Vec::new();
            lab.replay(clip, &stream, |index, _, decoded| {
                if index == frame {
                    png = crop_as_png(lab, clip, decoded, corner)?;
                }
                Ok(())
            })?;
            let records = if clip.is_still() { Vec::new() } else { lab.frame_records(&stream)? };
            let frame_bytes = records.iter().map(|record| record.bytes).collect();
            views.push(View {
                coder: series.coder.clone(),
                bytes: point.bytes,
                psnr: point.psnr(),
                png,
                frame_bytes,
            });
        }
        Ok(Some(Self { frame, source_png: crop_as_png(lab, clip, &source, corner)?, views }))
    }
}

fn picture_at(clip: &Clip, index: usize) -> Result<Picture> {
    let mut pictures = clip.pictures()?;
    for _ in 0..index {
        pictures.next()?;
    }
    pictures.next()?.cloned().context("the clip has become shorter")
}

/// The crop that has changed most since `earlier`, or in a still the one with the most detail.
///
/// It looks at the source alone, so it favours no coder.
fn busiest_corner(picture: &Picture, earlier: Option<&Picture>) -> (usize, usize) {
    let activity = |x, y| {
        let other =
            earlier.map_or_else(|| picture.sample(0, x + 1, y + 1), |earlier| earlier.sample(0, x, y));
        picture.sample(0, x, y).zip(other).map_or(0, |(a, b)| u64::from(a.abs_diff(b)).pow(2))
    };
    let grid = |width: usize, height: usize, step| {
        (0..=height).step_by(step).flat_map(move |y| (0..=width).step_by(step).map(move |x| (x, y)))
    };
    let format = picture.format();
    grid(format.width().saturating_sub(CROP.0), format.height().saturating_sub(CROP.1), 16)
        .max_by_key(|&(left, top)| {
            grid(CROP.0, CROP.1, 4).map(|(x, y)| activity(left + x, top + y)).sum::<u64>()
        })
        .unwrap_or_default()
}

fn crop_as_png(lab: &Lab, clip: &Clip, picture: &Picture, (left, top): (usize, usize)) -> Result<Vec<u8>> {
    let (whole, mut info) = (picture.format(), clip.info);
    info.format = PictureFormat::new(
        whole.width().min(CROP.0),
        whole.height().min(CROP.1),
        whole.layout(),
        whole.depth(),
    )?;
    let crop = Picture::from_fn(info.format, |plane, x, y| {
        let (across, down) = whole.plane_shift(plane);
        picture.sample(plane, (left >> across) + x, (top >> down) + y).unwrap_or_default()
    });
    let file = lab.scratch_file(".png")?;
    let mut sink = SinkOptions::new().overwrite(Overwrite::Replace).create(&file, info)?;
    sink.write(&crop, 0)?;
    sink.finish()?;
    Ok(fs::read(file)?)
}
