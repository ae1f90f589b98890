//! Reads the codes of ITU-T T.4 and T.6, from tables that a stream's next bits index.

/// A line end is at least this many zeros, and then a one.
pub(super) const LINE_END_ZEROS: u32 = 11;

/// Past the stream's end it gives zeros, as libtiff does.
#[derive(Clone, Copy)]
pub(super) struct Bits<'a> {
    stream: &'a [u8],
    /// The next `left` bits are at its top, and zeros are below them.
    word: u64,
    left: u32,
    /// The position of the first bit that is not in `word`.
    word_end: u64,
}

impl<'a> Bits<'a> {
    /// No code is longer.
    pub const LONGEST_CODE: u32 = 13;

    pub fn at(stream: &'a [u8], position: u64) -> Self {
        let rest = stream.get((position / 8) as usize..).unwrap_or_default();
        let bytes = rest
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
        let used = (position % 8) as u32;
        let left = 64 - used;
        let word_end = position + u64::from(left);
        Self { stream, word: u64::from_be_bytes(bytes) << used, left, word_end }
    }

    pub fn position(&self) -> u64 {
        self.word_end - u64::from(self.left)
    }

    pub fn is_used_up(&self) -> bool {
        self.position() >= 8 * self.stream.len() as u64
    }

    /// The next `count` bits, which are at most `LONGEST_CODE`.
    #[inline(always)]
    pub fn peek(&mut self, count: u32) -> usize {
        if self.left < Self::LONGEST_CODE {
            *self = Self::at(self.stream, self.position());
        }
        (self.word >> (64 - count)) as usize
    }

    /// Passes over bits that `peek` has shown.
    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.word <<= count;
        self.left -= count;
    }

    pub fn take(&mut self, count: u32) -> usize {
        let bits = self.peek(count);
        self.skip(count);
        bits
    }

    pub fn is_at_line_end(&mut self) -> bool {
        self.peek(LINE_END_ZEROS) == 0
    }

    /// Goes on to the zeros of the next line end, or to those past the stream's end.
    pub fn seek_line_end(&mut self) {
        while !self.is_at_line_end() {
            self.skip(self.word.leading_zeros() + 1);
        }
    }

    /// Passes over zeros and the one after them. Returns false if the stream ends first.
    pub fn finish_line_end(&mut self) -> bool {
        while self.peek(Self::LONGEST_CODE) == 0 {
            if self.is_used_up() {
                return false;
            }
            self.skip(Self::LONGEST_CODE);
        }
        self.skip(self.word.leading_zeros() + 1);
        true
    }
}

use super::run_codes::{Code, RUN_CODES};

/// How a two-dimensional row gives its next change of colour.
#[derive(Clone, Copy)]
pub(super) enum Mode {
    /// It lies this far to the right of the matching change in the row above.
    Vertical(i8),
    /// The lengths of two runs follow.
    Horizontal,
    /// It lies beyond the next run of the row above.
    Pass,
    /// Uncompressed pixels follow, which libtiff does not read either.
    Extension,
    /// Seven zeros, which only a line end starts with.
    Zeros,
}

pub(super) const MODE_BITS: u32 = 7;

/// Each mode with the length of its code.
static MODES: [(Mode, u8); 1 << MODE_BITS] = {
    let mut table = [(Mode::Zeros, 7); 1 << MODE_BITS];
    let mut bits = 1;
    while bits < table.len() {
        table[bits] = match bits {
            0b1000000.. => (Mode::Vertical(0), 1),
            0b0110000.. => (Mode::Vertical(1), 3),
            0b0100000.. => (Mode::Vertical(-1), 3),
            0b0010000.. => (Mode::Horizontal, 3),
            0b0001000.. => (Mode::Pass, 4),
            0b0000110.. => (Mode::Vertical(2), 6),
            0b0000100.. => (Mode::Vertical(-2), 6),
            0b0000011 => (Mode::Vertical(3), 7),
            0b0000010 => (Mode::Vertical(-3), 7),
            _ => (Mode::Extension, 7),
        };
        bits += 1;
    }
    table
};

#[inline(always)]
pub(super) fn read_mode(bits: &mut Bits) -> Mode {
    let (mode, len) = MODES[bits.peek(MODE_BITS)];
    bits.skip(len.into());
    mode
}

/// An entry has a run's pixels above four bits for the length of its code. It is zero for no code.
type RunTable = [u16; 1 << Bits::LONGEST_CODE];

/// For white, then for black.
static RUNS: [RunTable; 2] = [run_table(&RUN_CODES[0]), run_table(&RUN_CODES[1])];

const fn run_table(codes: &[Code]) -> RunTable {
    let mut table = [0; _];
    let mut number = 0;
    while number < codes.len() {
        let code = codes[number];
        let pixels = if number < 64 { number } else { 64 * (number - 63) } as u16;
        let spare_bits = Bits::LONGEST_CODE - code.len as u32;
        let mut ending = 0;
        while ending < 1 << spare_bits {
            table[(code.bits as usize) << spare_bits | ending] = pixels << 4 | code.len as u16;
            ending += 1;
        }
        number += 1;
    }
    table
}

/// What stands where a row needs another code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// The zeros of a line end, which have been read.
    LineEnd,
    BadCode,
}

/// Moves `column` on by one run: any codes for multiples of 64, and then one for the rest.
#[inline(always)]
pub(super) fn read_run(bits: &mut Bits, is_black: bool, column: &mut u32) -> Result<(), Stop> {
    loop {
        let entry = RUNS[usize::from(is_black)][bits.peek(Bits::LONGEST_CODE)];
        if entry == 0 {
            if !bits.is_at_line_end() {
                return Err(Stop::BadCode);
            }
            bits.skip(LINE_END_ZEROS);
            return Err(Stop::LineEnd);
        }
        let pixels = u32::from(entry >> 4);
        bits.skip(u32::from(entry & 15));
        *column = column.saturating_add(pixels);
        if pixels < 64 {
            return Ok(());
        }
    }
}
