//! The bits that fill up the last byte of a row. They are no pixels, and fax does not store them.

/// Zeroes them in `rows` of so many `row_bits` each.
pub(crate) fn clear_padding(rows: &mut [u8], row_bits: u64) {
    let row_bytes = row_bits.div_ceil(8) as usize;
    let pixels = u8::MAX << (row_bits.next_multiple_of(8) - row_bits);
    rows.chunks_exact_mut(row_bytes).for_each(|row| row[row_bytes - 1] &= pixels);
}
