//! Whether the rows of a plain picture gain from the predictor.

use crate::codec::checked::trial;
use crate::codec::predictor::Filter;
use crate::error::Result;
use crate::formats::rows::Rows;
use crate::lzw::{Dialect, Effort};
use crate::options::{Options, Predictor};
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::source::{Extent, Source};

const BANDS: u64 = 8;
const BAND_BYTES: u64 = 32 << 10;

/// The rows of some bands from top to bottom, without their padding.
fn sample(source: Source, rows: Rows) -> Result<Vec<u8>> {
    let apart = rows.count.div_ceil(BANDS);
    let band_rows = BAND_BYTES.div_ceil(rows.stride);
    let mut sample = Vec::new();
    for row in (0..rows.count).filter(|row| row % apart < band_rows) {
        sample.extend(source.read(rows.extent(row))?);
    }
    Ok(sample)
}

/// The `rows` that are in the file, as `pack` takes them; none if they do better as they are.
pub(crate) fn if_predictable(
    source: Source,
    rows: Option<Rows>,
    options: &Options,
) -> Result<Vec<(Extent, Filter)>> {
    let is_usable = |rows: &Rows| rows.filter.is_valid() && rows.stride <= MAX_IN_MEMORY / BANDS;
    let Some(mut rows) = rows.filter(is_usable) else { return Ok(Vec::new()) };
    rows.count = rows.count.min(source.len().saturating_sub(rows.offset) / rows.stride);
    let pays = match options.predictor {
        Predictor::Auto => {
            let sample = sample(source, rows)?;
            let size = |filter| trial(Dialect::TIFF, Effort::Default, filter, &sample).len();
            size(Some(rows.filter)) < size(None)
        }
        named => named == Predictor::Horizontal,
    };
    Ok(match pays {
        false => Vec::new(),
        true if rows.stride == rows.filter.row_bytes as u64 => {
            vec![(Extent::new(rows.offset, rows.count * rows.stride), rows.filter)]
        }
        true => (0..rows.count).map(|row| (rows.extent(row), rows.filter)).collect(),
    })
}
