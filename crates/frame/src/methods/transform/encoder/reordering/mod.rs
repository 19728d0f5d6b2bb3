//! The encoder that looks ahead: runs of frames, each coded as a hierarchy.
//!
//! A run's last frame is coded first, as its *anchor*: a P picture, hidden until its turn. Then comes the
//! frame half way to it, as a B picture, and so on down to the frame that is due.

mod halves;
mod record;

use std::sync::Arc;

use polyadic_core_math::{Picture, PictureFormat};

use self::halves::Halves;
use self::record::{RecordCoder, Run};
use super::lookahead::{Foresight, Lookahead, Placement};
use super::qp::base_qp_of;
use super::qualities::Qualities;
use super::rate::RunRate;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::PictureType;
use crate::methods::transform::{coded_layout, features};
use crate::methods::{Coded, Job};
use crate::stream::{Features, FrameKind};
use crate::{EncoderConfig, Quality, Speed};

/// The base QP at which a quality gives about the PSNR that it gives with zero delay.
fn base_qp(quality: Quality) -> f32 {
    /// From this QP up, looking ahead gains more and more PSNR. The slope and the limit were fitted to that.
    const FIT: (f32, f32, f32) = (38.0, 0.18, 2.2);
    let qp = base_qp_of(quality);
    qp + ((qp - FIT.0) * FIT.1).clamp(0.0, FIT.2)
}

pub(crate) struct ReorderingEncoder {
    geometry: Geometry,
    format: PictureFormat,
    /// That of the next run.
    speed: Speed,
    /// Those of the next frame to be pushed.
    qualities: Arc<Qualities>,
    lookahead: Lookahead,
    rate: RunRate,
    /// Those of the run at hand.
    run_speed: Speed,
    base_qp: f32,
    coder: RecordCoder,
    halves: Halves,
}

impl ReorderingEncoder {
    pub(crate) fn new(format: PictureFormat, config: &EncoderConfig) -> Self {
        let geometry = Geometry::new(
            coded_layout::coded_format(format),
            features(config) | Features::REORDERING,
            config.simd,
        );
        Self {
            format,
            speed: config.speed,
            qualities: Arc::new(Qualities::new(config, base_qp)),
            lookahead: Lookahead::new(&geometry, format),
            rate: RunRate::new(geometry.kernels.depth()),
            run_speed: config.speed,
            base_qp: 0.0,
            coder: RecordCoder::new(&geometry, format),
            halves: Halves::default(),
            geometry,
        }
    }

    pub(crate) fn set_speed(&mut self, speed: Speed) {
        self.speed = speed;
    }

    pub(crate) fn set_qualities(&mut self, config: &EncoderConfig) {
        self.qualities = Arc::new(Qualities::new(config, base_qp));
    }

    pub(crate) fn push(&mut self, picture: &Picture) {
        self.lookahead.push(&self.geometry, picture, &self.qualities);
    }

    /// Whether no picture is held, so that the next frame may be a key frame.
    pub(crate) fn is_between_runs(&self) -> bool {
        self.coder.is_between_runs()
    }

    /// What a decoder shows after the last record.
    pub(crate) fn reconstruction(&self) -> &Picture {
        self.halves.shown().unwrap_or(self.coder.reconstruction())
    }

    /// Codes the record of the oldest frame that has been pushed.
    pub(crate) fn encode(&mut self, job: &Job, foresight: Foresight) -> Coded {
        let record = self.halves.take().unwrap_or_else(|| self.code_record(job, foresight));
        self.rate.spend(std::mem::take(&mut self.coder.wanted_bytes));
        self.lookahead.advance();
        record
    }

    fn code_record(&mut self, job: &Job, foresight: Foresight) -> Coded {
        let (mut record, anchor) =
            (Coded::default(), self.is_between_runs().then(|| self.start_run(job, foresight)));
        let Self { geometry, lookahead, coder, halves, .. } = self;
        let run = &Run {
            geometry,
            format: self.format,
            lookahead,
            next: job.number,
            speed: self.run_speed,
            base_qp: self.base_qp,
        };
        if let Some(anchor) = anchor {
            coder.code_picture(run, job, anchor, &mut record);
            coder.divide(run, job, &mut record);
            if halves.code(run, job, coder, &mut record) {
                return halves.take().unwrap_or_default();
            }
        }
        coder.finish(run, job, &mut record);
        record
    }

    /// Settles the speed and the base QP of the run that starts with the job's frame, and places its anchor.
    fn start_run(&mut self, job: &Job, foresight: Foresight) -> Placement {
        let key = job.kind == FrameKind::Key;
        let longest = job.allowance.vbv.as_ref().map_or(usize::MAX, |vbv| self.rate.longest_run(vbv));
        let len =
            if key { 1 } else { self.lookahead.run_length(&self.geometry, foresight, longest, self.base_qp) };
        let quality = self.lookahead.quality();
        self.base_qp = match &job.allowance.vbv {
            Some(vbv) => {
                let counted = if key { 0 } else { len };
                self.rate.start_run(self.lookahead.activities(), counted, quality.map_or(0.0, base_qp), vbv)
            }
            None => base_qp(quality.unwrap_or_default()),
        };
        self.run_speed = self.speed;
        Placement {
            picture_type: if key { PictureType::Key } else { PictureType::Forward },
            ahead: len - 1,
            after: self.lookahead.frames_after(len - 1, foresight),
            emphasis: if key { foresight.key_emphasis() } else { 1.0 },
        }
    }
}
