//! Steps through the frames of a TIFF, in memory that does not grow with their count.

use std::io;

use super::description::Description;
use super::file::{Directory, TiffFile};
use super::layout::{self, PageLayout};
use super::{malformed, meaning, samples, tag};
use crate::images::{Image, ReadContext};
use crate::{Input, Result};

/// A TIFF in a pipe must be held whole, since its directories may come last. Beyond this it goes to a file.
const PIPE_IN_MEMORY: usize = 1 << 24;

pub(in crate::images) struct TiffPages {
    file: TiffFile,
    census: Census,
    /// Where the next directory of the file's chain is, or 0.
    next: u64,
    /// The full-size images that hang from the last thumbnail.
    children: std::vec::IntoIter<u64>,
    page: Option<Page>,
    /// That of the first page.
    description: Option<Description>,
    /// The frames so far.
    frames: u64,
    has_noted_previews: bool,
}

/// A directory, and the run of frames that it stands for: one, unless it is a stack's only directory.
struct Page {
    directory: Directory,
    /// The frame in hand, and how many there are.
    index: u64,
    frames: u64,
    frame_bytes: u64,
}

/// What a first walk along the chain of directories finds.
#[derive(Debug, Clone, Copy, Default)]
struct Census {
    /// The images that are no thumbnails.
    pages: u64,
    is_broken: bool,
}

impl TiffPages {
    pub(in crate::images) fn new(mut input: Input, context: &ReadContext) -> Result<Self> {
        if input.length().is_none() {
            let mut spool = tempfile::spooled_tempfile(PIPE_IN_MEMORY);
            io::copy(&mut input, &mut spool)?;
            io::Seek::rewind(&mut spool)?;
            input = Input::seekable(spool)?;
        }
        let mut file = TiffFile::new(input, context.limits)?;
        let (census, next, children) = (Census::take(&mut file)?, file.first, Vec::new().into_iter());
        Ok(Self {
            file,
            census,
            next,
            children,
            page: None,
            description: None,
            frames: 0,
            has_noted_previews: false,
        })
    }

    /// About how many frames there are, once the first has been reached.
    pub(in crate::images) fn expected_frames(&self) -> u64 {
        self.census.pages.max(self.page.as_ref().map_or(0, |page| page.frames))
    }

    /// Moves to the next frame, and says whether there is one.
    pub(in crate::images) fn advance(&mut self) -> Result<bool> {
        match &mut self.page {
            Some(page) if page.index + 1 < page.frames => page.index += 1,
            // The link behind a stack's only directory may lead nowhere.
            Some(page) if page.frames > 1 && self.census.pages == 1 => return Ok(false),
            _ => {
                let Some(directory) = self.next_directory()? else { return Ok(false) };
                self.page = Some(self.open(directory)?);
            }
        }
        self.frames += 1;
        Ok(true)
    }

    /// After the last frame: how many the description has, if the file had fewer.
    pub(in crate::images) fn shortfall(&self) -> Option<(u64, u64)> {
        let described = self.description.as_ref()?.frames_in_file()?;
        (self.frames < described).then_some((self.frames, described))
    }

    /// Whether the file is one picture that only ffmpeg can decode. It would read no more of a stack.
    pub(in crate::images) fn is_for_ffmpeg(&mut self) -> bool {
        let Some(Page { directory, .. }) =
            self.page.as_ref().filter(|page| page.directory.offset == self.file.first)
        else {
            return false;
        };
        self.census.pages <= 1 && layout::is_for_ffmpeg(&mut self.file, directory).unwrap_or(false)
    }

    /// The frame that [`advance`](Self::advance) has reached.
    pub(in crate::images) fn decode(&mut self, context: &ReadContext) -> Result<Image> {
        let (Some(page), Some(description)) = (&self.page, &self.description) else {
            return Err(malformed("it has no page"));
        };
        let layout = PageLayout::read(&mut self.file, &page.directory)?;
        let numbers = samples::read(&mut self.file, &layout, page.index.saturating_mul(page.frame_bytes))?;
        let mut image =
            meaning::interpret(&mut self.file, (&page.directory, &layout), description, numbers, context)?;
        if context.wants_metadata {
            description.describe(&mut image, layout.format, self.frames - 1);
        }
        Ok(image)
    }

