//! CCITT fax: modified Huffman, Group 3 and Group 4. The crate `fax` gives the codes and writes Group 4.
//!
//! A row is packed with its first pixel in the top bit, and fax's black is 1. Read `bits` and `codes`,
//! then `row` (one row) and `decoder` (one after another). `read` stops at a fault, and `salvage` goes
//! on. `encode` goes the other way.

mod bits;
mod codes;
mod decoder;
mod encode;
mod read;
mod row;
mod salvage;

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

#[test]
fn every_scheme_reads_back_what_it_wrote() {
    use std::io::Read;
    let group3 = |two_dimensional, fill_bits| Scheme::Group3 { two_dimensional, fill_bits };
    let schemes =
        [Scheme::ModifiedHuffman, group3(false, true), group3(true, false), Scheme::Group4];
    // Runs of every kind: none, short ones, and some that need several make-up codes.
    let rows = [[0; 700], [0xFF; 700], [0x5A; 700], std::array::from_fn(|at| (at * at / 9) as u8)];
    for scheme in schemes {
        let layout = Layout { scheme, width: 5600, rows: 4, filler_rows: 0 };
        let mut stream = Vec::new();
        encode(scheme, layout.width, rows.as_flattened(), &mut stream).unwrap();
        assert_eq!(check(layout, &stream).map(|ending| ending.used), Ok(stream.len() as u64));
        let mut decoded = Vec::new();
        Reader::new(layout, stream).read_to_end(&mut decoded).unwrap();
        assert_eq!(decoded, rows.as_flattened());
    }
}
