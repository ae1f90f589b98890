//! Bare LZW streams.

use std::io::{self, BufRead};
use std::path::Path;

use lzwimg::frontend::{self, Value};
use lzwimg::lzw::{self, Decoder, Dialect, Ending, Reader};
use lzwimg::{Finding, FindingCode, Options, Severity};
use lzwimg_lzw::internal::dialect_named;
use pyo3::exceptions::{PyMemoryError, PyRuntimeWarning, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::background::{self, SharedBytes};
use crate::failure::{failure, misuse};

/// The bytes that are decoded between two looks at the signals, each of which waits for the GIL.
const STEP_BYTES: usize = 64 << 20;

/// A copy of `data`, made without the GIL. Unlike `PyBytes::new`, it raises if memory runs out.
pub fn bytes<'py>(py: Python<'py>, data: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, data.len(), |copy| {
        py.detach(|| copy.copy_from_slice(data));
        Ok(())
    })
}

pub fn dialect(name: &str, min_code_size: u8, early_change: bool) -> PyResult<Dialect> {
    dialect_named(name, min_code_size, early_change).map_err(PyValueError::new_err)
}

pub fn refusal(code: FindingCode, message: String, bit: Option<u64>) -> PyErr {
    let mut finding = Finding::new(Severity::Error, code, message);
    finding.bit = bit;
    failure(Path::new("-"), &finding.into())
}

fn exception(error: io::Error) -> PyErr {
    let (code, bit) = match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(&lzw::Error::InvalidCode { bit, .. }) => (FindingCode::InvalidCode, bit),
        Some(&lzw::Error::Truncated { bit, .. }) => (FindingCode::Truncated, bit),
        // A failed allocation becomes a `MemoryError` here.
        _ => return error.into(),
    };
    refusal(code, error.to_string(), Some(bit))
}

/// The stream for `data`.
#[pyfunction]
pub fn lzw_encode<'py>(
    py: Python<'py>,
    data: SharedBytes,
    name: &str,
    min_code_size: u8,
    early_change: bool,
    effort: &str,
    jobs: Option<usize>,
) -> PyResult<Bound<'py, PyBytes>> {
    let dialect = dialect(name, min_code_size, early_change)?;
    let mut options = Options::default();
    frontend::set(&mut options, "effort", &Value::Text(effort.into())).map_err(misuse)?;
    let most_threads = lzwimg::most_stream_threads(data.as_ref(), options.effort);
    let (progress, shared) = (options.progress.clone(), data.clone());
    let encode = move || lzwimg::encode_stream(shared.as_ref(), dialect, &options);
    let stream = if most_threads < 2 {
        py.detach(encode)
    } else {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = jobs.unwrap_or_else(cores).min(most_threads);
        background::run(py, Some(threads), progress, encode)?
    };
    let stream = stream.map_err(|error| match error.code() {
        FindingCode::LimitExceeded => PyMemoryError::new_err(error.finding().message.clone()),
        _ => failure(Path::new("-"), &error),
    })?;
    bytes(py, &stream)
}

/// The bytes of a `stream`, which may be at most `max_size`.
#[pyfunction]
pub fn lzw_decode<'py>(
    py: Python<'py>,
    stream: &[u8],
    name: &str,
    min_code_size: u8,
    early_change: bool,
    max_size: usize,
) -> PyResult<Bound<'py, PyBytes>> {
    let decoder = Decoder::new(dialect(name, min_code_size, early_change)?);
    let mut reader = Reader::new(decoder, stream);
    let mut data = Vec::new();
    loop {
        let goal = max_size.min(data.len() + STEP_BYTES);
        if py.detach(|| decode_past(goal, &mut reader, &mut data)).map_err(exception)? {
            if reader.summary().ending != Ending::EndCode {
                let doubt = c"the LZW stream has no whole end code, so it may be cut short";
                PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), doubt, 2)?;
            }
            return bytes(py, &data);
        }
        if data.len() > max_size {
            let most = lzwimg::frontend::counted(max_size, "byte");
            let message = format!("the stream decodes to more than max_size, {most}");
            return Err(refusal(FindingCode::LimitExceeded, message, None));
        }
        py.check_signals()?;
    }
}

/// Appends to `data` until it is longer than `goal`. Returns true if the stream ended before that.
fn decode_past(goal: usize, reader: &mut impl BufRead, data: &mut Vec<u8>) -> io::Result<bool> {
    while data.len() <= goal {
        let block = reader.fill_buf()?;
        let length = block.len();
        if length == 0 {
            return Ok(true);
        }
        data.try_reserve(length)?;
        data.extend_from_slice(block);
        reader.consume(length);
    }
    Ok(false)
}
