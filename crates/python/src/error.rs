//! The libraries' errors as the exceptions that a Python user expects.

use std::fmt::Display;

use polyadic_media::Error;
use pyo3::PyErr;
use pyo3::exceptions::{PyFileExistsError, PyOSError, PyValueError};

pyo3::import_exception!(polyadic._errors, FormatError);
pyo3::import_exception!(polyadic._errors, DamageError);

pub(crate) fn media(error: Error) -> PyErr {
    match error {
        // Given a number, Python picks the subclass. An exception of a file object comes back as it was raised.
        Error::Io(error) => match error.raw_os_error().filter(|_| cfg!(unix)) {
            Some(number) => PyOSError::new_err((number, error.to_string())),
            None => error.into(),
        },
        Error::Exists => PyFileExistsError::new_err(error.to_string()),
        _ if matches!(error.cause(), Error::Io(_)) => PyOSError::new_err(error.to_string()),
        _ => FormatError::new_err(error.to_string()),
    }
}

pub(crate) fn value(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}
