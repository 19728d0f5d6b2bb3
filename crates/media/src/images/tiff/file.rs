//! A TIFF's header and directories: TIFF 6.0, section 2, and BigTIFF's wider fields.

use std::io::{self, ErrorKind, Read};

use super::malformed;
use crate::raw::ByteOrder;
use crate::{Input, Limit, Limits, Result};

/// Enough for a directory in one read, and little beside a page's samples.
const READ_SIZE: usize = 1024;

pub(in crate::images) struct TiffFile {
    input: Input,
    pub(super) order: ByteOrder,
    /// The bytes of an offset: 4, or 8 in BigTIFF.
    word: usize,
    pub(super) limits: Limits,
    /// Where the first directory is.
    pub(in crate::images) first: u64,
}

/// The tags of one image.
#[derive(Debug, Clone)]
pub(in crate::images) struct Directory {
    pub(super) offset: u64,
    entries: Vec<Entry>,
    /// Where the next directory is, or 0.
    pub(super) next: u64,
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    tag: u16,
    field_type: u16,
    count: u64,
    /// The value if it fits, and else its offset.
    value: [u8; 8],
}

impl Directory {
    fn entry(&self, tag: u16) -> Option<Entry> {
        self.entries.iter().find(|entry| entry.tag == tag).copied()
    }

    /// How many values a tag has.
    pub(super) fn count(&self, tag: u16) -> u64 {
        self.entry(tag).map_or(0, |entry| entry.count)
    }
}

impl Entry {
    /// The bytes of a number, and the numbers in a value: a rational has two. `None` for what is no integer.
    fn shape(self) -> Option<(usize, u64)> {
        match self.field_type {
            1 | 2 | 6 | 7 => Some((1, 1)),
            3 | 8 => Some((2, 1)),
            4 | 9 | 13 => Some((4, 1)),
            5 | 10 => Some((4, 2)),
            16..=18 => Some((8, 1)),
            _ => None,
        }
    }
}

impl TiffFile {
    /// `input` must be able to seek.
    pub(in crate::images) fn new(mut input: Input, limits: Limits) -> Result<Self> {
        input.set_read_size(READ_SIZE);
        let (order, word) = match input.peek(4)? {
            [b'I', b'I', version, ..] => (ByteOrder::Little, if *version == 43 { 8 } else { 4 }),
            [_, _, _, version, ..] => (ByteOrder::Big, if *version == 43 { 8 } else { 4 }),
            _ => return Err(cut_short().into()),
        };
        let mut file = Self { input, order, word, limits, first: 0 };
        let first = file.read(word as u64, word as u64)?;
        file.first = file.integer(&first);
        Ok(file)
    }

    pub(super) fn length(&self) -> u64 {
        self.input.length().unwrap_or(0)
    }

    /// Nothing is reserved for bytes that the file does not have.
    pub(super) fn read(&mut self, offset: u64, len: u64) -> Result<Vec<u8>> {
        if offset.checked_add(len).is_none_or(|end| end > self.length()) {
            return Err(cut_short().into());
        }
        self.limits.admit(Limit::RecordBytes, len, || format!("a part of the TIFF has {len} bytes"))?;
        let mut bytes = vec![0; len as usize];
        self.input.go_to(offset)?;
        self.input.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    pub(in crate::images) fn integer(&self, bytes: &[u8]) -> u64 {
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        match self.order {
            ByteOrder::Little => bytes.iter().rfold(0, append),
            ByteOrder::Big => bytes.iter().fold(0, append),
        }
    }

    pub(in crate::images) fn directory(&mut self, offset: u64) -> Result<Directory> {
        let (word, count_len) = (self.word, if self.word == 8 { 8 } else { 2 });
        let count = self.read(offset, count_len)?;
        let count = u16::try_from(self.integer(&count)).ok().filter(|&count| count > 0 && offset >= 8);
        let count = count.ok_or_else(|| malformed(format_args!("there is no directory at byte {offset}")))?;
        let entry_len = 4 + 2 * word;
        let bytes = self.read(offset + count_len, (usize::from(count) * entry_len) as u64)?;
        let entry = |bytes: &[u8]| {
            let (tag, field_type) = (self.integer(&bytes[..2]) as u16, self.integer(&bytes[2..4]) as u16);
            let mut value = [0; 8];
            value[..word].copy_from_slice(&bytes[4 + word..]);
            Entry { tag, field_type, count: self.integer(&bytes[4..4 + word]), value }
        };
        let entries = bytes.chunks_exact(entry_len).map(entry).collect();
        // Some writers end the file without the last link.
        let link = offset + count_len + bytes.len() as u64;
        let next = if link == self.length() { Vec::new() } else { self.read(link, word as u64)? };
        Ok(Directory { offset, entries, next: self.integer(&next) })
    }

    /// A tag's value as it is stored; empty if there is no such tag.
    pub(in crate::images) fn bytes(&mut self, directory: &Directory, tag: u16) -> Result<Vec<u8>> {
        let Some(entry) = directory.entry(tag) else { return Ok(Vec::new()) };
        let (size, numbers) =
            entry.shape().ok_or_else(|| malformed(format_args!("tag {tag} is no integer")))?;
        match entry.count.saturating_mul(size as u64 * numbers) {
            len if len <= self.word as u64 => Ok(entry.value[..len as usize].to_vec()),
            len => self.read(self.integer(&entry.value[..self.word]), len),
        }
    }

    /// A tag's numbers. A rational gives two.
    pub(super) fn numbers(&mut self, directory: &Directory, tag: u16) -> Result<Vec<u64>> {
        let (size, _) = directory.entry(tag).and_then(Entry::shape).unwrap_or((1, 1));
        Ok(self.bytes(directory, tag)?.chunks_exact(size).map(|bytes| self.integer(bytes)).collect())
    }

    pub(super) fn number(&mut self, directory: &Directory, tag: u16) -> Result<Option<u64>> {
        Ok(self.numbers(directory, tag)?.first().copied())
    }
}

fn cut_short() -> io::Error {
    ErrorKind::UnexpectedEof.into()
}
