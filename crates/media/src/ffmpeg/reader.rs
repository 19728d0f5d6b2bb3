//! Decodes any input with ffmpeg, one frame out for each frame in.

use std::io::Read;
use std::time::Duration;

use polyadic_core_math::{Layout, Matrix, Picture};
use polyadic_frame::ClipInfo;

use super::child::Handle;
use super::gaps::Gaps;
use super::log::Facts;
use super::origin;
use super::starting::{Kind, Resizing, Starting};
use crate::camera::Chore;
use crate::camera::feed::{Description, Timing};
use crate::raw::{Packer, PixelFormat};
use crate::source::{Conversions, ReadFrames};
use crate::{Damage, DamageCause, Result};

/// A frame's log lines are written before its samples, so this runs out only if they were garbled.
const LOG_PATIENCE: Duration = Duration::from_secs(2);

pub(crate) struct FfmpegReader {
    ffmpeg: Starting,
    /// The facts of this part's first frame, which fix the format and the time base.
    first: Facts,
    latest: Facts,
    clip: ClipInfo,
    pixels: PixelFormat,
    packer: Packer,
    /// Whether it has no known end. Its times may then be negative, and wrap.
    is_live: bool,
    /// The next frame's first byte, once that has shown that there is such a frame.
    lead: Vec<u8>,
    last: Option<u64>,
    next: u64,
    conversions: Conversions,
    gaps: Gaps,
    damage: Option<Damage>,
}

impl FfmpegReader {
    pub(super) fn new(ffmpeg: Starting, first: Facts, conversions: Conversions) -> Result<Self> {
        if first.has_audio {
            conversions.aside("the input has audio, which is left out");
        }
        let pixels: PixelFormat = first.pixel_format.parse()?;
        let is_repacked = |own: &str| own.parse().is_ok_and(|own| pixels.has_samples_of(own));
        if let Some(own) = first.converted_from.as_ref().filter(|own| !is_repacked(own)) {
            conversions.note(
                "converted by ffmpeg",
                format_args!("ffmpeg converts the input's {own} samples to {pixels}"),
            );
        }
        if first.is_rotated {
            conversions
                .routine("turned upright", "the frames are turned upright, as the input's rotation says");
        }
        if first.video_streams > 1 {
            conversions.note(
                "cut to its first video stream",
                format_args!(
                    "the input has {} video streams, and only the first is read",
                    first.video_streams
                ),
            );
        }
        let clip = clip_of(&first, pixels)?;
        ffmpeg.limits.check(clip.format)?;
        let is_stored = matches!(origin::describe(&first, false).timing, Timing::Stored(_));
        Ok(Self {
            is_live: ffmpeg.kind != Kind::Bytes && !is_stored,
            ffmpeg,
            latest: first.clone(),
            first,
            clip,
            pixels,
            packer: Packer::new(clip.format, pixels),
            lead: Vec::new(),
            last: None,
            next: 0,
            conversions,
            gaps: Gaps::default(),
            damage: None,
        })
    }

    /// Waits for the next frame and for what the log says of it, and says whether there is one.
    fn approach(&mut self) -> Result<bool> {
        if self.lead.is_empty() && (&mut self.ffmpeg.samples).take(1).read_to_end(&mut self.lead)? == 0 {
            return Ok(false);
        }
        while self.latest.number < self.next
            && let Ok(facts) = self.ffmpeg.frames.recv_timeout(LOG_PATIENCE)
        {
            self.latest = facts;
        }
        Ok(true)
    }

    /// What the log says of the next frame, unless its line was garbled.
    fn facts(&self) -> Option<&Facts> {
        Some(&self.latest).filter(|facts| facts.number == self.next)
    }

    fn starts_part(&self) -> bool {
        self.ffmpeg.resizing == Resizing::NewPart
            && self.facts().is_some_and(|facts| facts.size != self.first.size)
    }

