//! Parsing that may end a string early, when the next one then reaches further.
//!
//! With a full table this is optimal, because every prefix of a known string is known. While the
//! table grows, a shortened string wastes an entry, so it must gain more than the entry is worth.

use super::dialect::Dialect;
use super::dictionary::Dictionary;
use super::greedy::Step;
use super::slots::NO_SLOT;

/// How many bytes a string may give up. The limit keeps long runs linear.
const MAX_RETREAT: usize = 12;

/// What a table entry is taken to be worth while the table grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Entries {
    /// Less and less, because a clear code follows once the table is full.
    Fading,
    /// Too much to waste, because the full table stays in use.
    Lasting,
}

pub(super) struct Lookahead<'a> {
    dictionary: &'a mut Dictionary,
    input: &'a [u8],
    capacity: usize,
    entries: Entries,
    position: usize,
    /// The length of the longest match at `position`, where it is known to be still right.
    known_length: Option<usize>,
}

impl<'a> Lookahead<'a> {
    /// Starts at `position`, just after a clear code.
    pub fn new(
        dictionary: &'a mut Dictionary,
        dialect: Dialect,
        entries: Entries,
        input: &'a [u8],
        position: usize,
    ) -> Self {
        dictionary.clear();
        Self {
            dictionary,
            input,
            capacity: dialect.cycle_codes(),
            entries,
            position,
            known_length: None,
        }
    }

    /// Chooses the next string. Returns where it ends, and where it could have ended at most.
    #[inline(always)]
    fn choose(&mut self) -> (usize, usize) {
        let (input, start) = (self.input, self.position);
        let longest =
            self.known_length.take().unwrap_or_else(|| self.dictionary.longest(input, start).1);
        let reach = start + longest;
        let growing = self.dictionary.len() < self.capacity;
        if longest == 1 || reach == input.len() || growing && self.entries == Entries::Lasting {
            return (reach, reach);
        }
        let greedy = reach + self.dictionary.longest(input, reach).1;
        let (mut end, mut furthest) = (reach, greedy);
        for shorter in (reach.saturating_sub(MAX_RETREAT).max(start + 1)..reach).rev() {
            let next_reach = shorter + self.dictionary.longest(input, shorter).1;
            if next_reach > furthest {
                (end, furthest) = (shorter, next_reach);
            }
        }
        if !growing {
            self.known_length = Some(furthest - end);
        } else if end < reach && (furthest - greedy) as f64 <= self.entry_worth(greedy - start) {
            end = reach;
        }
        (end, reach)
    }

    /// In bytes of reach. An entry is used about in step with the codes that remain, and out of
    /// step with the entries that compete with it.
    fn entry_worth(&self, two_strings: usize) -> f64 {
        let learned = self.dictionary.len();
        0.25 * (self.capacity - learned) as f64 / (learned + 50) as f64
            * (two_strings as f64).sqrt()
    }

    /// Parses one string. Returns the furthest position that a last string from here could reach.
    #[inline(always)]
    pub fn advance(&mut self) -> usize {
        let (end, reach) = self.choose();
        if self.dictionary.len() < self.capacity {
            self.learn(end, reach);
        }
        self.position = end;
        reach
    }

    /// Appends the codes of `input[position..stop]`, parsed as `advance` does.
    pub fn codes_until(mut self, dialect: Dialect, stop: usize, codes: &mut Vec<u16>) {
        while self.position < stop && self.dictionary.len() < self.capacity {
            let (end, reach) = self.choose();
            let end = if reach >= stop { stop } else { end };
            self.learn(end, reach);
            self.position = end;
        }
        self.dictionary.take_codes(dialect, codes);
        while self.position < stop {
            let (end, reach) = self.choose();
            let end = if reach >= stop { stop } else { end };
            let string = self.dictionary.longest(&self.input[..end], self.position).0;
            codes.push(self.dictionary.code(string));
            self.position = end;
        }
    }

    fn learn(&mut self, end: usize, reach: usize) {
        if end == reach {
            self.dictionary.learn_longest(self.input, self.position);
        } else {
            // The decoder's entry repeats one that the table has.
            let string = self.dictionary.longest(&self.input[..end], self.position).0;
            self.dictionary.push(Step::new(string, NO_SLOT));
        }
    }
}
