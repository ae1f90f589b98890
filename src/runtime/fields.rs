//! The numbers in our own formats: the archive and the seal.

/// The greatest number that a varint holds.
pub(crate) const MOST_IN_VARINT: usize = (1 << 28) - 1;

/// Little-endian numbers, one after another. Past the end they read as `None`.
pub(crate) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    /// A varint, and then so many bytes.
    pub fn counted(&mut self) -> Option<&'a [u8]> {
        let len = self.varint()?;
        self.0.split_off(..len)
    }

    /// A number of up to four bytes, seven bits in each, the lowest first.
    pub fn varint(&mut self) -> Option<usize> {
        let length = 1 + self.0.iter().take(4).position(|byte| byte & 0x80 == 0)?;
        Some(
            self.0
                .split_off(..length)?
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 7 | usize::from(byte & 0x7F)),
        )
    }

    pub fn u32(&mut self) -> Option<u32> {
        Some(self.take(4)? as u32)
    }

    /// A number of `size` bytes.
    pub fn take(&mut self, size: usize) -> Option<u64> {
        Some(
            self.0
                .split_off(..size)?
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 8 | u64::from(byte)),
        )
    }
}

/// Appends each `(number, size)` as `Fields` reads it.
pub(crate) fn put(fields: &[(u64, usize)], out: &mut Vec<u8>) {
    fields.iter().for_each(|&(number, size)| out.extend_from_slice(&number.to_le_bytes()[..size]));
}

pub(crate) fn put_varint(mut number: usize, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}
