//! The library's errors, on their way to Python.

use std::error::Error as _;
use std::io;
use std::path::Path;

use lzwimg::{Error, Report, Status};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(
    lzwimg._native,
    Failure,
    PyException,
    "Has the JSON record of a failed job, and the system's error number if there is one."
);

/// The exception for an `error` in the file named `input`.
pub fn failure(input: &Path, error: &Error) -> PyErr {
    let mut report = Report::new(Status::Failed);
    report.findings.push(error.finding().clone());
    let cause = error.source().and_then(|source| source.downcast_ref::<io::Error>());
    let record = lzwimg::cli::json_record(input, None, report);
    Failure::new_err((record, cause.and_then(io::Error::raw_os_error)))
}
