//! The native part of the Python package. `python/polyadic` gives it its public face.

mod arrays;
mod error;
mod input;
mod options;
mod output;
mod ranges;
mod reader;
mod threads;
mod writer;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        input::File,
        options::check_options,
        ranges::{Joiner, seekable_frames, transcode_range},
        reader::Reader,
        threads::set_threads,
        writer::Encoder,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::threads::note_process(module.py());
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
