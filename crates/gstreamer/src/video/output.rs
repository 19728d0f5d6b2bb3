//! A clip's pictures as buffers of raw video.

use std::error::Error;

use gst::prelude::*;
use gst_video::prelude::*;
use gst_video::{VideoChromaSite, VideoFieldOrder, VideoFrameRef, VideoInfo, VideoInterlaceMode};
use polyadic_frame::{BitDepth, ClipInfo, ColourRange, Interlace, Layout, Picture, PictureFormat};
use polyadic_media::{PictureView, PixelConverter};

use super::formats::{self, RawFormat};
use super::{colour, fraction};

#[derive(Debug)]
pub(crate) struct Output {
    clip: ClipInfo,
    format: RawFormat,
    info: VideoInfo,
    converter: PixelConverter,
}

impl Output {
    /// Picks the format that is nearest to the clip's. Among equals, it is one that the peer of `pad` takes.
    pub(crate) fn new(clip: &ClipInfo, pad: &gst::Pad) -> Result<Self, Box<dyn Error>> {
        let accepted = pad.peer_query_caps(None);
        let is_refused = |format: &RawFormat| {
            !accepted.can_intersect(&gst_video::VideoCapsBuilder::new().format(format.video).build())
        };
        let rated =
            formats::all().filter_map(|format| Some((distance(clip.format, format.samples)?, format)));
        let nearest = rated.min_by_key(|(distance, format)| (*distance, is_refused(format)));
        let (_, format) = nearest.ok_or_else(|| format!("no raw format holds {}", clip.format))?;

        let builder =
            || VideoInfo::builder(format.video, clip.format.width() as u32, clip.format.height() as u32);
        let colorimetry = colour::colorimetry(clip.colour, &builder().build()?);
        let (mode, order) = match clip.interlace {
            Interlace::TopFirst => (VideoInterlaceMode::Interleaved, VideoFieldOrder::TopFieldFirst),
            Interlace::BottomFirst => (VideoInterlaceMode::Interleaved, VideoFieldOrder::BottomFieldFirst),
            Interlace::Mixed => (VideoInterlaceMode::Mixed, VideoFieldOrder::Unknown),
            _ => (VideoInterlaceMode::Progressive, VideoFieldOrder::Unknown),
        };
        let is_subsampled = format.samples.layout().chroma_shift() != (0, 0);
        let info = builder()
            .fps(fraction(clip.frame_rate))
            .par_if_some(clip.pixel_aspect.map(fraction))
            .colorimetry(&colorimetry)
            .chroma_site(
                colour::chroma_site(clip.colour)
                    .filter(|_| is_subsampled)
                    .unwrap_or(VideoChromaSite::empty()),
            )
            .interlace_mode(mode)
            .field_order(order)
            .build()?;
        Ok(Self { clip: *clip, format, info, converter: PixelConverter::new(clip.colour) })
    }

    pub(crate) fn clip(&self) -> &ClipInfo {
        &self.clip
    }

    pub(crate) fn info(&self) -> &VideoInfo {
        &self.info
    }

    pub(crate) fn write(
        &mut self,
        picture: &Picture,
        buffer: &mut gst::BufferRef,
    ) -> Result<(), Box<dyn Error>> {
        let depth = self.format.samples.depth();
        let deeper = (depth != picture.format().depth()).then(|| self.deepen(picture, depth));
        let mut frame = VideoFrameRef::from_buffer_ref_writable(buffer, &self.info)?;
        let strides: Result<Vec<_>, _> =
            frame.plane_stride().iter().map(|&stride| usize::try_from(stride)).collect();
        let planes = frame.planes_data_mut().into_iter().zip(strides?);
        let mut view = PictureView::new(self.format.pixels, self.clip.format.plane_size(0), planes)?;
        Ok(self.converter.pack(deeper.as_ref().unwrap_or(picture), &mut view)?)
    }

    /// The samples go into the high bits. Where white is the largest sample, the low bits repeat them to keep it so.
    fn deepen(&self, picture: &Picture, depth: BitDepth) -> Picture {
        let format = picture.format();
        let (bits, shift) = (format.depth().bits(), depth.bits() - format.depth().bits());
        let is_full = matches!(format.layout(), Layout::Grey | Layout::Rgb)
            && self.clip.colour.range != ColourRange::Limited;
        Picture::from_fn(format.with_depth(depth), |plane, x, y| {
            let sample = picture.sample(plane, x, y).unwrap_or(0);
            let repeats = is_full || plane == format.layout().colour_planes();
            sample << shift | if repeats { sample >> (bits - shift) } else { 0 }
        })
    }
}

/// How far a raw format is from a picture's, by what matters most first. `None` if it is too shallow.
fn distance(from: PictureFormat, to: PictureFormat) -> Option<impl Ord + Copy + use<>> {
    let is_ycbcr = |format: PictureFormat| !matches!(format.layout(), Layout::Grey | Layout::Rgb);
    let layout = match to.layout() {
        same if same == from.layout() => 0,
        Layout::Yuv444 if is_ycbcr(from) => 1,
        Layout::Rgb => 2,
        _ => return None,
    };
    let extra_bits = to.depth().bits().checked_sub(from.depth().bits())?;
    let extra_planes = (to.plane_count() - to.layout().colour_planes())
        .checked_sub(from.plane_count() - from.layout().colour_planes())?;
    Some((layout, extra_planes, extra_bits))
}
