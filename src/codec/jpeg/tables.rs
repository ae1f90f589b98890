//! Quantization and Huffman tables, which streams may share or leave out.

use std::sync::LazyLock;

use super::{Fault, marker};
use crate::runtime::memory;

pub(super) const BAD_TABLE: Fault = Fault::Damaged("a table is impossible");

/// Tables K.3 to K.6 of ITU-T T.81, as a segment holds them. Webcams leave them out.
const STANDARD_HUFFMAN: &[u8] = &[
    0x00, 0x00, 0x01, 0x05, 0x01, 0x01, 0x01, 0x01, 0x01, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
    0x00, 0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08, 0x09, 0x0A, 0x0B, 0x10, 0x00, 0x02,
    0x01, 0x03, 0x03, 0x02, 0x04, 0x03, 0x05, 0x05, 0x04, 0x04, 0x00, 0x00, 0x01, 0x7D, 0x01, 0x02,
    0x03, 0x00, 0x04, 0x11, 0x05, 0x12, 0x21, 0x31, 0x41, 0x06, 0x13, 0x51, 0x61, 0x07, 0x22, 0x71,
    0x14, 0x32, 0x81, 0x91, 0xA1, 0x08, 0x23, 0x42, 0xB1, 0xC1, 0x15, 0x52, 0xD1, 0xF0, 0x24, 0x33,
    0x62, 0x72, 0x82, 0x09, 0x0A, 0x16, 0x17, 0x18, 0x19, 0x1A, 0x25, 0x26, 0x27, 0x28, 0x29, 0x2A,
    0x34, 0x35, 0x36, 0x37, 0x38, 0x39, 0x3A, 0x43, 0x44, 0x45, 0x46, 0x47, 0x48, 0x49, 0x4A, 0x53,
    0x54, 0x55, 0x56, 0x57, 0x58, 0x59, 0x5A, 0x63, 0x64, 0x65, 0x66, 0x67, 0x68, 0x69, 0x6A, 0x73,
    0x74, 0x75, 0x76, 0x77, 0x78, 0x79, 0x7A, 0x83, 0x84, 0x85, 0x86, 0x87, 0x88, 0x89, 0x8A, 0x92,
    0x93, 0x94, 0x95, 0x96, 0x97, 0x98, 0x99, 0x9A, 0xA2, 0xA3, 0xA4, 0xA5, 0xA6, 0xA7, 0xA8, 0xA9,
    0xAA, 0xB2, 0xB3, 0xB4, 0xB5, 0xB6, 0xB7, 0xB8, 0xB9, 0xBA, 0xC2, 0xC3, 0xC4, 0xC5, 0xC6, 0xC7,
    0xC8, 0xC9, 0xCA, 0xD2, 0xD3, 0xD4, 0xD5, 0xD6, 0xD7, 0xD8, 0xD9, 0xDA, 0xE1, 0xE2, 0xE3, 0xE4,
    0xE5, 0xE6, 0xE7, 0xE8, 0xE9, 0xEA, 0xF1, 0xF2, 0xF3, 0xF4, 0xF5, 0xF6, 0xF7, 0xF8, 0xF9, 0xFA,
    0x01, 0x00, 0x03, 0x01, 0x01, 0x01, 0x01, 0x01, 0x01, 0x01, 0x01, 0x01, 0x00, 0x00, 0x00, 0x00,
    0x00, 0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08, 0x09, 0x0A, 0x0B, 0x11, 0x00, 0x02,
    0x01, 0x02, 0x04, 0x04, 0x03, 0x04, 0x07, 0x05, 0x04, 0x04, 0x00, 0x01, 0x02, 0x77, 0x00, 0x01,
    0x02, 0x03, 0x11, 0x04, 0x05, 0x21, 0x31, 0x06, 0x12, 0x41, 0x51, 0x07, 0x61, 0x71, 0x13, 0x22,
    0x32, 0x81, 0x08, 0x14, 0x42, 0x91, 0xA1, 0xB1, 0xC1, 0x09, 0x23, 0x33, 0x52, 0xF0, 0x15, 0x62,
    0x72, 0xD1, 0x0A, 0x16, 0x24, 0x34, 0xE1, 0x25, 0xF1, 0x17, 0x18, 0x19, 0x1A, 0x26, 0x27, 0x28,
    0x29, 0x2A, 0x35, 0x36, 0x37, 0x38, 0x39, 0x3A, 0x43, 0x44, 0x45, 0x46, 0x47, 0x48, 0x49, 0x4A,
    0x53, 0x54, 0x55, 0x56, 0x57, 0x58, 0x59, 0x5A, 0x63, 0x64, 0x65, 0x66, 0x67, 0x68, 0x69, 0x6A,
    0x73, 0x74, 0x75, 0x76, 0x77, 0x78, 0x79, 0x7A, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87, 0x88, 0x89,
    0x8A, 0x92, 0x93, 0x94, 0x95, 0x96, 0x97, 0x98, 0x99, 0x9A, 0xA2, 0xA3, 0xA4, 0xA5, 0xA6, 0xA7,
    0xA8, 0xA9, 0xAA, 0xB2, 0xB3, 0xB4, 0xB5, 0xB6, 0xB7, 0xB8, 0xB9, 0xBA, 0xC2, 0xC3, 0xC4, 0xC5,
    0xC6, 0xC7, 0xC8, 0xC9, 0xCA, 0xD2, 0xD3, 0xD4, 0xD5, 0xD6, 0xD7, 0xD8, 0xD9, 0xDA, 0xE2, 0xE3,
    0xE4, 0xE5, 0xE6, 0xE7, 0xE8, 0xE9, 0xEA, 0xF2, 0xF3, 0xF4, 0xF5, 0xF6, 0xF7, 0xF8, 0xF9, 0xFA,
];

