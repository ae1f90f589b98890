//! Encoding where a position may hold any of several symbols, and the table decides which.
//!
//! Each string is the acceptable one that saves the most: its length, at what a position has cost
//! of late, less what its own symbols cost.

use std::ops::Range;

use super::walk::{Choices, Match, Walker};
use crate::lzw::dialect::Dialect;
use crate::lzw::encode::pack::Packer;

/// The codes that a full table is judged by at a time.
const PROBE_CODES: usize = 192;
/// The weight that the average cost of a position keeps at each code.
const MEMORY: f32 = 0.98;

/// Positions covered, and what they cost with their codes.
#[derive(Clone, Copy, Default)]
struct Spent {
    positions: f32,
    cost: f32,
}

impl Spent {
    fn add(&mut self, positions: u32, cost: f32) {
        self.positions += positions as f32;
        self.cost += cost;
    }

    fn rate(self) -> f32 {
        self.cost / self.positions
    }
}

/// Where a parse stands within its cycle.
#[derive(Clone, Copy)]
struct Place {
    position: usize,
    codes: usize,
    previous: Option<u16>,
    recent: Spent,
}

/// It owns its tables, so reuse it for many streams.
pub(crate) struct Chooser(Walker);

impl Chooser {
    pub fn new() -> Self {
        Self(Walker::new())
    }

    /// The codes of each cycle. `code_cost` is in the units of the symbols' costs, and `symbols` gets
    /// the ones that were chosen.
    pub fn parse(
        &mut self,
        dialect: Dialect,
        choices: &impl Choices,
        code_cost: f32,
        symbols: &mut [u8],
    ) -> Vec<Vec<u16>> {
        let mut parse = Parse { walker: &mut self.0, dialect, choices, code_cost };
        let mut cycles = Vec::new();
        let mut position = 0;
        while position < choices.preferred().len() {
            let mut codes = Vec::new();
            position = parse.cycle(position, symbols, &mut codes);
            cycles.push(codes);
        }
        cycles
    }
}

/// The stream of `cycles`, of which there is at least one.
pub(crate) fn pack_cycles(dialect: Dialect, cycles: &[Vec<u16>]) -> Vec<u8> {
    let mut packer = Packer::new(dialect);
    let mut stream = Vec::new();
    for codes in cycles {
        packer.clear(&mut stream);
        packer.codes(codes, &mut stream);
    }
    packer.end(&mut stream);
    stream
}

struct Parse<'a, C> {
    walker: &'a mut Walker,
    dialect: Dialect,
    choices: &'a C,
    code_cost: f32,
}

impl<C: Choices> Parse<'_, C> {
    fn len(&self) -> usize {
        self.choices.preferred().len()
    }

    #[inline(always)]
    fn best(&mut self, place: &Place) -> Match {
        self.walker.best(self.choices, place.position, place.previous, place.recent.rate())
    }

    #[inline(always)]
    fn take(&mut self, place: &mut Place, string: Match) {
        if let Some(previous) = place.previous {
            self.walker.trie.learn(previous, string.first);
        }
        place.previous = Some(string.code);
        place.position += string.length as usize;
        place.codes += 1;
        place.recent =
            Spent { positions: MEMORY * place.recent.positions, cost: MEMORY * place.recent.cost };
        // One very long string says little about the price of the short ones around it.
        place.recent.add(string.length.min(64), string.cost as f32 + self.code_cost);
    }

    /// Parses from `position` with a fresh table, until it is time to clear. Returns where that is.
    fn cycle(&mut self, position: usize, symbols: &mut [u8], codes: &mut Vec<u16>) -> usize {
        self.walker.trie.clear(self.dialect);
        let code_cost = self.code_cost;
        let capacity = self.dialect.cycle_codes();
        let narrow_code_cost =
            code_cost * self.dialect.cycle_bits(capacity) as f32 / (12 * capacity) as f32;
        let mut place = Place {
            position,
            codes: 0,
            previous: None,
            recent: Spent { positions: 2.0, cost: code_cost },
        };
        let mut growth = Spent::default();
        let mut probe = Spent::default();
        while place.position < self.len() {
            let string = self.best(&place);
            let covered: Range<usize> = place.position..place.position + string.length as usize;
            self.take(&mut place, string);
            codes.push(string.code);
            self.walker.trie.spell(string.code, &mut symbols[covered]);
            if place.codes <= capacity {
                growth.add(string.length, string.cost as f32 + narrow_code_cost);
                if place.codes == capacity && !self.dialect.may_defer_clear {
                    break;
                }
                continue;
            }
            // The full table stays in use while it beats its own growth. `Clears` has the same
            // rule, but it counts only bits, and here the errors count too.
            probe.add(string.length, string.cost as f32 + code_cost);
            if (place.codes - capacity).is_multiple_of(PROBE_CODES) {
                let is_near_end = ((self.len() - place.position) as f32) < 4.0 * probe.positions;
                if std::mem::take(&mut probe).rate() > growth.rate() && !is_near_end {
                    break;
                }
            }
        }
        place.position
    }
}
