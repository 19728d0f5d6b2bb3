//! Bytes that are read by their position, so that readers in any thread or fork can share them.

use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use polyadic_media::Input;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::error;

/// An open file, which is read without the GIL.
#[pyclass(frozen)]
pub(crate) struct File(Arc<std::fs::File>);

#[pymethods]
impl File {
    #[new]
    fn new(path: PathBuf) -> PyResult<Self> {
        std::fs::File::open(path).map(|file| Self(Arc::new(file))).map_err(|cause| error::media(cause.into()))
    }
}

#[derive(Clone)]
enum Origin {
    File(Arc<std::fs::File>),
    /// A function of an offset and a count, which returns bytes.
    Function(Arc<Py<PyAny>>),
}

/// A range of a file, and a place in it.
#[derive(Clone)]
pub(crate) struct Cursor {
    origin: Origin,
    position: u64,
    end: u64,
}

impl Cursor {
    pub(crate) fn new(origin: Bound<'_, PyAny>, position: u64, end: u64) -> Self {
        let origin = match origin.cast::<File>() {
            Ok(file) => Origin::File(file.get().0.clone()),
            Err(_) => Origin::Function(Arc::new(origin.unbind())),
        };
        Self { origin, position, end }
    }

    pub(crate) fn input(&self) -> polyadic_media::Result<Input> {
        Input::seekable(self.clone())
    }
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.end.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        let buffer = &mut buffer[..wanted];
        let count = match &self.origin {
            #[cfg(unix)]
            Origin::File(file) => std::os::unix::fs::FileExt::read_at(&**file, buffer, self.position)?,
            #[cfg(windows)]
            Origin::File(file) => std::os::windows::fs::FileExt::seek_read(&**file, buffer, self.position)?,
            Origin::Function(read) => Python::attach(|py| {
                let bytes: PyBackedBytes =
                    read.bind(py).call1((self.position, wanted))?.extract().map_err(PyErr::from)?;
                (&bytes[..]).read(buffer)
            })?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.end.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
