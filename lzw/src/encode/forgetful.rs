//! The parser for noisy data: string tables that may forget, four of them in one loop.
//!
//! An encoder need not find every string that the decoder knows. Here a new string overwrites
//! whatever is in its slot, so the loop has no branch and yields codes directly.
//!
//! A table is 16 ranges of 4,096 slots. The byte that extends a string picks the range, and the
//! string picks the slot within it. A slot holds the longer string's *number* and, in its top four
//! bits, which of the 16 bytes that share the range it ends with. So a hit is always true.

use alloc::boxed::Box;
use core::hint::select_unpredictable;

use super::clears::PROBE_CODES;
use crate::dialect::{Dialect, TABLE_SIZE};

/// Each step of a parse waits for the one before, which leaves the processor time for other lanes.
/// A fifth does not fit in the registers of x86-64.
pub(super) const LANES: usize = 4;
const RANGES: usize = 16;
const SLOTS: usize = RANGES * TABLE_SIZE;
/// Strings are numbered below this, so that with one added they fit in twelve bits.
const NUMBERS: usize = TABLE_SIZE - 1;
/// Room for a cycle, and for a probe after it.
const PARSED: usize = TABLE_SIZE + PROBE_CODES;
/// A full table learns no more, so it overwrites no slot.
const KEEP_ALL: usize = usize::MAX;

/// One lane's table. A single byte is its own number.
///
/// Wiping it takes longer than a short cycle does. So each cycle numbers its strings below those
/// of the last, which puts the old ones out of reach, and it is wiped only when no numbers are left.
#[derive(Debug)]
#[repr(C, align(64))]
pub(super) struct Table {
    slots: [u16; SLOTS],
    /// The parsed strings, each under the number of the entry that it makes.
    parsed: [u16; PARSED],
    /// This cycle's numbers.
    first: usize,
    end: usize,
    /// A slot is overwritten if its number is above this: the cycle's last, or else `KEEP_ALL`.
    last_kept: usize,
    /// The places in `parsed` that are being filled, and the next of them.
    start: usize,
    stop: usize,
    next: usize,
    /// The string being matched. It is a byte or a number, and so below `PARSED`.
    string: usize,
}

impl Table {
    /// Forgets all strings, and makes room for a cycle of so many `codes`.
    pub fn clear(&mut self, dialect: Dialect, codes: usize) {
        if self.first < dialect.clear_code() + codes {
            self.slots.fill(0);
            self.first = NUMBERS;
        }
        self.first -= codes;
        // The last cycle before a wipe takes its codes for numbers, which saves converting them.
        if self.first < dialect.first_free() + codes {
            self.first = self.first.min(dialect.first_free());
        }
        self.end = self.first + codes;
        self.last_kept = self.end - 1;
        (self.start, self.next, self.stop) = (self.first, self.first, self.end);
    }

    /// Makes room for so many more `codes` from the full table, which learns no more.
    pub fn keep(&mut self, codes: usize) {
        self.last_kept = KEEP_ALL;
        (self.start, self.next, self.stop) = (self.end, self.end, self.end + codes);
    }

    /// The codes that may still be parsed. A byte ends at most one.
    pub fn room(&self) -> usize {
        self.stop - self.next
    }

    pub fn begin_string(&mut self, byte: u8) {
        self.string = byte.into();
    }

    /// Ends the string being matched, for which there must be `room`.
    pub fn end_string(&mut self) {
        self.parsed[self.next] = self.string as u16;
        self.next += 1;
    }

    /// The codes since the last `clear` or `keep`, one of which has to follow.
    pub fn take_codes(&mut self, dialect: Dialect) -> &[u16] {
        let symbols = dialect.clear_code() as u16;
        let shift = (dialect.first_free() as u16).wrapping_sub(self.first as u16);
        let codes = &mut self.parsed[self.start..self.next];
        if shift != 0 {
            for code in codes.iter_mut() {
                *code = if *code < symbols { *code } else { code.wrapping_add(shift) };
            }
        }
        codes
    }
}

/// All in one piece of memory, which the loop reaches from one register.
#[derive(Debug)]
#[repr(C)]
pub(super) struct Forgetful {
    /// By byte: what a string's number is XORed with, to give the slot of "string + byte". It is
    /// below `SLOTS`.
    places: [u32; 256],
    /// By byte: what is added to a number in a slot. It is 1 more than a multiple of 4,096, so that
    /// an empty slot is no hit.
    tags: [u32; 256],
    pub tables: [Table; LANES],
}

impl Forgetful {
    /// It is made in place, since it is too large for the stack.
    #[allow(unsafe_code)]
    pub fn new() -> Box<Self> {
        // SAFETY: it holds only integers, for which zero is valid.
        unsafe { Box::new_zeroed().assume_init() }
    }

    /// Gives the 16 commonest bytes a range each, the next 16 the same ranges again, and so on.
    /// Every table has to be cleared afterwards.
    pub fn rank_bytes(&mut self, counts: &[u32; 256]) {
        let mut bytes: [usize; 256] = core::array::from_fn(|byte| byte);
        bytes.sort_by_key(|&byte| core::cmp::Reverse(counts[byte]));
        for (rank, byte) in bytes.into_iter().enumerate() {
            let (round, turn) = (rank / RANGES, rank % RANGES);
            // Going back and forth evens out the load.
            let range = if round % 2 == 0 { turn } else { RANGES - 1 - turn };
            // Low numbers are used most, so those of the bytes in a range lie as far apart as can be.
            let apart = usize::from((round as u8).reverse_bits()) << 4;
            // Each range starts nine cache lines of 32 slots further on, so they do not evict each other.
            let scramble = apart ^ (range * 9 * 32 % TABLE_SIZE);
            self.places[byte] = (range * TABLE_SIZE + scramble) as u32;
            self.tags[byte] = (round * TABLE_SIZE + 1) as u32;
        }
        // The old slots mean nothing under the new keys, and with no numbers left they are wiped.
        self.tables.iter_mut().for_each(|table| table.first = 0);
    }

