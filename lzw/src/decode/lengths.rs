//! Judges an ordinary stream by the lengths of its strings, and makes no bytes.
//!
//! A stream is sound if every code is known and the lengths add up. An entry is one longer than the
//! string of the code that began it, so each code costs one load and one store.

use core::cell::Cell;

use super::unpack::{BATCH, code_at, unpack};
use super::{Ending, Summary};
use crate::cpu::Cpu;
use crate::dialect::{Dialect, TABLE_SIZE};

/// The length of a code that stands for no string: a control code, a forbidden symbol or an entry
/// that is still to come. It is more than a batch of real strings adds up to, so one test of the
/// batch's sum finds them all.
const NO_STRING: u32 = (2 * BATCH * TABLE_SIZE) as u32;
// A sum that wrapped round could pass a bad stream.
const _: () = assert!((NO_STRING as u64 + BATCH as u64) * BATCH as u64 <= u32::MAX as u64);
/// The next entry of a full table. Batches still write from there on, where no code can refer to.
const FULL: usize = TABLE_SIZE + 1;

/// How far measuring has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    NeedsInput,
    Ended,
    /// Only the decoder can say what is wrong, and where.
    GaveUp,
}

/// Adds up the lengths of one stream's strings.
#[derive(Debug)]
pub struct Lengths {
    dialect: Dialect,
    cpu: Cpu,
    /// It gives up on a stream of more bytes than this.
    most: u64,
    /// The length of each code's string. Between batches, it is `NO_STRING` from `next` on.
    table: [u32; FULL + BATCH],
    /// The entry that the next code begins.
    next: usize,
    summary: Summary,
    state: State,
}

impl Lengths {
    /// For a stream that should decode to at most `most` bytes.
    pub fn new(dialect: Dialect, cpu: Cpu, most: u64) -> Self {
        let mut table = [NO_STRING; FULL + BATCH];
        table[..dialect.clear_code()].fill(1);
        let (next, summary) = (dialect.first_free(), Summary::default());
        Self { dialect, cpu, most, table, next, summary, state: State::NeedsInput }
    }

    /// Makes it give up on a stream that holds any of these symbols.
    pub fn forbid(&mut self, symbols: impl Iterator<Item = usize>) {
        for symbol in symbols {
            self.table[symbol] = NO_STRING;
        }
    }

    /// The byte of the stream at which the next input must begin, unless none is needed.
    pub fn wanted_byte(&self) -> Option<u64> {
        (self.state == State::NeedsInput).then_some(self.summary.bits / 8)
    }

    /// Measures the whole codes of `input`, which begins at `wanted_byte`.
    #[allow(unsafe_code)]
    pub fn feed(&mut self, input: &[u8]) {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if self.cpu.has_avx2() {
            #[target_feature(enable = "avx2")]
            fn vector(lengths: &mut Lengths, input: &[u8]) {
                lengths.take_codes(input);
            }
            // SAFETY: `has_avx2` is true only where the processor has AVX2.
            return unsafe { vector(self, input) };
        }
        self.take_codes(input);
    }

    /// What the decoder reports for the input so far, when it expects just the bytes that are there.
    /// `None` if the stream has an unknown code, a forbidden symbol or too many bytes.
    pub fn summary(&self) -> Option<Summary> {
        let Summary { bits, .. } = self.summary;
        match self.state {
            State::Ended => Some(self.summary),
            State::NeedsInput => {
                Some(Summary { ending: Ending::NoEndCode, end_bit: bits, ..self.summary })
            }
            State::GaveUp => None,
        }
    }

    #[inline(always)]
    fn take_codes(&mut self, input: &[u8]) {
        let Some(skipped) = self.wanted_byte() else { return };
        let mut codes = [0; BATCH];
        while self.state == State::NeedsInput {
            let bit = (self.summary.bits - 8 * skipped) as usize;
            let index = self.next - self.dialect.first_free();
            let (width, width_end) = self.dialect.width_run(index);
            let available = (input.len().saturating_mul(8) - bit) / width as usize;
            if available == 0 {
                return;
            }
            let code = code_at(self.dialect.order, input, bit, width) as usize;
            self.summary.no_initial_clear |=
                self.summary.bits == 0 && code != self.dialect.clear_code();
            if self.table[code] == NO_STRING {
                self.take_control(code, width);
                continue;
            }
            let room = if self.next == FULL { BATCH } else { FULL - self.next };
            let count = available.min(width_end - index).min(room).min(BATCH);
            unpack(self.cpu, self.dialect.order, input, bit, width, &mut codes, count);
            self.take_strings(&codes, count, width);
        }
    }

    /// Takes a code that stands for no string.
    #[inline(always)]
    fn take_control(&mut self, code: usize, width: u32) {
        if code == self.dialect.clear_code() {
            self.summary.clears += 1;
            self.table[self.dialect.first_free()..self.next].fill(NO_STRING);
            self.next = self.dialect.first_free();
        } else if code == self.dialect.end_code() {
            self.summary.end_bit = self.summary.bits;
            self.state = State::Ended;
        } else {
            self.state = State::GaveUp;
        }
        self.summary.bits += u64::from(width);
    }

    /// Takes at most `count` of `codes`, and stops before one that stands for no string.
    /// The first must stand for one.
    #[inline(always)]
    fn take_strings(&mut self, codes: &[u32; BATCH], mut count: usize, width: u32) {
        let eights = &codes.as_chunks().0[..count.div_ceil(8)];
        learn(&mut self.table, self.next, eights);
        let entries = &mut self.table[self.next..][..8 * eights.len()];
        let mut sum: u32 = entries[..count].iter().sum();
        if sum >= NO_STRING {
            count = real_entries(entries);
            sum = entries[..count].iter().sum();
        }
        entries[count..].fill(NO_STRING);
        if self.next == FULL && self.summary.deferred_clear_bit.is_none() {
            self.summary.deferred_clear_bit = Some(self.summary.bits);
            self.summary.decoded_before_deferring = self.summary.decoded;
        }
        self.next = FULL.min(self.next + count);
        self.summary.codes += count as u64;
        self.summary.bits += count as u64 * u64::from(width);
        self.summary.decoded += u64::from(sum) - count as u64;
        if self.summary.decoded > self.most {
            self.state = State::GaveUp;
        }
    }
}

/// Writes the entry that each code begins, from entry `next` on. This loop is most of the work.
#[inline(always)]
fn learn(table: &mut [u32; FULL + BATCH], next: usize, eights: &[[u32; 8]]) {
    let table = Cell::from_mut(&mut table[..]).as_slice_of_cells();
    for (entries, codes) in table[next..].as_chunks::<8>().0.iter().zip(eights) {
        for (entry, &code) in entries.iter().zip(codes) {
            // The remainder changes no code, but saves the bounds check.
            entry.set(table[code as usize % TABLE_SIZE].get() + 1);
        }
    }
}

/// How many of `entries` come before the first that a code without a string began.
#[inline(always)]
fn real_entries(entries: &[u32]) -> usize {
    // Sums of whole groups become vector code, and a search does not.
    const GROUP: usize = 32;
    let is_real = |group: &&[u32; GROUP]| group.iter().sum::<u32>() < NO_STRING;
    let passed = GROUP * entries.as_chunks().0.iter().take_while(is_real).count();
    passed + entries[passed..].iter().take_while(|&&entry| entry < NO_STRING).count()
}
