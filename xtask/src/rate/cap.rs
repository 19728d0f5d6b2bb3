//! A cap on each frame's bytes.

use anyhow::Result;
use polyadic_core_math::SimdLevel;
use polyadic_core_math::metrics::Distortion;

use super::Checked;
use crate::measure::{Clip, FrameRecord, Lab, Recipe, Table, cell};

const FROZEN_SIZE: (usize, usize) = (320, 240);
const FROZEN_FRAMES: usize = 250;
const CLEAR_PSNR: f64 = 30.0;

pub(super) fn check(lab: &Lab, clips: &[Clip], cap: u64) -> Result<Checked> {
    let figures = ["PSNR", "largest frame", "over", "skipped"];
    let header = ["clip"]
        .into_iter()
        .chain(figures)
        .map(String::from)
        .chain(figures.map(|name| format!("classic {name}")));
    Checked::by_clip(Table::new(format!("At most {cap} bytes a frame"), header), clips, |clip| {
        let (mut cells, mut broken) = (Vec::new(), 0);
        for method in ["transform", "classic"] {
            let stream = lab.encode(clip, capped(method, cap))?;
            let records = lab.frame_records(&stream)?;
            let over = count_over(&records, cap);
            cells.push(cell::decibels(lab.measure(clip, &stream)?.psnr()));
            cells.extend([
                FrameRecord::largest(&records).to_string(),
                over.to_string(),
                FrameRecord::skipped(&records).to_string(),
            ]);
            broken += over;
        }
        Ok((cells, broken))
    })
}

/// Each clip's first frame, held still, must arrive bit by bit.
pub(super) fn frozen(lab: &Lab, clips: &[Clip], cap: u64) -> Result<Checked> {
    let title = format!("A frozen {}x{} picture at {cap} bytes a frame", FROZEN_SIZE.0, FROZEN_SIZE.1);
    let header = ["clip".into(), format!("frames to {CLEAR_PSNR} dB"), format!("PSNR after {FROZEN_FRAMES}")];
    Checked::by_clip(Table::new(title, header), clips, |clip| {
        let clip = clip.frozen(lab, FROZEN_SIZE, FROZEN_FRAMES)?;
        let stream = lab.encode(&clip, capped("transform", cap))?;
        let (mut clear_after, mut psnr) = (None, 0.0);
        lab.replay(&clip, &stream, |index, source, decoded| {
            psnr = Distortion::between(SimdLevel::best(), source, decoded)?.plane(0).psnr();
            clear_after = clear_after.or((psnr >= CLEAR_PSNR).then_some(index as f64 + 1.0));
            Ok(())
        })?;
        Ok((
            vec![cell::fixed(clear_after, 0), cell::decibels(psnr)],
            count_over(&lab.frame_records(&stream)?, cap),
        ))
    })
}

fn capped(method: &str, cap: u64) -> Recipe {
    Recipe::ours(format!("--method {method} --max-frame-bytes {cap}"))
}

fn count_over(records: &[FrameRecord], cap: u64) -> usize {
    records.iter().filter(|record| record.bytes > cap).count()
}
