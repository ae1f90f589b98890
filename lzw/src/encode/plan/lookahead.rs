//! Parsing that may end a string early, when the next one then reaches further.
//!
//! With a full table this is optimal, because every prefix of a known string is known. While the
//! table grows, a shortened string wastes an entry and changes all the entries after it. A rule
//! of thumb decides that first, and `polish` then tries the other choice to the end of the cycle.

use alloc::vec::Vec;

use crate::dialect::Dialect;
use crate::encode::dictionary::Dictionary;
use crate::encode::greedy::Token;
use crate::encode::slots::{Cursor, NO_SLOT};

/// How many bytes a string may give up. The limit keeps long runs linear.
const MAX_RETREAT: usize = 12;

/// What a table entry is taken to be worth while the table grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entries {
    /// Less and less, because a clear code follows once the table is full.
    Fading,
    /// Too much to waste, because the full table stays in use.
    Lasting,
}

/// The most work that `polish` may spend on one cycle. Work is counted in bytes matched.
const MOST_CYCLE_WORK: f64 = 32e6;
/// What a look-up costs besides the bytes that it matches.
const LOOKUP_WORK: usize = 6;

/// One way to end a string.
#[derive(Clone, Copy)]
struct StringEnd {
    end: usize,
    /// The longest match from there, if it was looked up.
    next: Option<Cursor>,
}

/// The ways to end one string.
#[derive(Clone, Copy)]
struct Choice {
    longest: Cursor,
    /// The one that the rule of thumb takes.
    usual: StringEnd,
    /// The other, and how much further the next string reaches after the shorter of the two.
    other: Option<(StringEnd, usize)>,
}

