//! What the encoder reads, and which greedy parser it reads that with.

use std::ops::Range;

use super::greedy::{Step, parse_long, parse_short};
use super::runs::Runs;
use super::slots::{Cursor, EMPTY, SLOTS, Slots};

/// Codes parsed before the parser is chosen again.
pub(super) const BLOCK: usize = 128;
/// From this mean string length on, one mispredicted branch per string costs less than waiting
/// for every look-up.
const LONG_STRING: usize = 6;

/// The strings that are known, and what the last ones were like.
pub(crate) struct Parser {
    pub slots: Slots,
    pub runs: Runs,
    long_strings: bool,
}

impl Parser {
    pub fn new() -> Self {
        Self { slots: Slots::new(), runs: Runs::new(), long_strings: false }
    }

    /// Takes back the string that was learned last.
    #[inline(always)]
    pub fn forget(&mut self, slot: usize) {
        let tag = std::mem::replace(&mut self.slots.tags[slot.min(SLOTS)], EMPTY);
        self.runs.forget(tag as u8, slot);
    }

    /// The longest known string at `position`.
    #[inline(always)]
    pub fn longest(&mut self, input: &[u8], position: usize) -> Cursor {
        let cursor = self.runs.start(&mut self.slots, input, position);
        self.extend(input, cursor)
    }

    /// The longest known string that begins with the one at `cursor`.
    #[inline(always)]
    pub fn extend(&mut self, input: &[u8], mut cursor: Cursor) -> Cursor {
        while let Some(&byte) = input.get(cursor.position)
            && let (string, true) = self.slots.find::<false>(cursor.string, byte)
        {
            cursor = Cursor { string, position: cursor.position + 1 };
        }
        cursor
    }
}

/// The encoder's input: plain bytes, or symbols that leave a choice.
pub(crate) trait Text: Copy + Sync {
    const IS_EXACT: bool;

    /// One acceptable symbol for each position.
    fn symbols(&self) -> &[u8];

    fn len(self) -> usize {
        self.symbols().len()
    }

    fn part(self, range: Range<usize>) -> Self;

    /// Fills `steps`, or parses to the end. Returns the steps filled and the position after them.
    fn parse<const LEARN: bool>(
        self,
        parser: &mut Parser,
        start: usize,
        steps: &mut [Step],
    ) -> (usize, usize);

    /// Gives `visit` the longest known string at `position` for each symbol that it may start with,
    /// or only for `first`. Where several are as long, `luck` picks one.
    fn each_longest(
        self,
        parser: &mut Parser,
        position: usize,
        first: Option<u8>,
        luck: u32,
        visit: impl FnMut(Cursor),
    );
}

impl Text for &[u8] {
    const IS_EXACT: bool = true;

    fn symbols(&self) -> &[u8] {
        self
    }

    fn part(self, range: Range<usize>) -> Self {
        &self[range]
    }

    fn parse<const LEARN: bool>(
        self,
        parser: &mut Parser,
        start: usize,
        steps: &mut [Step],
    ) -> (usize, usize) {
        if start == self.len() || steps.is_empty() {
            return (0, start);
        }
        let mut total = 0;
        let mut cursor = Cursor::at(self, start);
        loop {
            let free = &mut steps[total..];
            let before = cursor.position;
            // A byte ends at most one string, so this many cannot fill `steps`.
            let safe_bytes =
                (free.len() - 1).min(4 * BLOCK).min((self.len() - before).saturating_sub(1)) & !3;
            if !parser.long_strings && safe_bytes > 0 {
                let (count, string) = parse_short::<LEARN>(
                    &mut parser.slots,
                    cursor.string,
                    &self[before..=before + safe_bytes],
                    &mut free[..safe_bytes],
                );
                parser.long_strings = safe_bytes >= LONG_STRING * count.max(8);
                (total, cursor) = (total + count, Cursor { string, position: before + safe_bytes });
                continue;
            }
            let block = free.len().min(BLOCK);
            let (count, end) = parse_long::<LEARN>(
                &mut parser.slots,
                &mut parser.runs,
                self,
                cursor,
                &mut free[..block],
            );
            if count > 8 {
                parser.long_strings = end - before >= LONG_STRING * count;
            }
            total += count;
            if total == steps.len() || end == self.len() {
                return (total, end);
            }
            cursor = Cursor::at(self, end);
        }
    }

    #[inline(always)]
    fn each_longest(
        self,
        parser: &mut Parser,
        position: usize,
        _: Option<u8>,
        _: u32,
        mut visit: impl FnMut(Cursor),
    ) {
        visit(parser.longest(self, position));
    }
}
