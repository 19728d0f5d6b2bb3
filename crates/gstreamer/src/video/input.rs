//! Buffers of raw video as the pictures of a clip.

use std::error::Error;

use gst_video::prelude::*;
use gst_video::{VideoFieldOrder, VideoFrameRef, VideoInfo, VideoInterlaceMode};
use polyadic_frame::{ClipInfo, Interlace, Picture, Ratio};
use polyadic_media::{PictureView, PixelConverter, PixelFormat};

use super::{colour, formats};

/// A camera's times are kept to a millisecond or better.
const LEAST_TICKS_A_SECOND: f64 = 1000.0;

#[derive(Debug)]
pub(crate) struct Input {
    info: VideoInfo,
    pixels: PixelFormat,
    clip: ClipInfo,
    converter: PixelConverter,
    picture: Picture,
    /// The running time from which timestamps count, and the timestamp that it has.
    origin: Option<(gst::ClockTime, u64)>,
    /// The last picture's running time and timestamp.
    last: Option<(Option<gst::ClockTime>, u64)>,
}

impl Input {
    pub(crate) fn new(info: &VideoInfo) -> Result<Self, Box<dyn Error>> {
        let format = formats::all().find(|format| format.video == info.format());
        let pixels = format.ok_or_else(|| format!("the format {} is not supported", info.format()))?.pixels;
        let ratio =
            |value: gst::Fraction| Ratio::new(value.numer().try_into().ok()?, value.denom().try_into().ok()?);
        let mut clip = ClipInfo::new(pixels.picture_format(info.width() as usize, info.height() as usize)?);
        clip.frame_rate = ratio(info.fps()).unwrap_or(clip.frame_rate);
        clip.time_base = time_base(clip.frame_rate);
        (clip.colour, clip.pixel_aspect) = (colour::tags(info), ratio(info.par()));
        clip.interlace = match (info.interlace_mode(), info.field_order()) {
            (VideoInterlaceMode::Progressive, _) => Interlace::Progressive,
            (VideoInterlaceMode::Interleaved, VideoFieldOrder::TopFieldFirst) => Interlace::TopFirst,
            (VideoInterlaceMode::Interleaved, VideoFieldOrder::BottomFieldFirst) => Interlace::BottomFirst,
            _ => Interlace::Mixed,
        };
        let (converter, picture) = (PixelConverter::new(clip.colour), Picture::new(clip.format));
        Ok(Self { info: info.clone(), pixels, clip, converter, picture, origin: None, last: None })
    }

    pub(crate) fn clip(&self) -> ClipInfo {
        self.clip
    }

    /// The picture in a buffer, whose `VideoMeta` may give it any strides.
    pub(crate) fn read(&mut self, buffer: &gst::BufferRef) -> Result<&Picture, Box<dyn Error>> {
        let frame = VideoFrameRef::from_buffer_ref_readable(buffer, &self.info).map_err(|_| {
            format!("a buffer of {} bytes does not hold a picture of {}", buffer.size(), self.clip.format)
        })?;
        let strides: Result<Vec<_>, _> =
            frame.plane_stride().iter().map(|&stride| usize::try_from(stride)).collect();
        let strides = strides.map_err(|_| "rows that run upwards in memory are not supported")?;
        let size = self.clip.format.plane_size(0);
        let view = PictureView::new(self.pixels, size, frame.planes_data().into_iter().zip(strides))?;
        self.converter.unpack(&view, &mut self.picture)?;
        Ok(&self.picture)
    }

    /// Makes the next picture the first of a clip.
    pub(crate) fn restart(&mut self) {
        (self.origin, self.last) = (None, None);
    }

    /// The next picture's timestamp. One with no time, or with one that has gone back, comes a frame after the last.
    pub(crate) fn timestamp(&mut self, segment: &gst::Segment, pts: Option<gst::ClockTime>) -> u64 {
        let time = segment.downcast_ref::<gst::ClockTime>().and_then(|segment| segment.to_running_time(pts));
        let steady = self.last.map_or(0, |(_, last)| last.saturating_add(self.clip.steady_timestamp(1)));
        if self.last.is_none_or(|(last, _)| last.is_none() || time < last) {
            self.origin = time.map(|time| (time, steady));
        }
        let timestamp = time.zip(self.origin).map_or(steady, |(time, (origin, first))| {
            first.saturating_add(self.clip.timestamp_at(time.saturating_sub(origin).into()))
        });
        let timestamp = timestamp.max(self.last.map_or(0, |(_, last)| last.saturating_add(1)));
        self.last = Some((time, timestamp));
        timestamp
    }
}

/// A tick that divides a frame's time, so that frames at a steady rate spend no bytes on their times.
fn time_base(frame_rate: Ratio) -> Ratio {
    let ticks_a_frame = (LEAST_TICKS_A_SECOND / frame_rate.to_f64()).ceil() as u32;
    let ticks = frame_rate.numerator().checked_mul(ticks_a_frame);
    ticks.and_then(|ticks| Ratio::new(frame_rate.denominator(), ticks)).unwrap_or(frame_rate.inverse())
}
