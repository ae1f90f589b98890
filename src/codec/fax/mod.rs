//! CCITT fax: modified Huffman, Group 3 and Group 4.
//!
//! A row is packed with its first pixel in the top bit, and fax's black is 1. Read `run_codes`, `bits` and `codes`,
//! then `row` (one row) and `decoder` (one after another). `read` stops at a fault, and `salvage` goes
//! on. The other way, `changes` finds the runs of a row, `write` codes them, and `encode` joins the rows.

mod bits;
mod changes;
mod codes;
mod decoder;
mod encode;
mod read;
mod row;
mod run_codes;
mod salvage;
mod write;

pub(crate) use decoder::Fault;
pub(crate) use encode::{encode, encode_unchecked};
pub(crate) use read::{Reader, check};
pub(crate) use salvage::salvage;

use super::fax_scheme::Scheme;

/// What a stream holds.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub scheme: Scheme,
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
