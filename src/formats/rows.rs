//! Uncompressed rows of pixels, as they lie in a file. The archive predicts them.

use crate::runtime::source::Extent;

#[derive(Clone, Copy)]
pub(crate) struct Rows {
    pub offset: u64,
    pub count: u64,
    pub layout: RowLayout,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct RowLayout {
    /// The pixels in a row.
    pub width: usize,
    pub channels: usize,
    pub sample_bytes: usize,
    /// The unused bytes after each row.
    pub padding: usize,
    pub big_endian: bool,
    pub kind: SampleKind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum SampleKind {
    Unsigned,
    Signed,
    Float,
}

impl RowLayout {
    pub const MOST_CHANNELS: usize = 64;

    /// Unsigned samples with the high byte first, and no padding.
    pub fn new(width: usize, channels: usize, sample_bytes: usize) -> Self {
        Self {
            width,
            channels,
            sample_bytes,
            padding: 0,
            big_endian: true,
            kind: SampleKind::Unsigned,
        }
    }

    pub fn is_valid(self) -> bool {
        self.width > 0
            && (1..=Self::MOST_CHANNELS).contains(&self.channels)
            && matches!(self.sample_bytes, 1 | 2 | 4 | 8)
    }

    pub fn pixel_bytes(self) -> usize {
        self.channels * self.sample_bytes
    }

    pub fn row_bytes(self) -> u64 {
        self.width as u64 * self.pixel_bytes() as u64
    }

    /// The bytes from the start of one row to the start of the next.
    pub fn stride(self) -> u64 {
        self.row_bytes() + self.padding as u64
    }
}

impl Rows {
    /// The bytes that the rows take, including the padding after the last one.
    pub fn extent(self) -> Extent {
        Extent::new(self.offset, self.count.saturating_mul(self.layout.stride()))
    }
}