pub(crate) struct Lookahead<'a> {
    dictionary: &'a mut Dictionary,
    dialect: Dialect,
    input: &'a [u8],
    entries: Entries,
    position: usize,
    /// A match at `position` that was the longest before the last entry was learned.
    known: Option<Cursor>,
    work: usize,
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
        Self { dictionary, dialect, input, entries, position, known: None, work: 0 }
    }

    fn is_growing(&self) -> bool {
        self.dictionary.len() < self.dialect.cycle_codes()
    }

    #[inline(always)]
    fn longest_at(&mut self, position: usize) -> Cursor {
        let longest = self.dictionary.parser.longest(self.input, position);
        self.work += longest.position - position + LOOKUP_WORK;
        longest
    }

    /// `thorough` looks for a shorter end even where the rule of thumb would not take it.
    #[inline(always)]
    fn choose(&mut self, thorough: bool) -> Choice {
        let start = self.position;
        let growing = self.is_growing();
        let longest = match self.known {
            Some(known) => self.dictionary.parser.extend(self.input, known),
            None => self.longest_at(start),
        };
        let reach = longest.position;
        let stays_greedy = growing && self.entries == Entries::Lasting;
        if reach == start + 1 || reach == self.input.len() || stays_greedy && !thorough {
            return Choice { longest, usual: StringEnd { end: reach, next: None }, other: None };
        }
        let after_longest = self.longest_at(reach);
        let whole = StringEnd { end: reach, next: Some(after_longest) };
        let mut shorter = whole;
        let mut furthest = 0;
        for end in (reach.saturating_sub(MAX_RETREAT).max(start + 1)..reach).rev() {
            let next = self.longest_at(end);
            if next.position > furthest {
                (shorter, furthest) = (StringEnd { end, next: Some(next) }, next.position);
            }
        }
        let Some(gain) = furthest.checked_sub(after_longest.position) else {
            return Choice { longest, usual: whole, other: None };
        };
        let worth_it = gain > 0
            && !stays_greedy
            && (!growing || gain as f64 > self.entry_worth(after_longest.position - start));
        let (usual, other) = if worth_it { (shorter, whole) } else { (whole, shorter) };
        Choice { longest, usual, other: Some((other, gain)) }
    }

    /// How many bytes further a shortened string must lead, to pay for the entry that it wastes. An
    /// entry is used more often the more codes remain, and the fewer entries compete with it.
    fn entry_worth(&self, two_strings: usize) -> f64 {
        let learned = self.dictionary.len();
        0.12 * (self.dialect.cycle_codes() - learned) as f64 / (learned + 50) as f64
            * square_root(two_strings)
    }

    /// The slot of the string from `position` to `end`, which is a start of the `longest`.
    #[inline(always)]
    fn string_to(&mut self, end: usize, longest: Cursor) -> usize {
        if end == longest.position {
            return longest.string;
        }
        self.dictionary.parser.longest(&self.input[..end], self.position).string
    }

    #[inline(always)]
    fn take(&mut self, StringEnd { end, next }: StringEnd, longest: Cursor) {
        if self.is_growing() {
            let string = self.string_to(end, longest);
            // After a shortened string, the decoder's entry repeats one that the table has.
            let learned = match self.input.get(end) {
                Some(&byte) if end == longest.position => {
                    self.dictionary.parser.learn(string, byte)
                }
                _ => NO_SLOT,
            };
            self.dictionary.push(Token::new(string, learned));
        }
        (self.position, self.known) = (end, next);
    }

    /// Parses one string. Returns the furthest position that a last string from here could reach.
    #[inline(always)]
    pub fn advance(&mut self) -> usize {
        let Choice { longest, usual, .. } = self.choose(false);
        self.take(usual, longest);
        longest.position
    }

    /// The codes that the cycle has in all if this string has that `ending`, and the rule of thumb
    /// takes it from there to `stop`. Changes nothing.
    fn codes_with(&mut self, ending: StringEnd, longest: Cursor, stop: usize) -> usize {
        let position = self.position;
        let learned = self.dictionary.len();
        self.take(ending, longest);
        if self.entries == Entries::Lasting {
            self.position =
                self.dictionary.grow(&self.input[..stop], ending.end, self.dialect.cycle_codes());
            self.known = None;
        }
        self.work += self.position - position;
        let mut codes = self.dictionary.len();
        let mut reach = self.position;
        while reach < stop {
            (reach, codes) = (self.advance(), codes + 1);
        }
        self.dictionary.forget_after(learned);
        (self.position, self.known) = (position, None);
        codes
    }

    /// Fills the table on the way to `stop`, so that the cycle takes no more codes than by `advance`,
    /// and often fewer. It matches about `budget` bytes in trials.
    pub fn polish(&mut self, stop: usize, budget: f64) {
        let budget = budget.min(MOST_CYCLE_WORK);
        let start = self.position;
        let mut fewest = None;
        let mut ties = 0usize;
        // Choices that gain nothing at first sight are common, so only some are tried.
        let tie_stride = if self.dialect.may_defer_clear { 2 } else { 4 };
        while self.position < stop && self.is_growing() {
            // Trials get cheaper towards the end, so the budget is released faster at first.
            let filled = self.dictionary.len() as f64 / self.dialect.cycle_codes() as f64;
            let left = 1.0 - filled.max((self.position - start) as f64 / (stop - start) as f64);
            let may_try = (self.work as f64) < budget * (1.0 - left * left);
            let Choice { longest, usual: mut ending, other } = self.choose(may_try);
            if longest.position >= stop {
                ending = StringEnd { end: stop, next: None };
            } else if may_try && let Some((other, gain)) = other {
                if gain == 0 {
                    ties += 1;
                }
                if gain > 0 || ties.is_multiple_of(tie_stride) {
                    let usual = fewest.unwrap_or_else(|| self.codes_with(ending, longest, stop));
                    let codes = self.codes_with(other, longest, stop);
                    if codes < usual {
                        ending = other;
                    }
                    fewest = Some(codes.min(usual));
                }
            }
            self.take(ending, longest);
        }
    }

    /// The rule of thumb's way to end the next string, at `stop` at the latest.
    fn usual_ending(&mut self, stop: usize) -> (StringEnd, Cursor) {
        let Choice { longest, usual, .. } = self.choose(false);
        (
            if longest.position >= stop { StringEnd { end: stop, next: None } } else { usual },
            longest,
        )
    }

    /// The codes of the whole cycle, with the rule of thumb from here to `stop`.
    pub fn finish(mut self, stop: usize) -> Vec<u16> {
        while self.position < stop && self.is_growing() {
            let (ending, longest) = self.usual_ending(stop);
            self.take(ending, longest);
        }
        let mut codes = Vec::new();
        self.dictionary.take_codes(self.dialect, &mut codes);
        while self.position < stop {
            let (ending, longest) = self.usual_ending(stop);
            let string = self.string_to(ending.end, longest);
            codes.push(self.dictionary.code(string));
            self.take(ending, longest);
        }
        codes
    }
}

#[cfg(feature = "std")]
fn square_root(value: usize) -> f64 {
    (value as f64).sqrt()
}

#[cfg(not(feature = "std"))]
use square_root_by_integers as square_root;

/// `f64::sqrt` to the last bit, for a `value` below 2^20. `core` lacks it, and the stream must not
/// depend on the features.
#[cfg(any(test, not(feature = "std")))]
fn square_root_by_integers(value: usize) -> f64 {
    const FRACTION_BITS: u32 = 54;
    let scaled = (value as u128) << (2 * FRACTION_BITS);
    let root = scaled.isqrt();
    // An inexact root gets its lowest bit set, so that the conversion does not take it for a tie.
    let root = if root * root == scaled { root } else { root | 1 };
    root as f64 / (1u64 << FRACTION_BITS) as f64
}

#[test]
fn the_root_by_integers_is_exact_for_any_two_strings() {
    for value in 0..=2 * crate::dialect::TABLE_SIZE {
        assert_eq!(square_root_by_integers(value), (value as f64).sqrt(), "{value}");
    }
}
