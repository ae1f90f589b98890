//! Shortening a parsed cycle with hindsight.
//!
//! Most entries of a table are never used. Where several strings in a row made only such entries,
//! that group can be cut anew without touching the rest of the cycle. A new cut seldom saves a code
//! at once, but it makes other entries, and the next pass may find a use for those.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use crate::dialect::{Dialect, TABLE_SIZE};
use crate::encode::dictionary::Dictionary;
use crate::encode::parser::Text;
use crate::encode::slots::{MASK, NO_SLOT, root};

/// How hard to search.
#[derive(Clone, Copy)]
pub(crate) struct Passes {
    pub most: usize,
    /// The search ends after this many in a row that gain nothing.
    pub fruitless: usize,
    /// How many symbols a string may give up.
    pub retreat: usize,
}

/// What a code stands for.
#[derive(Clone, Copy, Default)]
struct Entry {
    slot: u16,
    /// The code of the string less its last symbol.
    prefix: u16,
    length: u16,
    first: u8,
    /// How many strings use it, of those that the backward pass has seen.
    uses: u32,
}

/// The longest string at one position.
#[derive(Clone, Copy)]
struct Reach {
    start: usize,
    end: usize,
    slot: usize,
}

struct Reparser<'a, T> {
    dictionary: &'a mut Dictionary,
    dialect: Dialect,
    text: T,
    retreat: usize,
    entries: Box<[Entry; TABLE_SIZE]>,
    /// The places where the first string of a group may start, then those for the second, and so on.
    reaches: Vec<Reach>,
    /// Where the places for each string begin in `reaches`.
    levels: Vec<usize>,
    /// The new strings, last first: each one's old code, and the old entry that it still makes.
    parsed: Vec<(u16, Option<u16>)>,
    /// The state of a generator with a fixed seed, so that the output is always the same.
    random: u32,
}

/// Makes `codes`, which are one cycle and spell all of `text`, fewer if it can.
pub(crate) fn shorten(
    dictionary: &mut Dictionary,
    dialect: Dialect,
    text: impl Text,
    passes: Passes,
    codes: &mut Vec<u16>,
) {
    let mut reparser = Reparser {
        dictionary,
        dialect,
        text,
        retreat: passes.retreat,
        entries: Box::new([Entry::default(); TABLE_SIZE]),
        reaches: Vec::new(),
        levels: Vec::new(),
        parsed: Vec::with_capacity(codes.len()),
        random: 1,
    };
    let mut fruitless = 0;
    for _ in 0..passes.most {
        let before = codes.len();
        reparser.learn(codes);
        reparser.cut_again(codes);
        reparser.renumber(codes);
        fruitless = if codes.len() < before { 0 } else { fruitless + 1 };
        if fruitless == passes.fruitless {
            break;
        }
    }
}