    /// Takes `len` bytes from each input. Every table must have that much room.
    pub fn parse(&mut self, inputs: [&[u8]; LANES], len: usize) {
        if self.tables.iter().any(|table| table.last_kept == KEEP_ALL) {
            self.parse_with::<true>(inputs, len);
        } else {
            self.parse_with::<false>(inputs, len);
        }
    }

    /// Check the assembly after a change: the compiler readily turns the selects into branches.
    #[inline(never)]
    #[allow(unsafe_code)]
    fn parse_with<const ANY_FULL: bool>(&mut self, inputs: [&[u8]; LANES], len: usize) {
        let inputs = inputs.map(|input| &input[..len]);
        assert!(self.tables.iter().all(|table| table.end.max(table.next + len) <= PARSED));
        let mut strings = self.tables.each_ref().map(|table| table.string as u32);
        let mut nexts = self.tables.each_ref().map(|table| table.next as u32);
        for position in 0..len {
            for lane in 0..LANES {
                let table = &mut self.tables[lane];
                let (string, next) = (strings[lane], nexts[lane]);
                // SAFETY: every input was cut to `len` bytes above.
                let byte = unsafe { *inputs[lane].get_unchecked(position) };
                let tag = self.tags[usize::from(byte)];
                // After a hit, the next byte writes over this.
                // SAFETY: each of the `len` bytes adds at most 1 to `next`, for which the assertion
                // above leaves room.
                unsafe { *table.parsed.get_unchecked_mut(next as usize) = string as u16 };
                let place = string ^ self.places[usize::from(byte)];
                // SAFETY: a string is a byte, or a hit below `next` or `end`, and so below `PARSED`.
                // Both it and a place are thus below `SLOTS`, which is a power of two.
                let slot = unsafe { table.slots.get_unchecked_mut(place as usize) };
                // An old cycle's string, another byte's and an empty slot all give too high a number.
                let found = u32::from(*slot).wrapping_sub(tag);
                let is_hit = found < if ANY_FULL { table.end as u32 } else { next };
                let is_kept = if ANY_FULL { found <= table.last_kept as u32 } else { is_hit };
                *slot = select_unpredictable(is_kept, found, next).wrapping_add(tag) as u16;
                strings[lane] = select_unpredictable(is_hit, found, byte.into());
                nexts[lane] += u32::from(!is_hit);
            }
        }
        for (lane, table) in self.tables.iter_mut().enumerate() {
            table.string = strings[lane] as usize;
            table.next = nexts[lane] as usize;
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::collections::BTreeMap;
    use alloc::vec::Vec;

    use super::*;

    /// The safe twin of a cycle and a probe: one input, and a map in place of the slots.
    fn plain_strings(places: &[u32; 256], first: usize, cycle: usize, input: &[u8]) -> Vec<u16> {
        let mut slots = BTreeMap::new();
        let mut strings = Vec::new();
        let mut string = u16::from(input[0]);
        for &byte in &input[1..] {
            let place = u32::from(string) ^ places[usize::from(byte)];
            match slots.get(&place) {
                Some(&(number, last)) if last == byte => string = number,
                _ => {
                    if strings.len() < cycle {
                        slots.insert(place, ((first + strings.len()) as u16, byte));
                    }
                    strings.push(string);
                    string = byte.into();
                }
            }
        }
        strings
    }

    #[test]
    fn each_lane_parses_as_a_plain_map_does() {
        let mut seed = 1u32;
        let mut forgetful = Forgetful::new();
        forgetful.rank_bytes(&[0; 256]);
        for (cycle, mask) in [(3836, 255), (254, 0x33), (766, 0x11), (254, 0xF1), (3836, 0x37)] {
            let mut noise = |_| {
                seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                (seed >> 24) as u8 & mask
            };
            let inputs: [Vec<u8>; LANES] =
                core::array::from_fn(|_| (0..20_000).map(&mut noise).collect());
            for (table, input) in forgetful.tables.iter_mut().zip(&inputs) {
                table.clear(Dialect::TIFF, cycle);
                table.begin_string(input[0]);
            }
            // The lanes fill their tables at different times, and stop at the end of the first probe.
            let mut position = 1;
            while let step @ 1.. = forgetful.tables.iter().map(Table::room).min().unwrap() {
                forgetful.parse(inputs.each_ref().map(|input| &input[position..]), step);
                position += step;
                let is_filled = |table: &&mut Table| table.next == table.end;
                forgetful
                    .tables
                    .iter_mut()
                    .filter(is_filled)
                    .for_each(|table| table.keep(PROBE_CODES));
            }
            for (table, input) in forgetful.tables.iter().zip(&inputs) {
                let wanted =
                    plain_strings(&forgetful.places, table.first, cycle, &input[..position]);
                assert!(wanted.len() > cycle && table.parsed[table.first..table.next] == wanted);
            }
        }
    }
}
