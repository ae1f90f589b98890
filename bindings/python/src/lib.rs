//! The native part of the Python package. `lzwimg/` has what its users call.

mod background;
mod buffers;
mod failure;
mod files;
mod streams;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::buffers::{apply_predictor, decode_chunk, lzw_fill, undo_predictor};
    #[pymodule_export]
    use super::failure::Failure;
    #[pymodule_export]
    use super::files::operate;
    #[pymodule_export]
    use super::streams::{lzw_decode, lzw_encode};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command, and gives its exit status.
    #[pyfunction]
    fn run_command(py: Python, words: Vec<OsString>) -> u8 {
        py.detach(|| lzwimg::cli::run(words))
    }
}
