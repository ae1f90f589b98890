//! CCITT fax: modified Huffman, Group 3 and Group 4, through `hayro-ccitt` and the tables of `fax`.
//!
//! A row is packed with its first pixel in the top bit, and fax's black is 1. Read `decode`, then `encode`.

mod decode;
mod encode;

pub(crate) use decode::{Fault, Reader, check, salvage};
pub(crate) use encode::{encode, encode_unchecked};

use super::fax_scheme::Scheme;

/// What a stream holds.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub scheme: Scheme,
    pub width: u32,
    pub rows: u32,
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
        let layout = Layout { scheme, width: 5600, rows: 4 };
        let mut stream = Vec::new();
        encode(scheme, layout.width, rows.as_flattened(), &mut stream).unwrap();
        assert_eq!(check(layout, &stream), Ok(stream.len()));
        let mut decoded = Vec::new();
        Reader::with_window(layout, stream, 3).read_to_end(&mut decoded).unwrap();
        assert_eq!(decoded, rows.as_flattened());
    }
}
