//! What the encoder reads, and which greedy parser it reads that with.

use std::ops::Range;

use super::greedy::{Lane, Step, parse_long, parse_short};
use super::runs::Runs;
use super::slots::{Cursor, EMPTY, SLOTS, Slots};

/// Codes parsed before the parser is chosen again.
pub(super) const BLOCK: usize = 128;
/// From this mean string length on, one mispredicted branch per string costs less than waiting
/// for every look-up.
const LONG_STRING: usize = 6;

/// With less room than this, a parser is not worth running beside another.
const LEAST_SHARED: usize = 16;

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

/// A parse of plain bytes, part of the way through its steps.
pub(super) struct Progress<'a> {
    parser: &'a mut Parser,
    input: &'a [u8],
    cursor: Cursor,
    steps: &'a mut [Step],
    filled: usize,
}

impl<'a> Progress<'a> {
    /// There must be input at `start`, and a step to fill.
    pub fn new(
        parser: &'a mut Parser,
        input: &'a [u8],
        start: usize,
        steps: &'a mut [Step],
    ) -> Self {
        Self { parser, input, cursor: Cursor::at(input, start), steps, filled: 0 }
    }

    /// The bytes that `parse_short` should take next. A byte ends at most one string, so they leave a step free.
    #[inline(always)]
    fn short_bytes(&self) -> usize {
        let room = self.steps.len() - self.filled - 1;
        let left = (self.input.len() - self.cursor.position).saturating_sub(1);
        if self.parser.long_strings { 0 } else { room.min(left).min(4 * BLOCK) & !3 }
    }

    pub fn suits_a_lane(&self) -> bool {
        self.short_bytes() >= LEAST_SHARED
    }

    #[inline(always)]
    fn lane(&mut self, bytes: usize) -> Lane<'_> {
        Lane {
            slots: &mut self.parser.slots,
            string: self.cursor.string,
            bytes: &self.input[self.cursor.position..][..=bytes],
            steps: &mut self.steps[self.filled..][..=bytes],
        }
    }

    #[inline(always)]
    fn advance(&mut self, bytes: usize, (count, string): (usize, usize)) {
        self.parser.long_strings = bytes >= LONG_STRING * count.max(8);
        self.filled += count;
        self.cursor = Cursor { string, position: self.cursor.position + bytes };
    }

    /// Ends at most so many `strings` with `parse_long`. Returns the position after them.
    #[inline(always)]
    fn take_long<const LEARN: bool>(&mut self, strings: usize) -> usize {
        let Parser { slots, runs, long_strings } = self.parser;
        let free = &mut self.steps[self.filled..];
        let strings = strings.min(free.len());
        let (count, end) =
            parse_long::<LEARN>(slots, runs, self.input, self.cursor, &mut free[..strings]);
        if count > 8 {
            *long_strings = end - self.cursor.position >= LONG_STRING * count;
        }
        self.filled += count;
        end
    }

    /// Returns the steps filled and the position after them.
    #[inline(always)]
    pub fn finish<const LEARN: bool>(mut self) -> (usize, usize) {
        loop {
            let bytes = self.short_bytes();
            if bytes > 0 {
                let [parsed] = parse_short::<LEARN, 1>([self.lane(bytes)]);
                self.advance(bytes, parsed);
                continue;
            }
            let end = self.take_long::<LEARN>(BLOCK);
            if self.filled == self.steps.len() || end == self.input.len() {
                return (self.filled, end);
            }
            self.cursor = Cursor::at(self.input, end);
        }
    }
}

/// Parses and learns for as long as both suit a lane. Returns for each what `finish` does.
pub(super) fn parse_both(mut both: [Progress; 2]) -> [(usize, usize); 2] {
    while both.iter().all(Progress::suits_a_lane) {
        let [first, second] = &mut both;
        let bytes = first.short_bytes().min(second.short_bytes());
        let parsed = parse_short::<true, 2>([first.lane(bytes), second.lane(bytes)]);
        first.advance(bytes, parsed[0]);
        second.advance(bytes, parsed[1]);
    }
    both.map(|mut progress| {
        let end = progress.take_long::<true>(1);
        (progress.filled, end)
    })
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
        Progress::new(parser, self, start, steps).finish::<LEARN>()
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
