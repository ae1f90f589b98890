//! Input with two symbols for each position, of which the table picks one.
//!
//! Each string is the longest known one that is acceptable at every position. Without a preferred
//! symbol to settle ties, that would fill the table with near-twins.
//!
//! An unchanged pixel of an animation is such a position: it may be transparent or have its colour.

use core::ops::Range;

use super::greedy::Token;
use super::parser::{Parser, Text};
use super::runs::starts_with_run;
use super::slots::{Cursor, NO_SLOT};

/// A fork is a position where both symbols extend the string. A walk remembers this many.
const FORKS: usize = 16;
/// The most strings that one walk follows to their end.
const MOST_BRANCHES: usize = 24;

/// Two acceptable symbols for each position. The slices are equally long, and often agree.
#[derive(Clone, Copy, Debug)]
pub struct Either<'a> {
    /// The symbols that win a tie.
    pub preferred: &'a [u8],
    /// The symbols that are taken where they make a longer string.
    pub other: &'a [u8],
}

impl Either<'_> {
    /// The longest known string at `position` that starts as `lead` does.
    #[inline(always)]
    fn walk(self, parser: &mut Parser, lead: &[u8], position: usize, tie_breaks: u32) -> Cursor {
        let Parser { slots, runs, .. } = parser;
        let mut cursor = runs.start(slots, lead, position);
        let mut longest = cursor;
        let mut forks = [(0u32, 0u32); FORKS];
        let mut open = 0;
        for turn in 0..MOST_BRANCHES {
            let pairs =
                self.preferred[cursor.position..].iter().zip(&self.other[cursor.position..]);
            for (&preferred, &other) in pairs {
                let (fork, is_known) = slots.find::<false>(cursor.string, other);
                forks[open % FORKS] = (fork as u32, (cursor.position + 1 - position) as u32);
                // This is arithmetic because a branch here could not be predicted.
                open += usize::from(is_known & (other != preferred) & (open < FORKS - 1));
                let (string, true) = slots.find::<false>(cursor.string, preferred) else { break };
                cursor = Cursor { string, position: cursor.position + 1 };
            }
            // A string wins a tie if this turn's bit of `tie_breaks` is set.
            if cursor.position + (tie_breaks >> (turn % 16) & 1) as usize > longest.position {
                longest = cursor;
            }
            let Some(last) = open.checked_sub(1) else { break };
            let (string, length) = forks[last % FORKS];
            cursor = Cursor { string: string as usize, position: position + length as usize };
            open = last;
        }
        longest
    }

    /// The string at `position`, and what is learned from its first symbol and the `previous` one.
    #[inline(always)]
    fn next<const LEARN: bool>(
        self,
        parser: &mut Parser,
        previous: usize,
        position: usize,
    ) -> (Cursor, usize) {
        let (preferred, other) = (self.preferred[position], self.other[position]);
        if LEARN && starts_with_run(&self.preferred[position..]) {
            let learned = parser.learn(previous, preferred);
            let run = parser.runs.start(&mut parser.slots, self.preferred, position);
            // Taking it makes the table's longest run longer still, which is worth more than any detour.
            if self.preferred.get(run.position) == Some(&preferred) {
                return (run, learned);
            }
            parser.forget(learned);
        }
        let rival = (other != preferred).then(|| self.walk(parser, self.other, position, 0));
        // The new entry may serve at once, as it does in a run.
        let learned = if LEARN { parser.learn(previous, preferred) } else { NO_SLOT };
        let usual = self.walk(parser, self.preferred, position, 0);
        match rival.filter(|rival| rival.position > usual.position) {
            Some(rival) => {
                parser.forget(learned);
                let learned = if LEARN { parser.learn(previous, other) } else { NO_SLOT };
                (parser.extend(self.other, rival), learned)
            }
            None => (usual, learned),
        }
    }
}

impl Text for Either<'_> {
    const IS_EXACT: bool = false;

    #[inline]
    fn symbols(&self) -> &[u8] {
        self.preferred
    }

    #[inline]
    fn part(self, range: Range<usize>) -> Self {
        Self { preferred: &self.preferred[range.clone()], other: &self.other[range] }
    }

    /// The first string starts with the preferred symbol, as the last string of the call before assumed.
    #[inline(never)]
    fn parse<const LEARN: bool>(
        self,
        parser: &mut Parser,
        start: usize,
        tokens: &mut [Token],
    ) -> (usize, usize) {
        if start >= self.len() {
            return (0, start);
        }
        let Some((last, others)) = tokens.split_last_mut() else { return (0, start) };
        let mut current = self.walk(parser, self.preferred, start, 0);
        for (count, token) in others.iter_mut().enumerate() {
            if current.position == self.len() {
                *token = Token::new(current.string, NO_SLOT);
                return (count + 1, current.position);
            }
            let (next, learned) = self.next::<LEARN>(parser, current.string, current.position);
            *token = Token::new(current.string, learned);
            current = next;
        }
        let learned = match self.preferred.get(current.position) {
            Some(&next) if LEARN => parser.learn(current.string, next),
            _ => NO_SLOT,
        };
        *last = Token::new(current.string, learned);
        (tokens.len(), current.position)
    }

    fn each_longest(
        self,
        parser: &mut Parser,
        position: usize,
        first: Option<u8>,
        tie_breaks: u32,
        mut visit: impl FnMut(Cursor),
    ) {
        let leads = if self.preferred[position] == self.other[position] { 1 } else { 2 };
        for lead in &[self.preferred, self.other][..leads] {
            if first.is_none_or(|first| first == lead[position]) {
                visit(self.walk(parser, lead, position, tie_breaks));
            }
        }
    }
}