    fn next_directory(&mut self) -> Result<Option<Directory>> {
        loop {
            if let Some(child) = self.children.next() {
                return self.file.directory(child).map(Some);
            }
            if self.next == 0 {
                return Ok(None);
            }
            let directory = self.file.directory(self.next)?;
            self.next = directory.next;
            // A file that has nothing else is its thumbnails.
            let is_page = !is_preview(&mut self.file, &directory)?
                || (self.census.pages == 0 && !self.census.is_broken);
            if (!is_page || directory.count(tag::SUB_IFDS) > 0)
                && !std::mem::replace(&mut self.has_noted_previews, true)
            {
                tracing::warn!("the TIFF's thumbnails, masks and pyramid levels are passed over");
            }
            if is_page {
                return Ok(Some(directory));
            }
            self.children = full_children(&mut self.file, &directory)?.into_iter();
        }
    }

    fn open(&mut self, directory: Directory) -> Result<Page> {
        let mut page = Page { directory, index: 0, frames: 1, frame_bytes: 0 };
        // A page that cannot be decoded can still be passed over.
        let layout = PageLayout::read(&mut self.file, &page.directory).ok();
        let text = self.file.bytes(&page.directory, tag::IMAGE_DESCRIPTION).unwrap_or_default();
        let description = Description::new(text, layout.as_ref().map(|layout| layout.format));
        if let Some((start, bytes)) = layout.as_ref().and_then(PageLayout::contiguous) {
            let described =
                description.frames_in_file().filter(|_| self.census.pages == 1 || description.is_truncated());
            let frames = described.unwrap_or(1).max(page.directory.count(tag::METAMORPH_PLANES));
            // One page cut from a stack keeps the stack's description, but nothing follows its samples.
            let end =
                Some(page.directory.offset).filter(|&offset| offset > start).unwrap_or(self.file.length());
            let room = end.saturating_sub(start);
            let is_cut = end == self.file.length() && room >= 2 * bytes;
            (page.frames, page.frame_bytes) =
                (if is_cut { frames } else { frames.min(room / bytes).max(1) }, bytes);
        }
        self.description.get_or_insert(description);
        Ok(page)
    }
}

impl Census {
    /// Brent's way of finding a loop needs no list of the directories seen.
    fn take(file: &mut TiffFile) -> Result<Self> {
        let (mut census, mut offset, mut landmark) = (Self::default(), file.first, 0);
        for step in 1u64.. {
            if offset == 0 {
                break;
            }
            if offset == landmark {
                return Err(malformed("its directories form a loop"));
            }
            if step.is_power_of_two() {
                landmark = offset;
            }
            let counted = file.directory(offset).and_then(|directory| {
                let pages =
                    if is_preview(file, &directory)? { full_children(file, &directory)?.len() } else { 1 };
                Ok((pages as u64, directory.next))
            });
            // The fault is reported when reading gets there, after the frames before it.
            let Ok((pages, next)) = counted else { return Ok(Self { is_broken: true, ..census }) };
            (census.pages, offset) = (census.pages + pages, next);
        }
        Ok(census)
    }
}

/// Whether an image is a smaller copy of another, or its mask.
fn is_preview(file: &mut TiffFile, directory: &Directory) -> Result<bool> {
    const REDUCED_OR_MASK: u64 = 0b101;
    Ok(file.number(directory, tag::NEW_SUBFILE_TYPE)?.unwrap_or(0) & REDUCED_OR_MASK != 0
        || file.number(directory, tag::SUBFILE_TYPE)? == Some(2))
}

/// TIFF/EP and DNG put a thumbnail first, and hang the picture from it.
fn full_children(file: &mut TiffFile, thumbnail: &Directory) -> Result<Vec<u64>> {
    let mut children = Vec::new();
    for offset in file.numbers(thumbnail, tag::SUB_IFDS)? {
        let child = file.directory(offset)?;
        children.extend((!is_preview(file, &child)?).then_some(offset));
    }
    Ok(children)
}
