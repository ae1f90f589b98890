//! Byte order, and classic TIFF or BigTIFF.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Flavor {
    pub big_endian: bool,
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
    pub fn number(self, bytes: &[u8]) -> u64 {
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    /// Appends the low `size` bytes of `number`.
    pub fn put(self, number: u64, size: usize, out: &mut Vec<u8>) {
        if self.big_endian {
            out.extend_from_slice(&number.to_be_bytes()[8 - size..]);
        } else {
            out.extend_from_slice(&number.to_le_bytes()[..size]);
        }
    }
}
