//! A shortcut through runs of one byte, which make up most of scans, masks and animations.

use super::slots::{Cursor, Slots, root};

/// Shorter runs are matched faster byte by byte.
const MIN_RUN: usize = 8;

/// For each byte, the slots of the strings that repeat it once, twice, and so on.
/// Only a cache: it is filled from the table on demand.
pub(crate) struct Runs {
    slots_by_byte: [Vec<u16>; 256],
    cached_bytes: Vec<u8>,
}

impl Runs {
    pub fn new() -> Self {
        Self { slots_by_byte: [const { Vec::new() }; 256], cached_bytes: Vec::new() }
    }

    pub fn clear(&mut self) {
        for byte in self.cached_bytes.drain(..) {
            self.slots_by_byte[usize::from(byte)].clear();
        }
    }

    /// Hears that the newest string, which ends with `byte`, has left `slot`.
    #[inline(always)]
    pub fn forget(&mut self, byte: u8, slot: usize) {
        let known = &mut self.slots_by_byte[usize::from(byte)];
        if known.len() > 1 {
            known.pop_if(|last| usize::from(*last) == slot);
        }
    }

    /// Starts the string at `position`, past any run that the table already knows.
    #[inline(always)]
    pub fn start(&mut self, slots: &mut Slots, input: &[u8], position: usize) -> Cursor {
        if starts_with_run(&input[position..]) {
            self.skip(slots, input, position)
        } else {
            Cursor::at(input, position)
        }
    }

    #[inline(never)]
    fn skip(&mut self, slots: &mut Slots, input: &[u8], position: usize) -> Cursor {
        let rest = &input[position..];
        let byte = input[position];
        let known = &mut self.slots_by_byte[usize::from(byte)];
        if known.is_empty() {
            known.push(root(byte) as u16);
            self.cached_bytes.push(byte);
        }
        while let (slot, true) = slots.find::<false>(known[known.len() - 1].into(), byte) {
            known.push(slot as u16);
        }
        let length = run_length(rest, byte, known.len());
        Cursor { string: known[length - 1].into(), position: position + length }
    }
}

#[inline(always)]
pub(super) fn starts_with_run(input: &[u8]) -> bool {
    input.first_chunk::<MIN_RUN>().is_some_and(|head| *head == [head[0]; MIN_RUN])
}

/// How many of the first `limit` bytes of `input` are `byte`, up to the first that is not.
pub(crate) fn run_length(input: &[u8], byte: u8, limit: usize) -> usize {
    let pattern = u128::from_le_bytes([byte; 16]);
    let (words, tail) = input.as_chunks::<16>();
    for (index, &word) in words.iter().enumerate() {
        let same = (u128::from_le_bytes(word) ^ pattern).trailing_zeros() as usize / 8;
        if same < 16 || 16 * (index + 1) >= limit {
            return limit.min(16 * index + same);
        }
    }
    limit.min(16 * words.len() + tail.iter().take_while(|&&next| next == byte).count())
}
