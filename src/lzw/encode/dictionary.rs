//! The encoder's dictionary: what was learned since the last clear, and under which codes.

use super::greedy::{Step, parse_long, parse_short};
use super::runs::Runs;
use super::slots::{Cursor, EMPTY, MASK, NO_SLOT, SLOTS, Slots, root};
use crate::lzw::dialect::{Dialect, TABLE_SIZE};

/// Codes parsed before the parser is chosen again.
const BLOCK: usize = 128;
/// From this mean string length on, one mispredicted branch per string costs less than waiting
/// for every look-up.
const LONG_STRING: usize = 6;

struct Parser {
    slots: Slots,
    runs: Runs,
    long_strings: bool,
}

pub(crate) struct Dictionary {
    parser: Parser,
    code_of: [u16; SLOTS + 1],
    length_of: [u16; SLOTS + 1],
    /// Strings parsed since the last clear, while the table grew.
    grown: [Step; TABLE_SIZE],
    len: usize,
}

impl Dictionary {
    pub fn new() -> Box<Self> {
        let mut table = Box::new(Self {
            parser: Parser { slots: Slots::new(), runs: Runs::new(), long_strings: false },
            code_of: [0; SLOTS + 1],
            length_of: [1; SLOTS + 1],
            grown: [Step::default(); TABLE_SIZE],
            len: 0,
        });
        (0..=255).for_each(|byte| table.code_of[root(byte) & MASK] = byte.into());
        table
    }

    /// The number of strings parsed since the last clear, while the table grew.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Takes time in step with what was learned, so tiny streams pay no set-up.
    pub fn clear(&mut self) {
        if self.len > SLOTS / 16 {
            self.parser.slots.wipe();
            self.len = 0;
        }
        self.forget_after(0);
    }

    /// Goes back to when `len()` was `len`. No earlier string was placed around a later one.
    pub fn forget_after(&mut self, len: usize) {
        for step in &self.grown[len..self.len] {
            self.parser.slots.tags[usize::from(step.learned).min(SLOTS)] = EMPTY;
        }
        self.parser.runs.clear();
        self.len = len;
    }

    /// Parses from `position` and learns, until `len()` reaches `limit` or the input ends.
    /// Returns the position after the last string.
    pub fn grow(&mut self, input: &[u8], position: usize, limit: usize) -> usize {
        let steps = &mut self.grown[self.len..limit];
        let (count, end) = self.parser.parse::<true>(input, position, steps);
        self.len += count;
        end
    }

    /// Adds a string that the caller parsed.
    pub fn push(&mut self, step: Step) {
        self.grown[self.len] = step;
        self.len += 1;
    }

    /// Numbers the learned strings, and appends the codes of the parsed ones.
    pub fn take_codes(&mut self, dialect: Dialect, codes: &mut Vec<u16>) {
        let numbered = self.grown[..self.len].iter().zip(dialect.first_free() as u16..u16::MAX);
        codes.extend(numbered.map(|(step, code)| {
            self.code_of[usize::from(step.learned).min(SLOTS)] = code;
            self.code_of[usize::from(step.string) & MASK]
        }));
    }

    /// The code of the string in `slot`. Needs `take_codes` first.
    pub fn code(&self, slot: usize) -> u16 {
        self.code_of[slot & MASK]
    }

    /// Parses `input` with the table as it is, and appends at most `limit` codes. Returns the
    /// bytes that they cover. Needs `take_codes` first.
    pub fn frozen_codes(&mut self, input: &[u8], mut limit: usize, codes: &mut Vec<u16>) -> usize {
        let (mut steps, mut position) = ([Step::default(); 4 * BLOCK], 0);
        while position < input.len() && limit > 0 {
            let count;
            (count, position) =
                self.parser.parse::<false>(input, position, &mut steps[..limit.min(4 * BLOCK)]);
            codes.extend(steps[..count].iter().map(|step| self.code(step.string.into())));
            limit -= count;
        }
        position
    }

