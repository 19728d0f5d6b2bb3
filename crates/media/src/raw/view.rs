//! Pictures in memory that belongs to another: a camera's buffer, a NumPy array or a canvas.

use polyadic_core_math::colour::Converter;
use polyadic_core_math::{ColourTags, Picture, PictureFormat};

use super::PixelFormat;
use super::packing::check_depth;
use super::parts::Part;
use crate::{Error, Result};

/// A borrowed picture in any [`PixelFormat`], whose rows may have gaps between them.
///
/// `B` is `&[u8]` to read it, and `&mut [u8]` to write it. A [`PixelConverter`] does either.
#[derive(Debug)]
pub struct PictureView<B> {
    format: PictureFormat,
    /// Each with its bytes and its stride.
    parts: Vec<(Part, B, usize)>,
}

impl<B: AsRef<[u8]>> PictureView<B> {
    /// Takes the bytes of each of the format's planes, and its stride: the bytes from one row to the next.
    ///
    /// The planes are those that ffmpeg and GStreamer count: one for `rgb24`, two for `nv12`, three for `yuv420p`.
    pub fn new(
        pixels: PixelFormat,
        (width, height): (usize, usize),
        planes: impl IntoIterator<Item = (B, usize)>,
    ) -> Result<Self> {
        let format = pixels.picture_format(width, height)?;
        let (parts, planes) = (Part::all(format, pixels), planes.into_iter().collect::<Vec<_>>());
        if parts.len() != planes.len() {
            return Err(Error::Unsupported(format!(
                "{pixels} has {} planes, not {}",
                parts.len(),
                planes.len()
            )));
        }
        for (index, (part, (bytes, stride))) in parts.iter().zip(&planes).enumerate() {
            let (rows, row, len) = (part.rows, part.row_bytes(), bytes.as_ref().len());
            if *stride < row || stride.saturating_mul(rows - 1).saturating_add(row) > len {
                return Err(Error::Unsupported(format!(
                    "plane {index} has {rows} rows of {row} bytes, which do not fit {len} bytes at a stride of {stride}"
                )));
            }
        }
        let parts =
            parts.into_iter().zip(planes).map(|(part, (bytes, stride))| (part, bytes, stride)).collect();
        Ok(Self { format, parts })
    }

    /// The size, layout and depth of the picture.
    pub fn format(&self) -> PictureFormat {
        self.format
    }

    /// `take` cuts so many bytes off the frame, if it has them.
    fn cut(
        pixels: PixelFormat,
        size: (usize, usize),
        mut take: impl FnMut(usize) -> Option<B>,
    ) -> Result<Self> {
        let format = pixels.picture_format(size.0, size.1)?;
        let part = |part: Part| {
            let (bytes, stride) = (take(part.bytes())?, part.row_bytes());
            Some((part, bytes, stride))
        };
        let parts = Part::all(format, pixels).into_iter().map(part).collect::<Option<_>>();
        let too_few =
            || Error::Unsupported(format!("the bytes are too few for {}x{} {pixels}", size.0, size.1));
        Ok(Self { format, parts: parts.ok_or_else(too_few)? })
    }
}

impl<'a> PictureView<&'a [u8]> {
    /// A frame of raw video: its planes follow one another, with no gaps.
    pub fn contiguous(pixels: PixelFormat, size: (usize, usize), mut bytes: &'a [u8]) -> Result<Self> {
        Self::cut(pixels, size, |len| bytes.split_off(..len))
    }
}

impl<'a> PictureView<&'a mut [u8]> {
    /// As [`contiguous`](PictureView::contiguous), to write.
    pub fn contiguous_mut(
        pixels: PixelFormat,
        size: (usize, usize),
        mut bytes: &'a mut [u8],
    ) -> Result<Self> {
        Self::cut(pixels, size, |len| bytes.split_off_mut(..len))
    }
}

/// Copies between a [`Picture`] and a [`PictureView`] of the same size and depth, and converts the layout if
/// the two differ. It keeps its working picture between calls.
///
/// ```
/// use polyadic_frame::{ColourTags, Picture};
/// use polyadic_media::{PictureView, PixelConverter};
///
/// // Two rows of white NV12, four bytes apart.
/// let (luma, chroma) = ([235, 235, 0, 0, 235, 235], [128, 128]);
/// let nv12 = PictureView::new("nv12".parse()?, (2, 2), [(&luma[..], 4), (&chroma[..], 4)])?;
/// let (mut converter, mut picture) = (PixelConverter::new(ColourTags::default()), Picture::new(nv12.format()));
/// converter.unpack(&nv12, &mut picture)?;
///
/// let mut canvas = [0; 16];
/// converter.pack(&picture, &mut PictureView::contiguous_mut("rgba".parse()?, (2, 2), &mut canvas)?)?;
/// assert_eq!(canvas, [255; 16]);
/// # Ok::<(), polyadic_media::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PixelConverter {
    colours: Converter,
    /// The picture in the view's layout.
    between: Option<Picture>,
}

impl PixelConverter {
    /// `colour` describes the side that is YCbCr or grey, as for a [`Converter`].
    pub fn new(colour: ColourTags) -> Self {
        Self { colours: Converter::new(colour), between: None }
    }

    /// Fills `picture` from `view`. A sample that is too large for the depth is an error.
    pub fn unpack(&mut self, view: &PictureView<impl AsRef<[u8]>>, picture: &mut Picture) -> Result<()> {
        let copy = |picture: &mut Picture| {
            view.parts.iter().for_each(|(part, bytes, stride)| part.unpack(bytes.as_ref(), *stride, picture));
            check_depth(picture, view.parts[0].0.zero())
        };
        if picture.format() == view.format {
            return copy(picture);
        }
        let between = in_format(&mut self.between, view.format);
        copy(between)?;
        Ok(self.colours.convert(between, picture)?)
    }

    /// Fills `view` from `picture`. The gaps between its rows are left as they are.
    pub fn pack(&mut self, picture: &Picture, view: &mut PictureView<impl AsMut<[u8]>>) -> Result<()> {
        let mut picture = picture;
        if picture.format() != view.format {
            let between = in_format(&mut self.between, view.format);
            self.colours.convert(picture, between)?;
            picture = between;
        }
        view.parts.iter_mut().for_each(|(part, bytes, stride)| part.pack(picture, bytes.as_mut(), *stride));
        Ok(())
    }
}

fn in_format(kept: &mut Option<Picture>, format: PictureFormat) -> &mut Picture {
    kept.take_if(|picture| picture.format() != format);
    kept.get_or_insert_with(|| Picture::new(format))
}
