//! CCITT fax: modified Huffman, Group 3 and Group 4.
//!
//! A row is packed with its first pixel in the top bit, and black is 1. A *line end* is the code that
//! the standards call EOL.

mod codes;
mod decode;
mod encode;
mod row;
mod run_codes;

pub(crate) use decode::{Fault, Reader, check, salvage};
pub(crate) use encode::{encode, encode_unchecked};

use super::FaxScheme;

/// What a stream holds.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub scheme: FaxScheme,
    pub width: u32,
    pub rows: u32,
    /// How many more a writer may have added, to make a last strip as high as the others.
    pub filler_rows: u32,
}

impl Layout {
    pub fn row_bytes(self) -> usize {
        self.width.div_ceil(8) as usize
    }
}

#[cfg(test)]
mod tests;
