//! A reader that is handed its bytes, since a page cannot wait for them.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use polyadic_frame::stream::StreamHeader;
use polyadic_media::player::Place;
use polyadic_media::{Damage, Error, Input, Limit, Limits, Metadata, PavReader, Result, StoredFrame};

/// What a tab can be expected to hold. It admits 8K video.
pub(crate) fn limits() -> Limits {
    Limits::default()
        .with(Limit::Pixels, 1 << 25)
        .with(Limit::RecordBytes, 1 << 28)
        .with(Limit::Memory, 1 << 30)
}

/// Whether the file goes on after the bytes that were handed over.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Rest {
    #[default]
    ToCome,
    None,
}

#[derive(Default)]
struct Queue {
    bytes: VecDeque<u8>,
    rest: Rest,
}

#[derive(Clone, Default)]
struct Pipe(Arc<Mutex<Queue>>);

impl Pipe {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut queue = self.queue();
        if queue.bytes.is_empty() && queue.rest == Rest::ToCome {
            return Err(ErrorKind::WouldBlock.into());
        }
        queue.bytes.read(buffer)
    }
}

/// `None` in place of the error that asks for more bytes.
fn unless_starved<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Io(error)) if error.kind() == ErrorKind::WouldBlock => Ok(None),
        result => result.map(Some),
    }
}

pub(crate) enum Next {
    Frame(Box<StoredFrame>),
    Starved,
    End,
}

pub(crate) struct Feed {
    pipe: Pipe,
    reader: PavReader,
    /// Where the reader's input starts in the file.
    start: u64,
    /// Where the next bytes must come from.
    fed: u64,
    /// The playing time at which the last frame ends.
    time: Duration,
}

impl Feed {
    /// Reads a file from its first bytes on. It is `None` if they end before a stream header.
    pub(crate) fn open(bytes: &[u8], rest: Rest) -> Result<Option<Self>> {
        let pipe = Pipe(Arc::new(Mutex::new(Queue { bytes: bytes.to_vec().into(), rest })));
        let reader = unless_starved(PavReader::new(Input::stream(pipe.clone()), limits()))?;
        Ok(reader.map(|reader| Self {
            pipe,
            reader,
            start: 0,
            fed: bytes.len() as u64,
            time: Duration::ZERO,
        }))
    }

    pub(crate) fn resume(header: StreamHeader, place: Place) -> Self {
        let pipe = Pipe::default();
        let reader = PavReader::resume(Input::stream(pipe.clone()), limits(), header, place);
        Self { pipe, reader, start: place.offset, fed: place.offset, time: place.elapsed }
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.pipe.queue().bytes.extend(bytes);
        self.fed = self.fed.saturating_add(bytes.len() as u64);
    }

    pub(crate) fn finish(&mut self) {
        self.pipe.queue().rest = Rest::None;
    }

    pub(crate) fn fed(&self) -> u64 {
        self.fed
    }

    /// Where the next record starts in the file.
    pub(crate) fn position(&self) -> u64 {
        self.start.saturating_add(self.reader.position())
    }

    pub(crate) fn time(&self) -> Duration {
        self.time
    }

    pub(crate) fn stream_header(&self) -> &StreamHeader {
        self.reader.stream_header()
    }

    pub(crate) fn metadata(&mut self) -> Result<Metadata> {
        self.reader.metadata()
    }

    pub(crate) fn damage(&self) -> &[Damage] {
        self.reader.damage()
    }

    /// The next frame, with its offset in the file.
    pub(crate) fn next(&mut self) -> Result<Next> {
        let Some(read) = unless_starved(self.reader.read())? else { return Ok(Next::Starved) };
        let Some(mut frame) = read else { return Ok(Next::End) };
        // A stand-in for a lost frame has the time of a steady rate, which may be far from its neighbours'.
        if frame.bytes == 0 {
            frame.elapsed = self.time;
        }
        frame.offset = frame.offset.saturating_add(self.start);
        self.time = end_of(&frame);
        Ok(Next::Frame(frame.into()))
    }
}

/// When a frame gives way to the next, at the usual rate.
pub(crate) fn end_of(frame: &StoredFrame) -> Duration {
    frame.elapsed.saturating_add(frame.stream.clip().duration_of(1))
}
