//! The library's errors, on their way to Python.

use std::error::Error as _;
use std::io;
use std::path::Path;

use lzwimg::frontend::{self, Misuse};
use lzwimg::{Error, Report};
use pyo3::exceptions::{PyException, PyTypeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    lzwimg._native,
    Failure,
    PyException,
    "Has the JSON record of a failed job, and the system's error number if there is one."
);

/// The JSON record for the file named `input`. Its messages end in the command's advice.
pub fn record(input: &Path, report: Report) -> String {
    frontend::record(input, None, &lzwimg::cli::add_advice(input, report)).to_string()
}

/// The exception for a wrong use of keywords.
pub fn misuse(misuse: Misuse) -> PyErr {
    let message = misuse.message(str::to_owned);
    match misuse {
        Misuse::NotASwitch(_) => PyTypeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// The exception for an `error` in the file named `input`.
pub fn failure(input: &Path, error: &Error) -> PyErr {
    let cause = error.source().and_then(|source| source.downcast_ref::<io::Error>());
    let record = record(input, frontend::failed(error.clone()));
    Failure::new_err((record, cause.and_then(io::Error::raw_os_error)))
}