static STANDARD: LazyLock<Tables> = LazyLock::new(|| {
    let mut tables = Tables::default();
    tables.add_huffman(STANDARD_HUFFMAN).expect("the standard tables are well formed");
    tables
});

/// The codes of one Huffman table.
#[derive(Clone)]
pub(super) struct Huffman {
    /// For each length from 1 to 16, the first 16 bits that start no code of that length or less.
    limits: [u32; 16],
    /// For each length, what leads from a code to its symbol's place.
    offsets: [i32; 16],
    counts: [u8; 16],
    symbols: Vec<u8>,
    /// Decoders mind an impossible table only if a scan uses it.
    is_possible: bool,
    /// By the next byte, the length of the shortest code that it can start, less one.
    shortest: [u8; 256],
}

impl Huffman {
    /// `counts` are those of the codes of each length.
    fn new(class: u8, counts: &[u8; 16], symbols: &[u8]) -> Self {
        // The symbol of a first coefficient is its number of bits.
        let mut is_possible = class != 0 || symbols.iter().all(|&bits| bits < 16);
        let mut limits = [0; 16];
        let mut offsets = [0; 16];
        let mut code = 0;
        let mut place = 0;
        for (index, &count) in counts.iter().enumerate() {
            offsets[index] = place - code;
            code += i32::from(count);
            place += i32::from(count);
            // No code may be all ones.
            is_possible &= code < 2 << index;
            limits[index] = (code as u32) << (15 - index);
            code *= 2;
        }
        let shortest = |byte| limits.partition_point(|&limit| limit <= (byte as u32) << 8) as u8;
        Self {
            limits,
            offsets,
            counts: *counts,
            is_possible,
            symbols: symbols.into(),
            shortest: std::array::from_fn(shortest),
        }
    }

    /// The symbol of the code that starts `bits`, and that code's length.
    #[inline]
    pub fn decode(&self, bits: u32) -> Option<(u8, u32)> {
        let bits = bits >> 16;
        let shortest = usize::from(self.shortest[bits as usize >> 8]);
        let index = (shortest..16).find(|&index| bits < self.limits[index])?;
        let place = (bits >> (15 - index)) as i32 + self.offsets[index];
        Some((self.symbols[place as usize], index as u32 + 1))
    }
}

/// The tables in force, each kind in its four slots.
#[derive(Clone, Default)]
pub(crate) struct Tables {
    /// As they stand in their segment.
    pub(super) quantizers: [Option<Vec<u8>>; 4],
    /// Those for a block's first coefficient, then those for the others.
    huffman: [[Option<Huffman>; 4]; 2],
}

impl Tables {
    /// A copy of `stream` that needs no tables from elsewhere, because these and the standard ones
    /// stand at its start.
    pub fn put_into(&self, stream: &[u8]) -> crate::model::error::Result<Vec<u8>> {
        let mut whole = vec![0xFF, marker::START];
        for table in self.quantizers.iter().flatten() {
            put_segment(&mut whole, marker::QUANTIZERS, table);
        }
        for (class, slot) in (0..2).flat_map(|class| (0..4).map(move |slot| (class, slot))) {
            if let Ok(table) = self.huffman(class, slot) {
                let contents = [&[(class << 4 | slot) as u8][..], &table.counts, &table.symbols];
                put_segment(&mut whole, marker::HUFFMAN_TABLES, &contents.concat());
            }
        }
        memory::reserve(&mut whole, stream.len())?;
        whole.extend_from_slice(stream.get(2..).unwrap_or_default());
        Ok(whole)
    }

    pub(super) fn has_huffman(&self, class: usize, slot: usize) -> bool {
        matches!(self.huffman[class].get(slot), Some(Some(_)))
    }

    /// A standard table stands in for one that is missing, as in libjpeg.
    pub(super) fn huffman(&self, class: usize, slot: usize) -> Result<&Huffman, Fault> {
        let found =
            [self, &STANDARD].into_iter().find_map(|all| all.huffman[class].get(slot)?.as_ref());
        let table = found.ok_or(Fault::Damaged("a Huffman table is missing"))?;
        if table.is_possible { Ok(table) } else { Err(BAD_TABLE) }
    }

    pub(super) fn add_quantizers(&mut self, mut segment: &[u8]) -> Result<(), Fault> {
        while let Some(&kind) = segment.first() {
            let value_bytes = if kind < 16 { 1 } else { 2 };
            let table = segment.split_off(..1 + 64 * value_bytes).ok_or(BAD_TABLE)?;
            *self.quantizers.get_mut(usize::from(kind & 15)).ok_or(BAD_TABLE)? = Some(table.into());
        }
        Ok(())
    }

    pub(super) fn add_huffman(&mut self, mut segment: &[u8]) -> Result<(), Fault> {
        while let Some(&kind) = segment.split_off_first() {
            let (counts, rest) = segment.split_first_chunk().ok_or(BAD_TABLE)?;
            segment = rest;
            let total: usize = counts.iter().map(|&count| usize::from(count)).sum();
            if total > 256 {
                return Err(BAD_TABLE);
            }
            let symbols = segment.split_off(..total).ok_or(BAD_TABLE)?;
            let class = self.huffman.get_mut(usize::from(kind >> 4)).ok_or(BAD_TABLE)?;
            let slot = class.get_mut(usize::from(kind & 15)).ok_or(BAD_TABLE)?;
            *slot = Some(Huffman::new(kind >> 4, counts, symbols));
        }
        Ok(())
    }
}

pub(super) fn put_segment(out: &mut Vec<u8>, marker: u8, contents: &[u8]) {
    out.extend([0xFF, marker]);
    out.extend((contents.len() as u16 + 2).to_be_bytes());
    out.extend(contents);
}
