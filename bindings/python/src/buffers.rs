//! Work right in the caller's memory: decoding into a buffer, and TIFF's predictors.

use lzwimg::FindingCode;
use lzwimg_lzw::internal::{Filter, Method, dialect_of};
use lzwimg_lzw::{Decoder, Error};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::streams::{dialect, refusal};

/// Lends the bytes of `buffer` to `work`, which runs without the GIL.
#[allow(unsafe_code)]
fn write_to<T: Send>(
    py: Python,
    buffer: &PyBuffer<u8>,
    work: impl FnOnce(&mut [u8]) -> T + Send,
) -> PyResult<T> {
    let mut place = match buffer.as_slice_ptr() {
        Some(place) if !buffer.readonly() => place,
        _ => return Err(PyTypeError::new_err("out must be writable")),
    };
    // SAFETY: `place` has writable bytes, which stay in place until `buffer` is released. All else
    // that `work` reads is immutable `bytes`, and so lies elsewhere. As with `readinto`, the caller
    // must keep other threads away from the buffer. No length or address is ever read from it.
    // The tests hold the result against `lzw_decode` without `out`.
    let bytes = unsafe { place.as_mut() };
    Ok(py.detach(|| work(bytes)))
}

/// The codes are those that `verify` gives to the same faults.
fn exception(error: Error) -> PyErr {
    let (code, bit) = match error {
        Error::InvalidCode { bit, .. } => (FindingCode::InvalidCode, Some(bit)),
        Error::Truncated { bit, .. } | Error::EarlyEnd { bit, .. } => {
            (FindingCode::TooFewPixels, Some(bit))
        }
        _ => (FindingCode::BadCodeSize, None),
    };
    refusal(code, error.to_string(), bit)
}

/// Fills all of `out` from a `stream`.
#[pyfunction]
pub fn lzw_fill(
    py: Python,
    stream: &[u8],
    name: &str,
    min_code_size: u8,
    early_change: bool,
    out: PyBuffer<u8>,
) -> PyResult<()> {
    let mut decoder = Decoder::new(dialect(name, min_code_size, early_change)?);
    write_to(py, &out, |out| decoder.decode_exact(stream, out))?.map(drop).map_err(exception)
}

/// Decodes a TIFF's strip or tile into `out`, and returns how many bytes it has. That may be fewer
/// than there is room for, since tifffile asks for too many where samples are not whole bytes.
#[pyfunction]
pub fn decode_chunk(py: Python, stream: &[u8], out: PyBuffer<u8>) -> PyResult<u64> {
    match write_to(py, &out, |out| Decoder::new(dialect_of(stream)).decode_exact(stream, out))? {
        Ok(summary) => Ok(summary.decoded),
        Err(Error::EarlyEnd { decoded, .. } | Error::Truncated { decoded, .. }) => Ok(decoded),
        Err(error) => Err(exception(error)),
    }
}

/// The fields of `Layout` in `_tifffile.py`.
#[derive(Clone, Copy, FromPyObject)]
pub struct Layout {
    predictor: usize,
    sample_bytes: usize,
    samples_per_pixel: usize,
    row_bytes: usize,
    big_endian: bool,
}

impl Layout {
    fn filter(self) -> PyResult<Filter> {
        let Self { predictor, sample_bytes, samples_per_pixel, row_bytes, big_endian } = self;
        Method::from_number(predictor)
            .map(|method| Filter { method, sample_bytes, samples_per_pixel, row_bytes, big_endian })
            .filter(Filter::is_valid)
            .ok_or_else(|| {
                PyValueError::new_err(format!("predictor {predictor} is not one for such samples"))
            })
    }
}

/// The differences of whole `rows`.
#[pyfunction]
pub fn apply_predictor<'py>(
    py: Python<'py>,
    rows: &[u8],
    layout: Layout,
) -> PyResult<Bound<'py, PyBytes>> {
    let filter = layout.filter()?;
    PyBytes::new_with(py, rows.len(), |differences| {
        py.detach(|| filter.apply(rows, differences));
        Ok(())
    })
}

/// Turns whole `rows` of differences back into samples.
#[pyfunction]
pub fn undo_predictor(py: Python, rows: PyBuffer<u8>, layout: Layout) -> PyResult<()> {
    let filter = layout.filter()?;
    write_to(py, &rows, |rows| filter.undo(rows))
}
