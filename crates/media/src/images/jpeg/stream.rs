//! The frames of a Motion JPEG, found again after whatever stands between them.

use std::io::{BufRead, ErrorKind};

use polyadic_core_math::{Layout, Picture};

use super::markers::{self, END, Ending, START};
use super::{Colours, Decoded};
use crate::images::sequence::Step;
use crate::images::{Image, ReadContext, orientation};
use crate::raw::{Packer, PixelFormat};
use crate::{Error, Input, Result};

/// Fewer bytes than this before a stray end marker are padding, and not the remains of a frame.
const LEAST_REMAINS: u64 = 32;

pub(in crate::images) struct JpegStream {
    input: Input,
    /// That of the first frame. An image of another shape among stray bytes is some frame's thumbnail.
    shape: Option<[u8; 5]>,
    /// The whole frames so far.
    frames: u64,
    /// What the last multi-picture index still has to come.
    companions: std::vec::IntoIter<bool>,
    has_noted_previews: bool,
    /// The frame in hand, and what stood before it.
    frame: Option<Vec<u8>>,
    gap: Gap,
}

/// What stood between two whole frames.
#[derive(Debug, Clone, Copy, Default)]
struct Gap {
    /// Images that started and did not end, and the reverse. One damaged frame can be both.
    starts: u64,
    ends: u64,
    /// The bytes since the last end that are neither padding nor text, such as a multipart boundary.
    strays: u64,
    is_cut: bool,
}

impl JpegStream {
    pub(in crate::images) fn new(input: Input) -> Self {
        let companions = Vec::new().into_iter();
        Self {
            input,
            shape: None,
            frames: 0,
            companions,
            has_noted_previews: false,
            frame: None,
            gap: Gap::default(),
        }
    }

    /// Says whether there is another step.
    pub(in crate::images) fn advance(&mut self, context: &ReadContext) -> Result<bool> {
        if !self.has_step() {
            self.gap = Gap::default();
            self.find_frame(context)?;
        }
        Ok(self.has_step())
    }

    fn has_step(&self) -> bool {
        self.frame.is_some() || self.gap.starts + self.gap.ends + self.gap.strays > 0 || self.gap.is_cut
    }

    /// Takes the step that [`advance`](Self::advance) found. A frame is decoded only with a `context`.
    pub(in crate::images) fn take(&mut self, context: Option<&ReadContext>) -> Result<Step> {
        let Gap { starts, ends, strays, .. } = &mut self.gap;
        if *starts + *ends > 0 {
            (*starts, *ends, *strays) = (starts.saturating_sub(1), ends.saturating_sub(1), 0);
            return Ok(Step::Lost("its markers are damaged".into()));
        }
        if std::mem::take(strays) > 0 {
            return Ok(Step::Strays);
        }
        let Some(bytes) = self.frame.take() else {
            self.gap.is_cut = false;
            return Err(Error::Io(ErrorKind::UnexpectedEof.into()));
        };
        let Some(context) = context else { return Ok(Step::Passed) };
        match super::decode(&bytes, Colours::Rgb, context.limits) {
            Ok(decoded) => Ok(image(decoded, context)),
            Err(Error::Malformed(cause)) => Ok(Step::Lost(cause)),
            // Among sound frames, a header that asks for the impossible is damage too.
            Err(error @ (Error::Unsupported(_) | Error::Limit(..))) if self.frames > 1 => {
                Ok(Step::Lost(error.to_string()))
            }
            Err(error) => Err(error),
        }
    }

    fn find_frame(&mut self, context: &ReadContext) -> Result<()> {
        while self.find_start()? {
            let extent = markers::walk(&mut self.input, context.limits)?;
            let bytes = self.input.window()[..extent.len].to_vec();
            self.input.consume(extent.len);
            let is_alike = self.shape.is_none_or(|shape| extent.shape == Some(shape));
            let is_adrift = self.gap.starts + self.gap.ends + self.gap.strays > 0;
            if let Some(is_frame) = self.companions.next().filter(|_| extent.companions.is_empty())
                && !(is_frame && is_alike)
            {
                if !std::mem::replace(&mut self.has_noted_previews, true) {
                    tracing::warn!("the previews and gain maps behind the JPEG are passed over");
                }
                self.gap = Gap::default();
                continue;
            }
            match extent.ending {
                _ if is_adrift && !is_alike => self.gap.strays += extent.len as u64,
                Ending::Broken => self.gap.starts += 1,
                Ending::Cut => self.gap.is_cut = true,
                Ending::Whole => {
                    if !extent.companions.is_empty() {
                        self.companions = extent.companions.into_iter();
                    }
                    (self.shape, self.frames, self.frame) =
                        (self.shape.or(extent.shape), self.frames + 1, Some(bytes));
                    return Ok(());
                }
            }
        }
        // Programs append all sorts of things to a photo. Only what ends as a JPEG does was one.
        if self.frames == 1 && self.gap.strays > 0 {
            (self.gap.ends, self.gap.strays) = (0, 0);
        }
        Ok(())
    }

    /// Goes to the next start of an image, and says whether there is one.
    fn find_start(&mut self) -> Result<bool> {
        loop {
            let len = match self.input.peek(START.len())? {
                [] => return Ok(false),
                bytes if bytes.starts_with(&START) => return Ok(true),
                bytes if bytes.starts_with(&END) => {
                    self.gap.ends += u64::from(std::mem::take(&mut self.gap.strays) >= LEAST_REMAINS);
                    END.len()
                }
                [0 | 0xff | b' '..=b'~' | b'\t' | b'\r' | b'\n', ..] => 1,
                _ => {
                    self.gap.strays += 1;
                    1
                }
            };
            self.input.consume(len);
        }
    }
}

fn image(decoded: Decoded, context: &ReadContext) -> Step {
    let Decoded { format, samples, orientation, fault } = decoded;
    let mut picture = Picture::new(format);
    Packer::new(format, PixelFormat::interleaved(format)).unpack(&samples, &mut picture);
    if format.layout() == Layout::Rgb {
        super::note_conversion(&context.conversions);
    }
    let image = orientation::upright(Image::new(picture), orientation.into(), &context.conversions);
    Step::Image(Box::new(Image { fault, ..image }))
}
