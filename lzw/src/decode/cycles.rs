//! A stream as cycles: the codes from one clear code to the next, which decode on their own.

use alloc::vec;
use alloc::vec::Vec;

use super::unpack::code_at;
use crate::dialect::{Dialect, MAX_WIDTH, TABLE_SIZE};

/// A disk sector of all zeros or all ones reads as a run of one code. An encoder that learns strings
/// never writes this many in a row.
const BLANK_RUN: usize = 24;

/// What follows a cycle's last code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Close {
    /// A clear code.
    Clear,
    /// The end code.
    End,
    /// A code that is not in the table.
    Invalid,
    /// The input runs out.
    Cut,
}

/// The place and the size of one cycle.
#[derive(Clone, Copy, Debug)]
pub struct Cycle {
    /// The bit of its first code.
    pub start: usize,
    /// The bit after its clear or end code.
    pub end: usize,
    /// How many of its codes yield a string.
    pub codes: usize,
    /// How many bytes the codes decode to.
    pub bytes: u64,
    /// How it ends.
    pub close: Close,
    /// The codes before the first run that looks like a blank sector.
    pub before_blank: Option<usize>,
}

/// Measures cycles by the lengths of their strings, and makes no bytes.
#[derive(Debug)]
pub struct Cycles<'a> {
    dialect: Dialect,
    input: &'a [u8],
    lengths: Vec<u16>,
}

impl<'a> Cycles<'a> {
    /// Measures cycles anywhere in the stream `input`.
    pub fn new(dialect: Dialect, input: &'a [u8]) -> Self {
        Self { dialect, input, lengths: vec![1; TABLE_SIZE] }
    }

    /// Whether a clear code of any width ends at `bit`.
    pub fn follows_clear(&self, bit: usize) -> bool {
        (self.dialect.width_run(0).0..=MAX_WIDTH).any(|width| {
            let start = bit.checked_sub(width as usize);
            start.is_some_and(|start| self.code(start, width) == self.dialect.clear_code())
        })
    }

    /// The cycle whose first code is at bit `start`.
    pub fn at(&mut self, start: usize) -> Cycle {
        let mut cycle =
            Cycle { start, end: start, codes: 0, bytes: 0, close: Close::Cut, before_blank: None };
        let mut run = 0;
        cycle.close = loop {
            let width = self.dialect.width_run(cycle.codes).0;
            if cycle.end + width as usize > self.input.len().saturating_mul(8) {
                break Close::Cut;
            }
            let code = self.code(cycle.end, width);
            cycle.end += width as usize;
            let next_entry = self.dialect.first_free() + cycle.codes;
            if code == self.dialect.clear_code() {
                break Close::Clear;
            } else if code == self.dialect.end_code() {
                break Close::End;
            } else if code >= next_entry {
                break Close::Invalid;
            }
            let length = self.lengths[code];
            if let Some(entry) = self.lengths.get_mut(next_entry) {
                *entry = length + 1;
            }
            cycle.codes += 1;
            cycle.bytes += u64::from(length);
            run = if code == 0 || code == TABLE_SIZE - 1 { run + 1 } else { 0 };
            if run == BLANK_RUN {
                cycle.before_blank.get_or_insert(cycle.codes - run);
            }
        };
        cycle
    }

    fn code(&self, bit: usize, width: u32) -> usize {
        code_at(self.dialect.order, self.input, bit, width) as usize
    }
}
