//! Where packets go: a file by its path, or a Python file object.

use std::io::{self, Write};
use std::path::PathBuf;

use polyadic_frame::Packet;
use polyadic_frame::stream::StreamHeader;
use polyadic_media::{Metadata, Overwrite, PavWriter, Recorder, RecorderOptions, Result};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// A path is replaced: the Python side has settled that it may be.
#[derive(FromPyObject)]
pub(crate) enum Target {
    Path(PathBuf),
    File(Py<PyAny>),
}

pub(crate) enum Output {
    Path(Box<Recorder>),
    File(Box<PavWriter<FileObject>>),
}

impl Output {
    pub(crate) fn create(target: Target, header: &StreamHeader, metadata: &Metadata) -> Result<Self> {
        Ok(match target {
            Target::Path(path) => {
                let mut recorder =
                    RecorderOptions::new().overwrite(Overwrite::Replace).create(path, header)?;
                recorder.write_metadata(metadata)?;
                Self::Path(Box::new(recorder))
            }
            Target::File(file) => {
                let mut writer = PavWriter::new(FileObject(file), header)?;
                writer.write_metadata(metadata)?;
                Self::File(Box::new(writer))
            }
        })
    }

    pub(crate) fn write(&mut self, packet: &Packet) -> Result<()> {
        match self {
            Self::Path(recorder) => recorder.write(packet),
            Self::File(writer) => writer.write(packet),
        }
    }

    pub(crate) fn finish(self) -> Result<()> {
        match self {
            Self::Path(recorder) => recorder.finish().map(drop),
            Self::File(writer) => writer.finish().map(drop),
        }
    }
}

pub(crate) struct FileObject(Py<PyAny>);

impl Write for FileObject {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Python::attach(|py| {
            // Home-made file objects often return nothing.
            let count: Option<usize> =
                self.0.call_method1(py, "write", (PyBytes::new(py, bytes),))?.extract(py)?;
            Ok(count.unwrap_or(usize::MAX).min(bytes.len()))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Python::attach(|py| {
            self.0.bind(py).getattr_opt("flush")?.map(|flush| flush.call0()).transpose()?;
            Ok(())
        })
    }
}