    fn timestamp(&mut self) -> u64 {
        if let Some(Facts { size: size @ (width, height), pixel_format, .. }) = self.facts()
            && (size, pixel_format) != (&self.first.size, &self.first.pixel_format)
        {
            let (frame, format) = (self.next, self.clip.format);
            self.conversions.note("scaled to its first format", format_args!(
                "at frame {frame} the input becomes {width}x{height} {pixel_format}; it is scaled to {format}"
            ));
        }
        let least = if self.is_live { i64::MIN } else { 0 };
        let stated = self.facts().and_then(|facts| facts.pts).map(|pts| pts.max(least) as u64);
        let steady = || self.last.map_or(0, |last| last.wrapping_add(self.clip.steady_timestamp(1)));
        *self.last.insert(stated.unwrap_or_else(steady))
    }

    fn end(&mut self, is_cut: bool) -> Result<()> {
        self.damage = match self.ffmpeg.program.finish()? {
            Some(complaints) if self.is_live => {
                // A server has sent fewer bytes than it promised.
                let is_cut = complaints.contains("Stream ends prematurely");
                let cause = if is_cut { DamageCause::CutShort } else { DamageCause::Corrupt };
                Some(Damage::new(cause, format!("ffmpeg reported: {complaints}")))
            }
            Some(complaints) => {
                // With sound, the duration may be the sound's.
                self.gaps.reach(self.expected_frames().filter(|_| !self.first.has_audio).unwrap_or(0));
                let loss = match self.gaps.sentence() {
                    Some(gaps) => format!("by their times, {gaps}, and others may be spoiled"),
                    None => "frames may be spoiled or missing".into(),
                };
                Some(Damage::new(DamageCause::Corrupt, format!("{loss}; ffmpeg reported: {complaints}")))
            }
            None if is_cut && !self.is_live => Some(Damage::cut_short(self.next)),
            None => self.damage.take(),
        };
        Ok(())
    }
}

fn clip_of(facts: &Facts, pixels: PixelFormat) -> Result<ClipInfo> {
    // Where it knows no rate, ffmpeg gives the inverse of the time base.
    let rate =
        facts.frame_rate.filter(|rate| Some(rate.inverse()) != facts.time_base || rate.to_f64() < 1000.0);
    let clip = pixels.clip(facts.size.0, facts.size.1)?;
    let mut clip = clip.with_frame_rate(rate.unwrap_or(clip.frame_rate));
    clip.time_base = facts.time_base.unwrap_or(clip.time_base);
    (clip.pixel_aspect, clip.interlace, clip.colour) = (facts.aspect, facts.interlace, facts.colour);
    if clip.format.layout() == Layout::Rgb || clip.colour.matrix == Matrix(0) {
        clip.colour.matrix = Matrix::UNSPECIFIED;
    }
    Ok(clip)
}

impl ReadFrames for FfmpegReader {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn expected_frames(&self) -> Option<u64> {
        Some((self.first.seconds? * self.clip.frame_rate.to_f64()).round() as u64)
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        if !self.approach()? {
            return self.end(false).map(|()| None);
        }
        if self.starts_part() {
            return Ok(None);
        }
        let bytes = self.packer.read(&mut self.lead.as_slice().chain(&mut self.ffmpeg.samples), picture)?;
        self.lead.clear();
        if bytes < self.packer.frame_bytes() {
            return self.end(true).map(|()| None);
        }
        let timestamp = self.timestamp();
        self.gaps.note_frame(&self.clip, timestamp);
        self.next += 1;
        Ok(Some(timestamp))
    }

    fn next_part(&mut self, _: Chore<'_>) -> Result<bool> {
        if self.lead.is_empty() || !self.starts_part() {
            return Ok(false);
        }
        let format = self.pixels.picture_format(self.latest.size.0, self.latest.size.1)?;
        self.ffmpeg.limits.check(format)?;
        (self.first.size, self.packer) = (self.latest.size, Packer::new(format, self.pixels));
        (self.clip.format, self.clip.pixel_aspect) = (format, self.latest.aspect);
        Ok(true)
    }

    fn description(&self) -> Description {
        origin::describe(&self.first, self.ffmpeg.kind == Kind::Device)
    }

    fn damage(&self) -> Vec<Damage> {
        self.damage.iter().cloned().collect()
    }

    fn child(&self) -> Option<Handle> {
        Some(self.ffmpeg.child())
    }
}
