//! Byte order, and classic TIFF or BigTIFF.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Flavor {
    pub big_endian: bool,
    /// Whether the file is a BigTIFF.
    pub big: bool,
}

impl Flavor {
    pub fn of(head: &[u8]) -> Option<Self> {
        let (big_endian, big) = match head.first_chunk()? {
            b"II*\0" => (false, false),
            b"MM\0*" => (true, false),
            b"II+\0" => (false, true),
            b"MM\0+" => (true, true),
            _ => return None,
        };
        Some(Self { big_endian, big })
    }

    /// The bytes in an offset, and in an entry's count and value fields.
    pub fn word(self) -> usize {
        if self.big { 8 } else { 4 }
    }

    /// The bytes in a directory's count of entries.
    pub fn counter(self) -> usize {
        if self.big { 8 } else { 2 }
    }

    pub fn entry_len(self) -> usize {
        4 + 2 * self.word()
    }

    pub fn header_len(self) -> u64 {
        2 * self.word() as u64
    }

    pub fn header(self, first_directory: u64) -> Vec<u8> {
        let mut header = if self.big_endian { b"MM" } else { b"II" }.to_vec();
        let shorts: &[u64] = if self.big { &[43, 8, 0] } else { &[42] };
        shorts.iter().for_each(|&short| self.put(short, 2, &mut header));
        self.put(first_directory, self.word(), &mut header);
        header
    }

    /// An unsigned number of up to eight bytes.
    #[inline]
    pub fn number(self, bytes: &[u8]) -> u64 {
        // The usual widths come first, because each of them is a single load.
        let little = match *bytes {
            [a, b] => u16::from_le_bytes([a, b]).into(),
            [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
            [] => return 0,
            _ => bytes.iter().rev().fold(0, |number: u64, &byte| number << 8 | u64::from(byte)),
        };
        if self.big_endian { little.swap_bytes() >> (64 - 8 * bytes.len()) } else { little }
    }

    /// The low `size` bytes of `number`, and zeros after them.
    #[inline]
    pub fn bytes(self, number: u64, size: usize) -> [u8; 8] {
        let high = number << (64 - 8 * size);
        if self.big_endian { high.to_be_bytes() } else { (high >> (64 - 8 * size)).to_le_bytes() }
    }

    /// Appends the low `size` bytes of `number`.
    #[inline]
    pub fn put(self, number: u64, size: usize, out: &mut Vec<u8>) {
        // A copy of a fixed size needs no call.
        out.extend_from_slice(&self.bytes(number, size));
        out.truncate(out.len() - 8 + size);
    }
}