    /// Parses from `start` with a fresh table, and gives `visit` the number of strings so far and
    /// their end. It answers with the position that it next wants to hear of, if any. With `go_on`,
    /// a table of `capacity` strings stays in use.
    pub fn visit_ends(
        &mut self,
        input: &[u8],
        start: usize,
        capacity: usize,
        go_on: bool,
        visit: &mut dyn FnMut(usize, usize) -> Option<usize>,
    ) -> Option<()> {
        self.clear();
        self.grow(input, start, capacity);
        let mut end = start;
        let mut total = 0;
        let mut wanted = start;
        for step in &self.grown[..self.len] {
            let length = self.length_of[usize::from(step.string) & MASK];
            self.length_of[usize::from(step.learned).min(SLOTS)] = length + 1;
            (end, total) = (end + usize::from(length), total + 1);
            if end >= wanted {
                wanted = visit(total, end)?;
            }
        }
        let mut steps = [Step::default(); 2 * BLOCK];
        while go_on && end < input.len() {
            let count = self.parser.parse::<false>(input, end, &mut steps).0;
            for step in &steps[..count] {
                end += usize::from(self.length_of[usize::from(step.string) & MASK]);
                total += 1;
                if end >= wanted {
                    wanted = visit(total, end)?;
                }
            }
        }
        Some(())
    }

    /// The longest known string at `position`.
    #[inline(always)]
    pub fn longest(&mut self, input: &[u8], position: usize) -> Cursor {
        let cursor = self.parser.runs.start(&mut self.parser.slots, input, position);
        self.extend(input, cursor)
    }

    /// The longest known string that begins with the one at `cursor`.
    #[inline(always)]
    pub fn extend(&mut self, input: &[u8], mut cursor: Cursor) -> Cursor {
        while let Some(&byte) = input.get(cursor.position)
            && let (string, true) = self.parser.slots.find::<false>(cursor.string, byte)
        {
            cursor = Cursor { string, position: cursor.position + 1 };
        }
        cursor
    }

    /// Adds a `longest` string as parsed, and learns it with the next byte.
    #[inline(always)]
    pub fn learn(&mut self, input: &[u8], longest: Cursor) {
        let next = input.get(longest.position);
        let learned = next.map(|&byte| self.parser.slots.find::<true>(longest.string, byte).0);
        self.push(Step::new(longest.string, learned.unwrap_or(NO_SLOT)));
    }
}

impl Parser {
    /// Fills `steps`, or parses all of `input`. Returns the steps filled and the position after them.
    fn parse<const LEARN: bool>(
        &mut self,
        input: &[u8],
        start: usize,
        steps: &mut [Step],
    ) -> (usize, usize) {
        if start == input.len() || steps.is_empty() {
            return (0, start);
        }
        let mut total = 0;
        let mut cursor = Cursor::at(input, start);
        loop {
            let free = &mut steps[total..];
            let before = cursor.position;
            // A byte ends at most one string, so this many cannot fill `steps`.
            let safe_bytes =
                (free.len() - 1).min(4 * BLOCK).min((input.len() - before).saturating_sub(1)) & !3;
            if !self.long_strings && safe_bytes > 0 {
                let (count, string) = parse_short::<LEARN>(
                    &mut self.slots,
                    cursor.string,
                    &input[before..=before + safe_bytes],
                    &mut free[..safe_bytes],
                );
                self.long_strings = safe_bytes >= LONG_STRING * count.max(8);
                (total, cursor) = (total + count, Cursor { string, position: before + safe_bytes });
                continue;
            }
            let block = free.len().min(BLOCK);
            let (count, end) = parse_long::<LEARN>(
                &mut self.slots,
                &mut self.runs,
                input,
                cursor,
                &mut free[..block],
            );
            if count > 8 {
                self.long_strings = end - before >= LONG_STRING * count;
            }
            total += count;
            if total == steps.len() || end == input.len() {
                return (total, end);
            }
            cursor = Cursor::at(input, end);
        }
    }
}
