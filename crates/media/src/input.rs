//! A file or a pipe to read, with a window that parsers can look ahead in.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, ErrorKind, IoSliceMut, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use crate::{Result, stdio};

/// Small, so that little of a raw frame passes through the window on its way to the planes.
const LEAST_READ: usize = 1024;
const LARGEST_READ: usize = 1 << 20;

trait ReadSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadSeek for T {}

/// A reader that is reached only through `&mut`, which makes it `Sync`. The lock is never taken.
struct Exclusive<T: ?Sized>(Mutex<Box<T>>);

impl<T: ?Sized> Exclusive<T> {
    fn get(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

enum Bytes {
    Stream(Exclusive<dyn Read + Send>),
    Seekable { reader: Exclusive<dyn ReadSeek>, start: u64, length: u64 },
}

/// Bytes to read: a file, standard input, or any reader.
pub struct Input {
    bytes: Bytes,
    buffer: Vec<u8>,
    window: std::ops::Range<usize>,
    /// Where the window starts in the input.
    position: u64,
    read_size: usize,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = if stdio::is_standard(path) { stdio::duplicate(io::stdin())? } else { File::open(path)? };
        let kind = file.metadata()?.file_type();
        if kind.is_dir() {
            return Err(io::Error::from(ErrorKind::IsADirectory).into());
        }
        if kind.is_file() {
            return Self::seekable(file);
        }
        stdio::widen_pipe(&file);
        Ok(Self::stream(file))
    }

    /// An input that is read once, from start to end.
    pub fn stream(reader: impl Read + Send + 'static) -> Self {
        Self::new(Bytes::Stream(Exclusive(Mutex::new(Box::new(reader)))))
    }

    /// An input that starts where `reader` stands, and in which readers may jump.
    pub fn seekable(mut reader: impl Read + Seek + Send + 'static) -> Result<Self> {
        let start = reader.stream_position()?;
        let length = reader.seek(SeekFrom::End(0))?.saturating_sub(start);
        reader.seek(SeekFrom::Start(start))?;
        Ok(Self::new(Bytes::Seekable { reader: Exclusive(Mutex::new(Box::new(reader))), start, length }))
    }

    fn new(bytes: Bytes) -> Self {
        Self { bytes, buffer: Vec::new(), window: 0..0, position: 0, read_size: LEAST_READ }
    }

    /// The size when it was opened, if the input can seek.
    pub(crate) fn length(&self) -> Option<u64> {
        match self.bytes {
            Bytes::Stream(_) => None,
            Bytes::Seekable { length, .. } => Some(length),
        }
    }

    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// Asks the system for this much at a time, for parsers that take all their bytes from the window.
    pub(crate) fn set_read_size(&mut self, bytes: usize) {
        self.read_size = bytes;
    }

    /// What has been read and not yet consumed.
    pub(crate) fn window(&self) -> &[u8] {
        &self.buffer[self.window.clone()]
    }

    /// The window, once it holds `count` bytes or the input has ended.
    ///
    /// It grows only as bytes arrive, so a false length in a header reserves nothing.
    pub(crate) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.window.len() < count {
            let wanted = (count - self.window.len()).clamp(self.read_size, LARGEST_READ);
            // Moving the window only once as much has been consumed keeps the cost linear.
            if self.window.start >= self.window.len() {
                self.buffer.copy_within(self.window.clone(), 0);
                self.window = 0..self.window.len();
            }
            let end = self.window.end + wanted;
            self.buffer.resize(end.max(self.buffer.len()), 0);
            match self.bytes.reader().read(&mut self.buffer[self.window.end..end]) {
                Ok(0) => break,
                Ok(read) => self.window.end += read,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(self.window())
    }

    /// Goes to `position`. A stream can only go forward, and stops at its end.
    pub(crate) fn go_to(&mut self, position: u64) -> io::Result<()> {
        match (position.checked_sub(self.position), &mut self.bytes) {
            (Some(ahead), _) if ahead <= self.window.len() as u64 => self.consume(ahead as usize),
            (_, Bytes::Seekable { reader, start, .. }) => {
                reader.get().seek(SeekFrom::Start(start.saturating_add(position)))?;
                (self.window, self.position) = (0..0, position);
            }
            (Some(ahead), Bytes::Stream(_)) => drop(io::copy(&mut self.take(ahead), &mut io::sink())?),
            (None, Bytes::Stream(_)) => return Err(ErrorKind::NotSeekable.into()),
        }
        Ok(())
    }
}

impl Bytes {
    fn reader(&mut self) -> &mut dyn Read {
        match self {
            Self::Stream(reader) => reader.get(),
            Self::Seekable { reader, .. } => reader.get(),
        }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_vectored(&mut [IoSliceMut::new(buffer)])
    }

    fn read_vectored(&mut self, buffers: &mut [IoSliceMut<'_>]) -> io::Result<usize> {
        let wanted: usize = buffers.iter().map(|buffer| buffer.len()).sum();
        if self.window.is_empty() && wanted >= self.read_size {
            let read = self.bytes.reader().read_vectored(buffers)?;
            self.position += read as u64;
            return Ok(read);
        }
        let read = self.peek(wanted.min(1))?.read_vectored(buffers)?;
        self.consume(read);
        Ok(read)
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, count: usize) {
        let count = count.min(self.window.len());
        self.window.start += count;
        self.position += count as u64;
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.length().and_then(|length| length.checked_add_signed(step)),
        };
        self.go_to(position.ok_or(ErrorKind::NotSeekable)?)?;
        Ok(self.position)
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("position", &self.position).field("length", &self.length()).finish()
    }
}
