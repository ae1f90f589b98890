//! The encoder's dictionary: what was learned since the last clear, and under which codes.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::greedy::Token;
use super::parser::{Parser, ROUND, Text};
use super::slots::{EMPTY, MASK, NO_SLOT, SLOTS, root};
use crate::dialect::{Dialect, TABLE_SIZE};

/// A second dictionary. Most short streams never need it, so it is made on first use.
#[derive(Debug, Default)]
pub(crate) struct Spare(Option<Box<Dictionary>>);

impl Spare {
    #[inline]
    pub fn get(&mut self) -> &mut Box<Dictionary> {
        self.0.get_or_insert_with(Dictionary::new)
    }
}

#[derive(Debug)]
pub(crate) struct Dictionary {
    pub parser: Parser,
    strings: Box<ByString>,
    /// Strings parsed since the last clear, while the table grew.
    grown: [Token; TABLE_SIZE],
    len: usize,
}

/// What is known of each string, by its `Token::string`. As one block it is large enough to come
/// straight from the system, which hands out only the pages that are used.
#[derive(Debug)]
struct ByString {
    code_of: [u16; 1 << 16],
    /// The bytes that it has after its first.
    extra_of: [u16; 1 << 16],
}

impl Dictionary {
    #[allow(unsafe_code)]
    pub fn new() -> Box<Self> {
        let mut table = Box::new(Self {
            parser: Parser::new(),
            // SAFETY: it holds only integers, for which zero is valid.
            strings: unsafe { Box::new_zeroed().assume_init() },
            grown: [Token::default(); TABLE_SIZE],
            len: 0,
        });
        for byte in 0..=255 {
            table.strings.code_of[root(byte) & MASK] = byte.into();
            table.strings.code_of[usize::from(Token::single(byte))] = byte.into();
        }
        table
    }

    /// The number of strings parsed since the last clear, while the table grew.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Takes time in proportion to what was learned, so tiny streams pay no set-up.
    pub fn clear(&mut self) {
        if self.len > SLOTS / 16 {
            self.parser.slots.wipe();
        } else {
            for token in &self.grown[..self.len] {
                self.parser.slots.tags[usize::from(token.learned).min(SLOTS)] = EMPTY;
            }
        }
        self.parser.runs.clear();
        self.len = 0;
    }

    /// Goes back to when `len()` was `len`. Emptying the slots is enough, because the probes for an
    /// older string never pass through the slot of a newer one.
    #[inline]
    pub fn forget_after(&mut self, len: usize) {
        for token in self.grown[len..self.len].iter().rev() {
            self.parser.forget(token.learned.into());
        }
        self.len = len;
    }

    /// Parses from `position` and learns, until `len()` reaches `limit` or the input ends.
    /// Returns the position after the last string.
    pub fn grow(&mut self, input: impl Text, position: usize, limit: usize) -> usize {
        let tokens = &mut self.grown[self.len..limit];
        let (count, end) = input.parse::<true>(&mut self.parser, position, tokens);
        self.len += count;
        end
    }

    /// Adds a string that the caller parsed.
    #[inline]
    pub fn push(&mut self, token: Token) {
        self.grown[self.len] = token;
        self.len += 1;
    }

    /// Learns "string + byte" under `code`, unless an earlier code has it. Returns its slot.
    #[inline]
    pub fn define(&mut self, string: usize, byte: u8, code: u16) -> usize {
        let (slot, is_known) = match string {
            NO_SLOT => (NO_SLOT, true),
            _ => self.parser.slots.find::<true>(string, byte),
        };
        let learned = if is_known { NO_SLOT } else { slot };
        self.strings.code_of[learned] = code;
        self.push(Token::new(string, learned));
        slot
    }

    /// Numbers the learned strings, and appends the codes of the parsed ones.
    pub fn take_codes(&mut self, dialect: Dialect, codes: &mut Vec<u16>) {
        let code_of = &mut self.strings.code_of;
        let numbered = self.grown[..self.len].iter().zip(dialect.first_free() as u16..u16::MAX);
        codes.extend(numbered.map(|(token, code)| {
            code_of[usize::from(token.learned)] = code;
            code_of[usize::from(token.string)]
        }));
    }

    /// The code of the string in `slot`. Needs `take_codes` first.
    #[inline]
    pub fn code(&self, slot: usize) -> u16 {
        self.strings.code_of[slot & MASK]
    }

    /// Parses `input` with the table as it is, and appends at most `limit` codes. Returns the
    /// bytes that they cover. Needs `take_codes` first.
    pub fn full_table_codes(
        &mut self,
        input: impl Text,
        mut limit: usize,
        codes: &mut Vec<u16>,
    ) -> usize {
        let (mut tokens, mut position) = ([Token::default(); 4 * ROUND], 0);
        while position < input.len() && limit > 0 {
            let count;
            (count, position) = input.parse::<false>(
                &mut self.parser,
                position,
                &mut tokens[..limit.min(4 * ROUND)],
            );
            codes.extend(
                tokens[..count].iter().map(|token| self.strings.code_of[usize::from(token.string)]),
            );
            limit -= count;
        }
        position
    }

    /// Parses from `start` with a fresh table, and gives `visit` the number of strings so far and
    /// their end. `visit` returns the next position that it wants to be called at, or `None` to stop.
    /// The table is full after `capacity` strings, and the parse ends there unless `keeps_full_table`.
    pub fn visit_ends(
        &mut self,
        input: &[u8],
        start: usize,
        capacity: usize,
        keeps_full_table: bool,
        visit: &mut dyn FnMut(usize, usize) -> Option<usize>,
    ) -> Option<()> {
        self.clear();
        self.grow(input, start, capacity);
        let mut end = start;
        let mut total = 0;
        let mut wanted = start;
        for token in &self.grown[..self.len] {
            let length = self.strings.extra_of[usize::from(token.string)] + 1;
            self.strings.extra_of[usize::from(token.learned)] = length;
            (end, total) = (end + usize::from(length), total + 1);
            if end >= wanted {
                wanted = visit(total, end)?;
            }
        }
        let mut tokens = [Token::default(); 2 * ROUND];
        while keeps_full_table && end < input.len() {
            let count = input.parse::<false>(&mut self.parser, end, &mut tokens).0;
            for token in &tokens[..count] {
                end += usize::from(self.strings.extra_of[usize::from(token.string)]) + 1;
                total += 1;
                if end >= wanted {
                    wanted = visit(total, end)?;
                }
            }
        }
        Some(())
    }
}
