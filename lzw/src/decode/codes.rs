//! A stream read code by code, for listings and statistics.

use alloc::vec::Vec;

use super::unpack::code_at;
use crate::dialect::{Dialect, TABLE_SIZE};

/// What a code does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CodeKind {
    /// Empties the table.
    Clear,
    /// Ends the stream.
    End,
    /// Yields a string.
    Data,
    /// Is not in the table. Nothing after it can be read.
    Invalid,
}

/// One code of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Code {
    /// The code's number.
    pub value: u16,
    /// Where it starts, in bits from the start of the stream.
    pub bit: u64,
    /// Its width in bits.
    pub width: u8,
    /// What it does.
    pub kind: CodeKind,
    /// The length of the string that it yields.
    pub length: usize,
    /// The table entry that a decoder completes on reading it.
    pub entry: Option<u16>,
}

/// A string as an earlier one plus a byte.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    prefix: u16,
    length: u16,
    first: u8,
    last: u8,
}

/// The textbook decoder, as an iterator. It stops after the end code or an invalid one, or when
/// the input runs out.
#[derive(Debug)]
pub struct Codes<'a> {
    dialect: Dialect,
    input: &'a [u8],
    table: Vec<Entry>,
    previous: Option<u16>,
    bit: usize,
    index: usize,
    stopped: bool,
}

impl<'a> Codes<'a> {
    /// Starts at the first code of `input`.
    pub fn new(dialect: Dialect, input: &'a [u8]) -> Self {
        let symbol =
            |code: usize| Entry { prefix: 0, length: 1, first: code as u8, last: code as u8 };
        let table = (0..dialect.first_free()).map(symbol).collect();
        Self { dialect, input, table, previous: None, bit: 0, index: 0, stopped: false }
    }

    /// The string of a code as the table stands now; empty for any other code.
    pub fn string(&self, code: u16) -> Vec<u8> {
        if self.dialect.is_control(code.into()) {
            return Vec::new();
        }
        let chain = core::iter::successors(self.table.get(usize::from(code)), |entry| {
            (entry.length > 1).then(|| &self.table[usize::from(entry.prefix)])
        });
        let mut string: Vec<u8> = chain.map(|entry| entry.last).collect();
        string.reverse();
        string
    }

    /// Learns from a data code. Returns the new entry, or an error if the code is unknown.
    fn learn(&mut self, code: u16) -> Result<Option<u16>, ()> {
        let known = self.table.get(usize::from(code)).copied();
        let prefix = match self.previous {
            Some(prefix) if self.table.len() < TABLE_SIZE => prefix,
            _ if known.is_some() => return Ok(None),
            _ => return Err(()),
        };
        let before = self.table[usize::from(prefix)];
        let current = match known {
            Some(entry) => entry,
            // A code may be used as it is being defined; then its string starts as the previous one.
            None if usize::from(code) == self.table.len() => before,
            None => return Err(()),
        };
        self.table.push(Entry {
            prefix,
            length: before.length + 1,
            first: before.first,
            last: current.first,
        });
        Ok(Some(self.table.len() as u16 - 1))
    }
}

impl Iterator for Codes<'_> {
    type Item = Code;

    fn next(&mut self) -> Option<Code> {
        let width = self.dialect.width_run(self.index).0;
        if self.stopped || self.bit + width as usize > self.input.len().saturating_mul(8) {
            return None;
        }
        let value = code_at(self.dialect.order, self.input, self.bit, width) as u16;
        let mut code = Code {
            value,
            bit: self.bit as u64,
            width: width as u8,
            kind: CodeKind::Data,
            length: 0,
            entry: None,
        };
        self.bit += width as usize;
        if usize::from(value) == self.dialect.clear_code() {
            self.table.truncate(self.dialect.first_free());
            (code.kind, self.previous, self.index) = (CodeKind::Clear, None, 0);
        } else if usize::from(value) == self.dialect.end_code() {
            (code.kind, self.stopped) = (CodeKind::End, true);
        } else if let Ok(entry) = self.learn(value) {
            (code.entry, code.length) = (entry, self.table[usize::from(value)].length.into());
            (self.previous, self.index) = (Some(value), self.index + 1);
        } else {
            (code.kind, self.stopped) = (CodeKind::Invalid, true);
        }
        Some(code)
    }
}
