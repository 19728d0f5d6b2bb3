//! Writes a stack of uncompressed pages.
//!
//! The samples come first, in one run, as ImageJ expects of a stack. The directories follow at the end,
//! when it is known whether the file needs BigTIFF's offsets and which frames the description must fit.

use std::io::{self, Seek, SeekFrom, Write};

use polyadic_core_math::{Picture, PictureFormat};
use polyadic_frame::Signedness;

use super::description::Description;
use super::fields::{Style, directory};
use crate::raw::{Packer, PixelFormat};
use crate::{Metadata, Result};

/// Room for either kind of header.
const HEADER_BYTES: u64 = 16;

pub(in crate::images) struct TiffWriter<W> {
    out: W,
    style: Style,
    /// The formats of the pages so far, each with how many in a row have it.
    runs: Vec<(PictureFormat, u64)>,
    /// The largest file that is not a BigTIFF.
    classic_limit: u64,
}

impl<W: Write + Seek> TiffWriter<W> {
    pub(in crate::images) fn new(mut out: W, signedness: Signedness, metadata: Metadata) -> Result<Self> {
        out.write_all(&[0; HEADER_BYTES as usize])?;
        Ok(Self {
            out,
            style: Style { signedness, metadata },
            runs: Vec::new(),
            classic_limit: u32::MAX.into(),
        })
    }

    /// Samples of 9 to 15 bits go unscaled into 16.
    pub(in crate::images) fn write(&mut self, picture: &Picture) -> Result<()> {
        let format = picture.format();
        let pixels = if self.style.is_planar() {
            PixelFormat::planar(format)
        } else {
            PixelFormat::interleaved(format)
        };
        Packer::new(format, pixels.with_signedness(self.style.signedness)).write(
            &mut self.out,
            &[],
            picture,
        )?;
        match self.runs.last_mut() {
            Some((last, pages)) if *last == format => *pages += 1,
            _ => self.runs.push((format, 1)),
        }
        Ok(())
    }

    /// Writes the directories. On a full disk the last pages give up their room to them, and it still fails.
    pub(in crate::images) fn finish(&mut self) -> Result<()> {
        let written = self.write_directories();
        if written.as_ref().is_err_and(|error| {
            matches!(
                error.kind(),
                io::ErrorKind::StorageFull | io::ErrorKind::FileTooLarge | io::ErrorKind::QuotaExceeded
            )
        }) {
            let mut dropped = 1;
            while let Some((_, pages)) = self.runs.last_mut() {
                (*pages, dropped) = (pages.saturating_sub(dropped), dropped * 2);
                self.runs.retain(|&(_, pages)| pages > 0);
                if self.write_directories().is_ok() {
                    break;
                }
            }
        }
        self.runs.clear();
        Ok(written?)
    }

    fn write_directories(&mut self) -> io::Result<()> {
        let Some(&(first, _)) = self.runs.first() else { return Ok(()) };
        let pages = self.runs.iter().map(|&(_, pages)| pages).sum();
        let description = Description::new(self.style.metadata.description_bytes().to_vec(), Some(first));
        let mut text = description.for_pages(self.style.metadata.first_page(), pages);
        let total = |bytes: &dyn Fn(PictureFormat) -> usize| {
            self.runs.iter().map(|&(format, pages)| bytes(format) as u64 * pages).sum::<u64>()
        };
        let start = (HEADER_BYTES + total(&PictureFormat::byte_count)).next_multiple_of(2);
        let directories =
            total(&|format| directory(&self.style.fields(format, 0, Vec::new()), 4, 0, false).len());
        // The description takes an entry, its end and perhaps a byte of padding.
        let word = if start + directories + text.len() as u64 + 14 > self.classic_limit { 8 } else { 4 };

        self.out.seek(SeekFrom::Start(start))?;
        let (mut at, mut samples, mut left, mut bytes) = (start, HEADER_BYTES, pages, Vec::new());
        for (format, pages) in self.runs.clone() {
            for _ in 0..pages {
                left -= 1;
                let one = directory(
                    &self.style.fields(format, samples, std::mem::take(&mut text)),
                    word,
                    at,
                    left > 0,
                );
                (at, samples) = (at + one.len() as u64, samples + format.byte_count() as u64);
                bytes.extend(one);
                if left == 0 || bytes.len() >= 1 << 16 {
                    self.out.write_all(&std::mem::take(&mut bytes))?;
                }
            }
        }
        self.out.rewind()?;
        self.out.write_all(
            &[if word == 8 { &b"II+\0\x08\0\0\0"[..] } else { b"II*\0" }, &start.to_le_bytes()[..word]]
                .concat(),
        )?;
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use polyadic_core_math::{BitDepth, Layout};

    use super::*;
    use crate::{Input, SourceOptions};

    /// A file that holds only so many bytes.
    struct SmallDisk(Cursor<Vec<u8>>, u64);

    impl Write for SmallDisk {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            match self.1.saturating_sub(self.0.position()) as usize {
                0 => Err(io::ErrorKind::StorageFull.into()),
                room => self.0.write(&bytes[..room.min(bytes.len())]),
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    impl Seek for SmallDisk {
        fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
            self.0.seek(to)
        }
    }

    fn page(number: usize) -> Picture {
        let format = PictureFormat::new(21, 13, Layout::Rgb, BitDepth::EIGHT).unwrap();
        Picture::from_fn(format, |plane, x, y| (number * 9 + plane * 50 + x + y) as u16)
    }

    /// Writes nine pages, and gives the file and whether all went well.
    fn write(classic_limit: u64, disk: u64) -> (Vec<u8>, bool) {
        let writer =
            TiffWriter::new(SmallDisk(Cursor::default(), disk), Signedness::Unsigned, Metadata::default());
        let mut writer = TiffWriter { classic_limit, ..writer.unwrap() };
        let is_whole = (0..9).all(|number| writer.write(&page(number)).is_ok()) & writer.finish().is_ok();
        (writer.out.0.into_inner(), is_whole)
    }

    fn read(bytes: Vec<u8>) -> Vec<Picture> {
        let (mut source, mut picture) =
            (SourceOptions::new().read(Input::stream(Cursor::new(bytes))).unwrap(), page(0));
        std::iter::from_fn(|| source.read(&mut picture).unwrap().map(|_| picture.clone())).collect()
    }

    #[test]
    fn a_file_that_would_pass_the_limit_of_its_offsets_is_a_bigtiff() {
        let (classic, _) = write(u32::MAX.into(), u64::MAX);
        let (big, _) = write(classic.len() as u64 - 1, u64::MAX);
        assert_eq!((&classic[..4], &big[..4]), (&b"II*\0"[..], &b"II+\0"[..]));
        assert!([classic, big].into_iter().all(|bytes| read(bytes) == (0..9).map(page).collect::<Vec<_>>()));
    }

    #[test]
    fn a_full_disk_leaves_a_file_with_the_first_pages() {
        let (bytes, is_whole) = write(u32::MAX.into(), 6000);
        let pages = read(bytes);
        assert!(!is_whole && pages.len() >= 4 && pages == (0..pages.len()).map(page).collect::<Vec<_>>());
    }
}
