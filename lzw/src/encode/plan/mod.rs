//! A whole stream at the highest effort.
//!
//! What follows a clear code does not depend on what came before. So the cost from one candidate
//! position to each later one comes from a single parse, and the best stream is the cheapest path
//! through the candidates. Each of its cycles is then shortened on its own.

mod lookahead;
mod narrow;
mod paths;
pub(crate) mod reparse;
mod wide;

use alloc::vec::Vec;

use self::lookahead::Lookahead;
use self::reparse::{Passes, shorten};
use self::wide::Density;
use crate::dialect::Dialect;
use crate::encode::dictionary::Dictionary;
use crate::encode::pack::Packer;
use crate::encode::parser::Text;
use crate::encode::workers::{Workers, count_codes};

/// The codes between two candidates, as a rule and at the closest.
const SPACING: usize = 16;
const CLOSEST_SPACING: usize = 4;
/// A short input gets about this many candidates, if that is closer than the spacing.
const SHORT_INPUT_CANDIDATES: usize = 1024;
/// Of this many candidates, one gets a whole parse.
const WINDOW: usize = 12;
/// With fewer codes than this, each clear code counts for more and a denser search is cheap.
const FEW_CODES: usize = 100_000;
const DENSE_WINDOW: usize = 3;
const MOST_NEIGHBOURS: usize = 8;
/// The matching that polishing may spend for each code, times the square of the mean string
/// length: a trial on long strings costs more, and finds more.
const POLISH_WORK: f64 = 720.0;
const MOST_POLISH_WORK: f64 = 6000.0;
const FEW_PASSES: Passes = Passes { most: 11, fruitless: 3, retreat: 12 };
const MANY_PASSES: Passes = Passes { most: 160, fruitless: 24, retreat: 24 };
/// Cycles handed to the workers at a time.
const BATCH: usize = 64;

/// How much each stage may spend on one stream. Input that leaves a choice gets far more, because
/// there the search goes on gaining.
struct Search {
    density: Density,
    /// Positions on each side of a rough cut that the narrow search tries.
    neighbours: usize,
    /// The matching that polishing may spend for each byte of input that leaves a choice.
    polish_work: f64,
}

impl Search {
    fn new(dialect: Dialect, bytes: usize, codes: usize, is_exact: bool) -> Self {
        let mean_string = bytes as f64 / codes as f64;
        // Forced clears, and early ones on noise, are worth placing exactly in a short input.
        let is_fine = mean_string < 4.0 || !dialect.may_defer_clear;
        let closest = if is_fine { CLOSEST_SPACING } else { SPACING };
        let is_dense = codes > dialect.cycle_codes() && (codes < FEW_CODES || !is_exact);
        let polish_for_code = (POLISH_WORK * (mean_string * mean_string)).min(MOST_POLISH_WORK);
        Self {
            density: Density {
                spacing: (codes / SHORT_INPUT_CANDIDATES).clamp(closest, SPACING),
                window: if is_dense { DENSE_WINDOW } else { WINDOW },
            },
            // The longer the strings, the more it matters where exactly one is cut.
            neighbours: (mean_string as usize).clamp(2, MOST_NEIGHBOURS),
            polish_work: polish_for_code / mean_string,
        }
    }
}

/// Writes `text` from just after a clear code. `None` if it is incomplete, because the workers gave
/// up or no plan keeps to the dialect's longest cycle.
pub(crate) fn write<T: Text>(
    workers: &mut impl Workers,
    dialect: Dialect,
    text: T,
    packer: &mut Packer,
    out: &mut Vec<u8>,
) -> Option<()> {
    let input = text.symbols();
    if input.is_empty() {
        return Some(());
    }
    let codes = workers.run_one(|tables| count_codes(tables, dialect, input, usize::MAX));
    let search = Search::new(dialect, input.len(), codes, T::IS_EXACT);
    let cuts = wide::cuts(workers, dialect, input, search.density)?;
    for batch in narrow::cycles(workers, dialect, input, &cuts, search.neighbours)?.chunks(BATCH) {
        let cycles = workers.run(batch.len(), |tables, index| {
            let (range, entries) = &batch[index];
            let mut parse =
                Lookahead::new(&mut tables.fresh, dialect, *entries, input, range.start);
            if !T::IS_EXACT {
                parse.polish(range.end, search.polish_work * range.len() as f64);
            }
            let codes = parse.finish(range.end);
            shortest_cycle(&mut tables.fresh, dialect, text.part(range.clone()), codes)
        });
        for (codes, (range, _)) in cycles.iter().zip(batch) {
            if codes.len() > dialect.most_codes() {
                return None;
            }
            if range.start > 0 {
                packer.clear(out);
            }
            packer.codes(codes, out);
            workers.advance(0.4 * range.len() as f64 / input.len() as f64)?;
        }
    }
    Some(())
}

/// The fewest codes that it finds for `text`, starting from the `polished` ones.
fn shortest_cycle<T: Text>(
    dictionary: &mut Dictionary,
    dialect: Dialect,
    text: T,
    mut polished: Vec<u16>,
) -> Vec<u16> {
    if T::IS_EXACT {
        shorten(dictionary, dialect, text, FEW_PASSES, &mut polished);
        return polished;
    }
    // Polishing knows only the preferred symbols, so a greedy parse that chooses may do better.
    let mut greedy = Vec::new();
    dictionary.clear();
    let end = dictionary.grow(text, 0, dialect.cycle_codes());
    dictionary.take_codes(dialect, &mut greedy);
    dictionary.full_table_codes(text.part(end..text.len()), usize::MAX, &mut greedy);
    shorten(dictionary, dialect, text, FEW_PASSES, &mut polished);
    shorten(dictionary, dialect, text, FEW_PASSES, &mut greedy);
    let mut codes = core::cmp::min_by_key(polished, greedy, Vec::len);
    shorten(dictionary, dialect, text, MANY_PASSES, &mut codes);
    codes
}
