//! Reads images as the frames of a clip.

use std::path::PathBuf;

use polyadic_core_math::Picture;
use polyadic_frame::ClipInfo;

use super::sequence::{Sequence, Step};
use super::{Image, ReadContext, depth, is_cut_short};
use crate::damage::DamageLog;
use crate::metadata::Look;
use crate::source::ReadFrames;
use crate::{Damage, DamageCause, Error, Input, Metadata, Result};

pub(crate) struct ImageReader {
    frames: Frames,
    /// Those of the first frame.
    clip: ClipInfo,
    metadata: Metadata,
    first: Option<(Picture, u64)>,
    expected_frames: Option<u64>,
}

/// Why an input cannot be read here.
pub(crate) enum Refusal {
    /// ffmpeg may be able to read all of it.
    Foreign(String),
    Final(Error),
}

/// The images of a sequence with their numbers, and what was lost among them.
struct Frames {
    sequence: Sequence,
    /// The number of the next frame. Lost ones count.
    next: u64,
    has_ended: bool,
    log: DamageLog,
    /// Why the first of the lost frames was lost.
    first_loss: Option<Error>,
}

impl ImageReader {
    pub(crate) fn from_input(input: Input, context: ReadContext) -> Result<Self, Refusal> {
        let mut frames = Frames::new(Sequence::of_input(input, context).map_err(Refusal::Final)?);
        match frames.first() {
            Ok(first) => {
                let expected_frames = frames.sequence.only_tiff().map(|pages| pages.expected_frames());
                Ok(Self::new(frames, first, expected_frames))
            }
            Err(Error::Unsupported(why))
                if frames.sequence.only_tiff().is_none_or(|pages| pages.is_for_ffmpeg()) =>
            {
                Err(Refusal::Foreign(why))
            }
            Err(error) => Err(Refusal::Final(error)),
        }
    }

    pub(crate) fn from_files(paths: Vec<PathBuf>, context: ReadContext) -> Result<Self> {
        let files = Some(paths.len() as u64);
        let mut frames = Frames::new(Sequence::of_files(paths, context));
        let first = frames.first()?;
        Ok(Self::new(frames, first, files))
    }

    fn new(frames: Frames, (image, number): (Image, u64), expected_frames: Option<u64>) -> Self {
        let Image { picture, clip, metadata, .. } = image;
        Self { frames, clip, metadata, first: Some((picture, number)), expected_frames }
    }

    /// A later image in the first one's format, if that loses nothing.
    fn conform(&self, image: Image, number: u64) -> Result<Picture> {
        let Image { mut picture, clip, metadata, .. } = image;
        let (conversions, first) = (&self.frames.sequence.context.conversions, self.clip.format);
        let differs = |what: String| {
            let message = format!(
                "frame {number} {what}; code each run of like frames apart, with --start and --frames"
            );
            self.frames.sequence.name(Error::Unsupported(message))
        };
        if clip.signedness != self.clip.signedness {
            return Err(differs("and the first picture differ in whether their samples are signed".into()));
        }
        let (look, usual) = (Look::of(&metadata, &clip), Look::of(&self.metadata, &self.clip));
        if look != usual && !usual.is_plain() {
            return Err(differs("and the first picture differ in which numbers are black and white".into()));
        }
        if look != usual || clip.format != first {
            picture = depth::widen(look.apply(&picture), first)
                .filter(|_| usual.is_plain())
                .ok_or_else(|| differs(format!("is {}, but the first picture is {first}", clip.format)))?;
            let message =
                format_args!("frame {number} is brought from {} to the first picture's {first}", clip.format);
            conversions.routine("brought to its first picture's format", message);
        }
        Ok(picture)
    }
}

impl Frames {
    fn new(sequence: Sequence) -> Self {
        Self { sequence, next: 0, has_ended: false, log: DamageLog::default(), first_loss: None }
    }

    fn first(&mut self) -> Result<(Image, u64)> {
        let first = self.described()?;
        first.ok_or_else(|| self.first_loss.take().unwrap_or(Error::Malformed("there is no picture".into())))
    }

    /// The next image, with all that its file says of it.
    fn described(&mut self) -> Result<Option<(Image, u64)>> {
        self.sequence.context.wants_metadata = true;
        let image = self.read();
        self.sequence.context.wants_metadata = false;
        image
    }

    fn read(&mut self) -> Result<Option<(Image, u64)>> {
        while !self.has_ended {
            let number = self.next;
            match self.sequence.next() {
                Ok(Some(Step::Image(image))) => {
                    if let Some(fault) = &image.fault {
                        self.log.spoil(number, DamageCause::Corrupt, || {
                            self.sequence.name(Error::Malformed(fault.clone())).to_string()
                        });
                    }
                    self.next += 1;
                    return Ok(Some((*image, number)));
                }
                Ok(Some(Step::Lost(cause))) => self.lose(Error::Malformed(cause)),
                Ok(Some(_)) => self.log.add(Damage::new(
                    DamageCause::Corrupt,
                    format!("bytes before frame {number} belong to no frame, and were passed over"),
                )),
                Ok(None) => self.end(),
                // The recorder stopped in its last picture.
                Err(error) if is_cut_short(&error) && self.sequence.is_in_last_file() => {
                    self.lose(error);
                    self.has_ended = true;
                }
                Err(error) => return Err(self.sequence.name(error)),
            }
        }
        Ok(None)
    }

    fn lose(&mut self, cause: Error) {
        let kind = if is_cut_short(&cause) { DamageCause::CutShort } else { DamageCause::Lost };
        let cause = self.sequence.name(cause);
        self.log.add(Damage::new(kind, format!("{cause}, so frame {} is missing", self.next)));
        self.first_loss.get_or_insert(cause);
        self.next += 1;
    }

    fn end(&mut self) {
        self.has_ended = true;
        if let Some((found, described)) = self.sequence.only_tiff().and_then(|pages| pages.shortfall()) {
            self.log.add(Damage::new(
                DamageCause::CutShort,
                format!("its description has {described} frames, but any from frame {found} on are missing"),
            ));
        }
    }
}

impl ReadFrames for ImageReader {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn metadata(&mut self) -> Result<Metadata> {
        Ok(self.metadata.clone())
    }

    fn expected_frames(&self) -> Option<u64> {
        self.expected_frames
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        let next = match self.first.take() {
            None => self
                .frames
                .read()?
                .map(|(image, number)| Ok::<_, Error>((self.conform(image, number)?, number)))
                .transpose()?,
            first => first,
        };
        Ok(next.map(|(next, number)| {
            *picture = next;
            number
        }))
    }

    /// The clip takes the format of the frame that it comes to.
    fn skip(&mut self, frames: u64) -> Result<()> {
        if self.first.take_if(|(_, number)| *number < frames).is_none() {
            return Ok(());
        }
        let Frames { sequence, next, .. } = &mut self.frames;
        while *next < frames
            && let Some(step) = sequence.pass().map_err(|error| sequence.name(error))?
        {
            *next += u64::from(!matches!(step, Step::Strays));
        }
        if let Some((Image { picture, clip, metadata, .. }, number)) = self.frames.described()? {
            (self.clip, self.metadata, self.first) = (clip, metadata, Some((picture, number)));
        }
        Ok(())
    }

    fn damage(&self) -> Vec<Damage> {
        self.frames.log.entries().to_vec()
    }
}
