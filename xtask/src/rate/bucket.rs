//! A rate and a buffer, checked from the frames' sizes alone and with none of the encoder's code.

use anyhow::Result;
use polyadic_frame::Ratio;

use super::Checked;
use crate::measure::{Clip, FrameRecord, Lab, Peer, Recipe, Table, cell};

#[derive(Clone, Copy)]
pub(super) struct Bucket {
    /// Bits a second.
    pub(super) rate: u64,
    pub(super) buffer_ms: u64,
}

impl Bucket {
    pub(super) fn check(self, lab: &Lab, clips: &[Clip]) -> Result<Checked> {
        let Self { rate, buffer_ms } = self;
        let figures = ["rate error", "PSNR", "largest frame", "overflows"];
        let mut header: Vec<String> =
            ["clip", "skipped"].into_iter().chain(figures).map(Into::into).collect();
        let x264 = Peer::x264_at_rate(rate, buffer_ms);
        let missing = lab.lacks(x264.program);
        match missing {
            Some(missing) => eprintln!("{missing} is not installed; going on without x264"),
            None => header.extend(figures.map(|figure| format!("x264 {figure}"))),
        }
        let table =
            Table::new(format!("{} kbit/s with a buffer of {buffer_ms} ms", rate as f64 / 1000.0), header);
        Checked::by_clip(table, clips, |clip| {
            let ours = Recipe::ours(format!("--method transform --bitrate {rate} --buffer {buffer_ms}"));
            let (figures, records) = self.figures(lab, clip, ours)?;
            let mut cells = vec![FrameRecord::skipped(&records).to_string()];
            cells.extend(figures);
            if missing.is_none() {
                match self.figures(lab, clip, x264.clone()) {
                    Ok((figures, _)) => cells.extend(figures),
                    Err(error) => eprintln!("{}: x264 is left out: {error:#}", clip.name),
                }
            }
            Ok((cells, self.overflows(clip.info.frame_rate, &records)))
        })
    }

    fn figures(self, lab: &Lab, clip: &Clip, recipe: Recipe) -> Result<([String; 4], Vec<FrameRecord>)> {
        let stream = lab.encode(clip, recipe)?;
        let (point, records) = (lab.measure(clip, &stream)?, lab.frame_records(&stream)?);
        let rate = clip.bitrate(records.iter().map(|record| record.bytes).sum());
        let figures = [
            cell::percent(100.0 * (rate / self.rate as f64 - 1.0)),
            cell::decibels(point.psnr()),
            FrameRecord::largest(&records).to_string(),
            self.overflows(clip.info.frame_rate, &records).to_string(),
        ];
        Ok((figures, records))
    }

    /// The frames after which the buffer is overfull. The sums are exact, in thousandths of a bit times the rate's numerator.
    fn overflows(self, frame_rate: Ratio, records: &[FrameRecord]) -> usize {
        let (frames, seconds) = (u128::from(frame_rate.numerator()), u128::from(frame_rate.denominator()));
        let rate = u128::from(self.rate);
        let (drain, capacity) = (1000 * rate * seconds, rate * u128::from(self.buffer_ms) * frames);
        let levels = records.iter().scan(0u128, |level, record| {
            *level = level.saturating_sub(drain) + 8000 * u128::from(record.bytes) * frames;
            Some(*level)
        });
        levels.filter(|&level| level > capacity).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The buffer holds 2,500 bytes, and a frame's time drains 500.
    fn overflows(sizes: &[u64]) -> usize {
        let records: Vec<_> = sizes.iter().map(|&bytes| FrameRecord { bytes, skipped: false }).collect();
        Bucket { rate: 100_000, buffer_ms: 200 }.overflows(Ratio::new(25, 1).unwrap(), &records)
    }

    #[test]
    fn one_byte_over_is_an_overflow() {
        assert_eq!(overflows(&[2500, 500, 500]), 0);
        assert_eq!(overflows(&[2500, 501, 499]), 1);
    }

    #[test]
    fn an_idle_link_saves_nothing_up() {
        assert_eq!(overflows(&[0, 0, 0, 2501]), 1);
    }
}
