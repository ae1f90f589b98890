//! Input with two symbols for each position, of which the table picks one.
//!
//! Each string is the longest known one that is acceptable at every position. Without a preferred
//! symbol to settle ties, that would fill the table with near-twins.

use std::ops::Range;

use super::greedy::Step;
use super::parser::{Parser, Text};
use super::runs::starts_with_run;
use super::slots::{Cursor, NO_SLOT};

/// The forks that one walk keeps to come back to, and the most that it follows.
const FORKS: usize = 16;
const PATIENCE: usize = 24;

/// The two are equally long, and often the same.
#[derive(Clone, Copy)]
pub(crate) struct Either<'a> {
    pub preferred: &'a [u8],
    pub other: &'a [u8],
}

impl Either<'_> {
    /// The longest known string at `position` that starts as `lead` does.
    #[inline(always)]
    fn walk(self, parser: &mut Parser, lead: &[u8], position: usize, luck: u32) -> Cursor {
        let Parser { slots, runs, .. } = parser;
        let mut cursor = runs.start(slots, lead, position);
        let mut longest = cursor;
        let mut forks = [(0u32, 0u32); FORKS];
        let mut open = 0;
        for turn in 0..PATIENCE {
            let pairs =
                self.preferred[cursor.position..].iter().zip(&self.other[cursor.position..]);
            for (&preferred, &other) in pairs {
                let (fork, is_known) = slots.find::<false>(cursor.string, other);
                forks[open % FORKS] = (fork as u32, (cursor.position + 1 - position) as u32);
                open += usize::from(is_known & (other != preferred) & (open < FORKS - 1));
                let (string, true) = slots.find::<false>(cursor.string, preferred) else { break };
                cursor = Cursor { string, position: cursor.position + 1 };
            }
            if cursor.position + (luck >> (turn % 16) & 1) as usize > longest.position {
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
            let learned = learn::<LEARN>(parser, previous, preferred);
            let run = parser.runs.start(&mut parser.slots, self.preferred, position);
            // Taking it makes the table's longest run longer still, which is worth more than any detour.
            if self.preferred.get(run.position) == Some(&preferred) {
                return (run, learned);
            }
            parser.forget(learned);
        }
        let rival = (other != preferred).then(|| self.walk(parser, self.other, position, 0));
        // The new entry may serve at once, as it does in a run.
        let learned = learn::<LEARN>(parser, previous, preferred);
        let usual = self.walk(parser, self.preferred, position, 0);
        match rival.filter(|rival| rival.position > usual.position) {
            Some(rival) => {
                parser.forget(learned);
                let learned = learn::<LEARN>(parser, previous, other);
                (parser.extend(self.other, rival), learned)
            }
            None => (usual, learned),
        }
    }
}

/// The slot of "string + symbol", if that is new.
#[inline(always)]
fn learn<const LEARN: bool>(parser: &mut Parser, string: usize, symbol: u8) -> usize {
    match LEARN.then(|| parser.slots.find::<true>(string, symbol)) {
        Some((slot, false)) => slot,
        _ => NO_SLOT,
    }
}

impl Text for Either<'_> {
    const IS_EXACT: bool = false;

    fn symbols(&self) -> &[u8] {
        self.preferred
    }

    fn part(self, range: Range<usize>) -> Self {
        Self { preferred: &self.preferred[range.clone()], other: &self.other[range] }
    }

    /// The first string starts with the preferred symbol, as the last step of the call before assumed.
    #[inline(never)]
    fn parse<const LEARN: bool>(
        self,
        parser: &mut Parser,
        start: usize,
        steps: &mut [Step],
    ) -> (usize, usize) {
        let Some((last, others)) = steps.split_last_mut().filter(|_| start < self.len()) else {
            return (0, start);
        };
        let mut current = self.walk(parser, self.preferred, start, 0);
        for (count, step) in others.iter_mut().enumerate() {
            if current.position == self.len() {
                *step = Step::new(current.string, NO_SLOT);
                return (count + 1, current.position);
            }
            let (next, learned) = self.next::<LEARN>(parser, current.string, current.position);
            *step = Step::new(current.string, learned);
            current = next;
        }
        let next = self.preferred.get(current.position);
        let learned = next.map_or(NO_SLOT, |&next| learn::<LEARN>(parser, current.string, next));
        *last = Step::new(current.string, learned);
        (steps.len(), current.position)
    }

    fn each_longest(
        self,
        parser: &mut Parser,
        position: usize,
        first: Option<u8>,
        luck: u32,
        mut visit: impl FnMut(Cursor),
    ) {
        let leads = if self.preferred[position] == self.other[position] { 1 } else { 2 };
        for lead in &[self.preferred, self.other][..leads] {
            if first.is_none_or(|first| first == lead[position]) {
                visit(self.walk(parser, lead, position, luck));
            }
        }
    }
}
