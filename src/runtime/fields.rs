//! Reads and writes the numbers in our own formats, which are the archive and the seal.
//!
//! A *varint* holds seven bits of a number in each byte, the lowest first. Every byte but the last
//! has its top bit set.

const MOST_VARINT_BYTES: usize = 4;
/// The greatest number that [`Fields::varint`] reads.
pub(crate) const MOST_IN_VARINT: u64 = (1 << (7 * MOST_VARINT_BYTES)) - 1;

/// Little-endian numbers, one after another. Past the end they read as `None`.
pub(crate) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    /// A varint, and then so many bytes.
    pub fn counted(&mut self) -> Option<&'a [u8]> {
        let len = self.varint()?;
        self.0.split_off(..len)
    }

    /// A varint of up to four bytes.
    pub fn varint(&mut self) -> Option<usize> {
        let number = read_varint(|| self.0.split_off_first().copied(), MOST_VARINT_BYTES)?;
        Some(number as usize)
    }

    pub fn u32(&mut self) -> Option<u32> {
        Some(self.take(4)? as u32)
    }

    /// A number of `size` bytes.
    pub fn take(&mut self, size: usize) -> Option<u64> {
        let bytes = self.0.split_off(..size)?;
        Some(bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }
}

/// Appends each `(number, size)` as `Fields` reads it.
pub(crate) fn put(fields: &[(u64, usize)], out: &mut Vec<u8>) {
    for &(number, size) in fields {
        out.extend_from_slice(&number.to_le_bytes()[..size]);
    }
}

pub(crate) fn put_varint(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Returns `None` if the bytes run out, or if the varint does not end within `most_bytes`, which may
/// be up to 10. Bits that do not fit into 64 are dropped.
pub(crate) fn read_varint(
    mut next_byte: impl FnMut() -> Option<u8>,
    most_bytes: usize,
) -> Option<u64> {
    let mut number = 0;
    for index in 0..most_bytes {
        let byte = next_byte()?;
        number |= u64::from(byte & 0x7F) << (7 * index);
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

#[test]
fn a_varint_comes_back_unless_it_is_cut_or_too_long() {
    for number in [0, 127, 128, MOST_IN_VARINT, MOST_IN_VARINT + 1, u64::MAX] {
        let mut bytes = Vec::new();
        put_varint(number, &mut bytes);
        let read = |mut bytes: &[u8]| read_varint(|| bytes.split_off_first().copied(), 10);
        assert_eq!(read(&bytes), Some(number));
        assert_eq!(read(&bytes[..bytes.len() - 1]), None);
        assert_eq!(Fields(&bytes).varint().is_some(), number <= MOST_IN_VARINT);
    }
}