impl<T: Text> Reparser<'_, T> {
    fn entry(&mut self, code: u16) -> &mut Entry {
        &mut self.entries[usize::from(code) % TABLE_SIZE]
    }

    /// The entry that string number `index` makes, if the table has room.
    fn made_by(&self, index: usize) -> Option<u16> {
        (index < self.dialect.cycle_codes()).then(|| (self.dialect.first_free() + index) as u16)
    }

    fn next_random(&mut self) -> u32 {
        self.random = self.random.wrapping_mul(0x2C92_77B5).wrapping_add(0xAC56_4B05);
        self.random >> 16
    }

    /// Builds the table as a decoder would. A string that it has twice gets its earlier code.
    fn learn(&mut self, codes: &mut [u16]) {
        self.dictionary.clear();
        for symbol in 0..self.dialect.clear_code() as u16 {
            let slot = (root(symbol as u8) & MASK) as u16;
            *self.entry(symbol) =
                Entry { slot, prefix: 0, length: 1, first: symbol as u8, uses: 0 };
        }
        for index in 1..codes.len() {
            if let Some(made) = self.made_by(index - 1) {
                let prefix = codes[index - 1];
                let Entry { slot, length, first, .. } = *self.entry(prefix);
                *self.entry(made) = Entry { slot, prefix, length: length + 1, first, uses: 0 };
                let next = self.entry(codes[index]).first;
                self.entry(made).slot = self.dictionary.define(slot.into(), next, made) as u16;
            }
            let slot = usize::from(self.entry(codes[index]).slot);
            if slot != NO_SLOT {
                codes[index] = self.dictionary.code(slot);
            }
        }
    }

    /// Goes backwards, so that it knows which entries are used when it comes to where they are made.
    fn cut_again(&mut self, codes: &[u16]) {
        self.parsed.clear();
        let mut index = codes.len();
        let mut position = self.text.len();
        while index > 0 {
            let (after, end) = (index, position);
            while index > 0 && (index == codes.len() || !self.is_pinned(index - 1)) {
                index -= 1;
                position -= self.count_use(codes[index]);
            }
            if index < after {
                self.dictionary.forget_after(index.min(self.dictionary.len()));
                self.cut_group(&codes[index..after], position..end);
            }
            if index > 0 {
                index -= 1;
                position -= self.count_use(codes[index]);
                self.parsed.push((codes[index], self.made_by(index)));
            }
        }
    }

    /// Whether string number `index` made an entry that a later one uses.
    fn is_pinned(&mut self, index: usize) -> bool {
        self.made_by(index).is_some_and(|made| self.entry(made).uses > 0)
    }

    /// Returns the string's length.
    fn count_use(&mut self, code: u16) -> usize {
        let entry = self.entry(code);
        entry.uses += 1;
        entry.length.into()
    }

    /// Adds the fewest strings that cover `range`, which the `old` ones do.
    fn cut_group(&mut self, old: &[u16], range: Range<usize>) {
        if (old.len() == 1 && T::IS_EXACT) || !self.search(old, range.clone()) {
            self.parsed.extend(old.iter().rev().map(|&code| (code, None)));
            return;
        }
        old.iter().for_each(|&code| self.entry(code).uses -= 1);
        let mut end = range.end;
        let mut old_start = range.end;
        for &old_code in old.iter().rev().take(self.levels.len()) {
            old_start -= usize::from(self.entry(old_code).length);
            let reach = self.pick(end, old_start);
            let longest = self.dictionary.code(reach.slot);
            let code = (end..reach.end).fold(longest, |code, _| self.entry(code).prefix);
            self.count_use(code);
            self.parsed.push((code, None));
            end = reach.start;
        }
    }

    /// Takes the last level, and from it a string that gets to `end`. One that starts elsewhere than
    /// the old string makes a new entry, so it comes first.
    fn pick(&mut self, end: usize, old_start: usize) -> Reach {
        let level = self.levels.pop().unwrap_or(0);
        let mut best = (0, self.reaches[level]);
        for place in level..self.reaches.len() {
            let reach = self.reaches[place];
            let priority = if reach.start == old_start { 1 } else { 2 };
            let rank = if reach.end >= end { priority << 16 | self.next_random() } else { 0 };
            best = if rank > best.0 { (rank, reach) } else { best };
        }
        self.reaches.truncate(level);
        best.1
    }

    /// Fills `reaches`. Returns false if it finds no cut with as few strings as the `old` one.
    fn search(&mut self, old: &[u16], range: Range<usize>) -> bool {
        let text = self.text.part(0..range.end);
        // The entry before the group ends with its first symbol.
        let mut first = Some(self.entry(old[0]).first);
        let mut starts = range.start..range.start + 1;
        self.reaches.clear();
        self.levels.clear();
        while self.levels.len() < old.len() {
            self.levels.push(self.reaches.len());
            let tie_breaks = if T::IS_EXACT { 0 } else { self.next_random() };
            let mut furthest = 0;
            for start in starts.clone() {
                text.each_longest(
                    &mut self.dictionary.parser,
                    start,
                    first.take(),
                    tie_breaks,
                    |longest| {
                        self.reaches.push(Reach {
                            start,
                            end: longest.position,
                            slot: longest.string,
                        });
                        furthest = furthest.max(longest.position);
                    },
                );
            }
            if furthest == range.end {
                return true;
            }
            starts = starts.end.max(furthest.saturating_sub(self.retreat))..furthest + 1;
        }
        false
    }

    /// An entry's code follows from how many strings come before the one that makes it.
    fn renumber(&mut self, codes: &mut Vec<u16>) {
        let mut new_code: [u16; TABLE_SIZE] = core::array::from_fn(|code| code as u16);
        codes.clear();
        for &(code, made) in self.parsed.iter().rev() {
            if let Some(made) = made {
                new_code[usize::from(made)] = (self.dialect.first_free() + codes.len()) as u16;
            }
            codes.push(new_code[usize::from(code)]);
        }
    }
}
