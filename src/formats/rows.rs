//! An uncompressed picture's rows, as they lie in its file.

use crate::codec::predictor::{Filter, Method};
use crate::runtime::source::Extent;

#[derive(Clone, Copy)]
pub(crate) struct Rows {
    pub offset: u64,
    pub count: u64,
    /// From one row to the next, with any padding.
    pub stride: u64,
    /// The horizontal predictor for one row.
    pub filter: Filter,
}

impl Rows {
    /// Without padding, and with the high byte of a sample first.
    pub fn new(
        offset: u64,
        [width, height]: [u32; 2],
        samples: usize,
        sample_bytes: usize,
    ) -> Self {
        let row_bytes = (width as usize).saturating_mul(samples * sample_bytes);
        let filter = Filter {
            method: Method::Horizontal,
            sample_bytes,
            samples_per_pixel: samples,
            row_bytes,
            big_endian: true,
        };
        Self { offset, count: height.into(), stride: row_bytes as u64, filter }
    }

    pub fn extent(self, row: u64) -> Extent {
        Extent::new(self.offset + row * self.stride, self.filter.row_bytes as u64)
    }
}
