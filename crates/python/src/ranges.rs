//! A long clip as ranges that are coded apart, and joined again.

use std::io::{self, Cursor, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use polyadic_frame::stream::StreamHeader;
use polyadic_frame::{Packet, Picture};
use polyadic_media::{DamageCause, Delivery, Input, Limit, Limits, PavReader, PavWriter, SourceOptions};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tracing::{Dispatch, dispatcher};

use crate::error::{self, DamageError, FormatError};
use crate::output::{Output, Target};
use crate::threads::until_done;
use crate::{arrays, options};

/// About how many frames a file has, if a range of them can be read without decoding those before.
#[pyfunction]
pub(crate) fn seekable_frames(py: Python<'_>, path: PathBuf) -> PyResult<Option<u64>> {
    let source = py.detach(|| SourceOptions::new().open(path)).map_err(error::media)?;
    Ok(source.expected_frames().filter(|_| source.delivery() == Delivery::Stored))
}

/// Codes `count` frames of a file from frame `start` on, or all the rest. It gives the stream, and the reader's notes.
#[pyfunction]
pub(crate) fn transcode_range(
    path: PathBuf,
    start: u64,
    count: Option<u64>,
    fps: Option<(u32, u32)>,
    keeps_values: bool,
    options: &Bound<'_, PyDict>,
) -> PyResult<(Vec<u8>, Vec<String>)> {
    let (py, notes) = (options.py(), Notes::default());
    let listener = notes.listener();
    let reading =
        SourceOptions::new().keep_values(keeps_values).start(start).frames(count.unwrap_or(u64::MAX));
    let reading =
        fps.map(arrays::frame_rate).transpose()?.into_iter().fold(reading, SourceOptions::frame_rate);
    let mut source =
        py.detach(|| dispatcher::with_default(&listener, || reading.open(path))).map_err(error::media)?;

    let mut encoder = options::encoder(source.clip(), start, options)?;
    let mut writer = PavWriter::new(Vec::new(), encoder.stream_header()).map_err(error::media)?;
    writer.write_metadata(source.metadata()).map_err(error::media)?;
    let (mut picture, mut has_ended) = (Picture::new(source.clip().format), false);
    until_done(py, || {
        let read = || dispatcher::with_default(&listener, || source.read(&mut picture));
        let timestamp = (!has_ended).then(read).transpose().map_err(error::media)?.flatten();
        has_ended = timestamp.is_none();
        let packet = match timestamp {
            Some(timestamp) => encoder.push_at(&picture, timestamp).map_err(error::value)?,
            None => encoder.flush(),
        };
        packet.iter().try_for_each(|packet| writer.write(packet)).map_err(error::media)?;
        Ok((has_ended && packet.is_none()).then_some(()))
    })?;

    if let Some(damage) = source.damage().iter().find(|damage| !is_harmless(damage.cause())) {
        return Err(DamageError::new_err((damage.to_string(), damage.frames().next())));
    }
    Ok((writer.finish().map_err(error::media)?, notes.lines()))
}

fn is_harmless(cause: DamageCause) -> bool {
    matches!(cause, DamageCause::Container | DamageCause::Mended)
}

/// The notes of `polyadic-media`, which a worker must send back for its user to see.
#[derive(Clone, Default)]
struct Notes(Arc<Mutex<Vec<u8>>>);

impl Notes {
    fn listener(&self) -> Dispatch {
        let notes = self.clone();
        let plain = tracing_subscriber::fmt().without_time().with_level(false).with_target(false);
        plain.with_max_level(tracing::Level::WARN).with_writer(move || notes.clone()).into()
    }

    fn lines(&self) -> Vec<String> {
        let bytes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        String::from_utf8_lossy(&bytes).lines().map(|line| line.trim().into()).collect()
    }
}

impl Write for Notes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Makes one recording, with one index, of the streams of consecutive ranges.
#[pyclass]
pub(crate) struct Joiner {
    path: PathBuf,
    output: Option<(Output, StreamHeader)>,
}

#[pymethods]
impl Joiner {
    #[new]
    fn new(path: PathBuf) -> Self {
        Self { path, output: None }
    }

    fn append(&mut self, py: Python<'_>, stream: Vec<u8>) -> PyResult<()> {
        py.detach(|| {
            // These bytes are our own encoder's.
            let limits = Limits::default().with(Limit::RecordBytes, u64::MAX);
            let mut reader =
                PavReader::new(Input::stream(Cursor::new(stream)), limits).map_err(error::media)?;
            while let Some(frame) = reader.read().map_err(error::media)? {
                self.write(&mut reader, &frame.packet)?;
            }
            Ok(())
        })
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        let (output, _) = self.output.take().ok_or_else(|| error::value("there are no frames"))?;
        py.detach(|| output.finish()).map_err(error::media)
    }
}

impl Joiner {
    fn write(&mut self, reader: &mut PavReader, packet: &Packet) -> PyResult<()> {
        let header = *reader.stream_header();
        let (output, first) = match &mut self.output {
            Some(output) => output,
            slot => {
                let target = Target::Path(self.path.clone());
                let output =
                    reader.metadata().and_then(|metadata| Output::create(target, &header, &metadata));
                slot.insert((output.map_err(error::media)?, header))
            }
        };
        let (clip, first) = (header.clip(), first.clip());
        if (clip.format, clip.signedness) != (first.format, first.signedness) {
            let number = packet.header().number();
            return Err(FormatError::new_err(format!("frame {number} is {}, unlike the first", clip.format)));
        }
        output.write(packet).map_err(error::media)
    }
}
