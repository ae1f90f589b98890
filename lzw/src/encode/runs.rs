//! A shortcut through runs of one byte, which make up most of scans, masks and animations.

use alloc::vec::Vec;

use super::slots::{Cursor, Slots, root};

/// Shorter runs are matched faster byte by byte.
const MIN_RUN: usize = 8;

/// For each byte, the slots of the strings that repeat it once, twice, and so on.
/// Only a cache: it is filled from the table on demand.
#[derive(Debug)]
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

    /// Drops the newest string, which ends with `byte` and was in `slot`, if it is a cached run.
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
        let mut length = run_length(rest, byte, known.len());
        while length == known.len()
            && rest.get(length) == Some(&byte)
            && let (slot, true) = slots.find::<false>(known[length - 1].into(), byte)
        {
            known.push(slot as u16);
            length += 1;
        }
        Cursor { string: known[length - 1].into(), position: position + length }
    }
}

#[inline(always)]
pub(super) fn starts_with_run(input: &[u8]) -> bool {
    input.first_chunk::<MIN_RUN>().is_some_and(|head| *head == [head[0]; MIN_RUN])
}

/// How many of the first `limit` bytes of `input` are `byte`, up to the first that is not.
#[inline]
pub fn run_length(input: &[u8], byte: u8, limit: usize) -> usize {
    let (blocks, tail) = input.as_chunks::<64>();
    for (index, block) in blocks.iter().enumerate() {
        let same = leading(block, byte);
        if same < 64 || 64 * (index + 1) >= limit {
            return limit.min(64 * index + same);
        }
    }
    limit.min(64 * blocks.len() + tail.iter().take_while(|&&next| next == byte).count())
}

/// How many bytes at the start of `block` are `byte`. Its fixed size lets the loop be unrolled.
#[inline(always)]
fn leading(block: &[u8; 64], byte: u8) -> usize {
    let pattern = u64::from_le_bytes([byte; 8]);
    let odd = block.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word) ^ pattern);
    let first = odd.enumerate().find(|&(_, odd)| odd != 0);
    first.map_or(64, |(index, odd)| 8 * index + odd.trailing_zeros() as usize / 8)
}

#[test]
fn a_run_ends_at_the_first_other_byte() {
    for length in 0..200 {
        let input = [vec![7; length], vec![135], vec![7; 70]].concat();
        for limit in [1, 64, 65, usize::MAX] {
            assert_eq!(run_length(&input, 7, limit), length.min(limit));
            assert_eq!(run_length(&input[..length], 7, limit), length.min(limit));
        }
    }
}
