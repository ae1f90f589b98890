//! What the encoder reads, and which greedy parser it reads that with.

use alloc::boxed::Box;
use core::ops::Range;

use super::greedy::{Token, parse_long, parse_short};
use super::runs::Runs;
use super::slots::{Cursor, EMPTY, NO_SLOT, SLOTS, Slots};

/// Codes parsed before the parser is chosen again.
pub(super) const ROUND: usize = 128;
/// From this mean string length on, one mispredicted branch per string costs less than waiting
/// for every look-up.
const LONG_STRING: usize = 6;

/// The strings that are known, and what the last ones were like.
#[derive(Debug)]
pub struct Parser {
    pub(crate) slots: Box<Slots>,
    pub(crate) runs: Runs,
    long_strings: bool,
}

impl Parser {
    pub(crate) fn new() -> Self {
        Self { slots: Slots::new(), runs: Runs::new(), long_strings: false }
    }

    /// Learns "string + byte", and returns its slot. `NO_SLOT` if it was known.
    #[inline(always)]
    pub(crate) fn learn(&mut self, string: usize, byte: u8) -> usize {
        let (slot, is_known) = self.slots.find::<true>(string, byte);
        if is_known { NO_SLOT } else { slot }
    }

    /// Takes back the string that was learned last.
    #[inline(always)]
    pub(crate) fn forget(&mut self, slot: usize) {
        let tag = core::mem::replace(&mut self.slots.tags[slot.min(SLOTS)], EMPTY);
        self.runs.forget(tag as u8, slot);
    }

    /// The longest known string at `position`.
    #[inline(always)]
    pub(crate) fn longest(&mut self, input: &[u8], position: usize) -> Cursor {
        let cursor = self.runs.start(&mut self.slots, input, position);
        self.extend(input, cursor)
    }

    /// The longest known string that begins with the one at `cursor`.
    #[inline(always)]
    pub(crate) fn extend(&mut self, input: &[u8], mut cursor: Cursor) -> Cursor {
        while let Some(&byte) = input.get(cursor.position)
            && let (string, true) = self.slots.find::<false>(cursor.string, byte)
        {
            cursor = Cursor { string, position: cursor.position + 1 };
        }
        cursor
    }

    /// `Text::parse` for plain bytes. There must be input at `start`, and room for a string.
    #[inline(always)]
    fn parse<const LEARN: bool>(
        &mut self,
        input: &[u8],
        start: usize,
        tokens: &mut [Token],
    ) -> (usize, usize) {
        let Self { slots, runs, long_strings } = self;
        let mut cursor = Cursor::at(input, start);
        let mut filled = 0;
        loop {
            let free = &mut tokens[filled..];
            let rest = &input[cursor.position..];
            // A byte ends at most one string, so these leave room for `parse_long` to end on.
            let bytes = free.len().min(rest.len()).saturating_sub(1).min(4 * ROUND) / 4 * 4;
            if bytes > 0 && !*long_strings {
                let (count, string) =
                    parse_short::<LEARN>(slots, cursor.string, &rest[..=bytes], free);
                *long_strings = bytes >= LONG_STRING * count.max(8);
                filled += count;
                cursor = Cursor { string, position: cursor.position + bytes };
                continue;
            }
            let wanted = free.len().min(ROUND);
            let (count, end) = parse_long::<LEARN>(slots, runs, input, cursor, &mut free[..wanted]);
            if count > 8 {
                *long_strings = end - cursor.position >= LONG_STRING * count;
            }
            filled += count;
            if filled == tokens.len() || end == input.len() {
                return (filled, end);
            }
            cursor = Cursor::at(input, end);
        }
    }
}

/// The encoder's input: plain bytes, or symbols that leave a choice.
#[expect(clippy::len_without_is_empty, reason = "no caller would ask")]
pub trait Text: Copy + Sync {
    /// Whether each position has just one acceptable symbol.
    const IS_EXACT: bool;

    /// One acceptable symbol for each position.
    fn symbols(&self) -> &[u8];

    /// The number of positions.
    fn len(self) -> usize {
        self.symbols().len()
    }

    /// The positions in `range`.
    fn part(self, range: Range<usize>) -> Self;

    /// Fills `tokens`, or parses to the end. Returns the number of strings and the position after them.
    fn parse<const LEARN: bool>(
        self,
        parser: &mut Parser,
        start: usize,
        tokens: &mut [Token],
    ) -> (usize, usize);

    /// Gives `visit` the longest known string at `position` for each symbol that it may start with,
    /// or only for `first`. Where several are as long, `tie_breaks` picks one.
    fn each_longest(
        self,
        parser: &mut Parser,
        position: usize,
        first: Option<u8>,
        tie_breaks: u32,
        visit: impl FnMut(Cursor),
    );
}

impl Text for &[u8] {
    const IS_EXACT: bool = true;

    #[inline]
    fn symbols(&self) -> &[u8] {
        self
    }

    #[inline]
    fn part(self, range: Range<usize>) -> Self {
        &self[range]
    }

    fn parse<const LEARN: bool>(
        self,
        parser: &mut Parser,
        start: usize,
        tokens: &mut [Token],
    ) -> (usize, usize) {
        if start == self.len() || tokens.is_empty() {
            return (0, start);
        }
        parser.parse::<LEARN>(self, start, tokens)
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
