//! Clear codes placed by shortest path.
//!
//! What follows a clear code does not depend on what came before. So the cost from one candidate
//! position to each later one comes from a single parse, and the best stream is the cheapest path
//! through the candidates. A wide search with the greedy parser finds the rough places. A narrow
//! one around them then weighs the lookahead parser, and last each cycle is polished and cut again.
//!
//! Candidates are a fixed number of *codes* apart. Each parse then passes a bounded number of
//! them however long the strings are, which keeps the time linear.

use std::ops::Range;

use super::lookahead::{Entries, Lookahead};
use super::reparse::{Passes, shorten};
use crate::lzw::dialect::Dialect;
use crate::lzw::encode::dictionary::Dictionary;
use crate::lzw::encode::pack::Packer;
use crate::lzw::encode::parser::Text;
use crate::lzw::encode::workers::{Tables, Workers, count_codes};

/// Codes between candidates: more where a full table may stay, so that no place is forced.
const SPACING: usize = 48;
const DEFERRED_SPACING: usize = 64;
const CLOSEST_SPACING: usize = 4;
/// A short input gets about this many candidates, if that is closer than the spacing.
const SHORT_INPUT_CANDIDATES: usize = 1024;
/// A full table is followed for at most this many codes of the plain parse.
const HORIZON: usize = 40_000;
/// ... and given up once it is this many codes behind its best lead over the plain parse.
const MAX_DEFICIT: i64 = 100;
const MOST_NEIGHBOURS: usize = 12;
/// The matching that polishing may spend for each code, times the square of the mean string
/// length: a trial on long strings costs more, and finds more.
const POLISH_WORK: f64 = 240.0;
const MOST_POLISH_WORK: f64 = 6000.0;
const FEW_PASSES: Passes = Passes { most: 8, fruitless: 4, retreat: 12 };
/// With a choice of symbols, they go on gaining for longer.
const MANY_PASSES: Passes = Passes { most: 160, fruitless: 24, retreat: 24 };
/// Parses handed to the workers at a time.
const BATCH: usize = 256;

/// How much each stage may spend on one stream.
struct Search {
    /// Codes between the candidates of the wide search.
    spacing: usize,
    /// Positions on each side of a rough cut that the narrow search tries.
    neighbours: usize,
    /// For each byte of input.
    polish_work: f64,
}

impl Search {
    fn new(dialect: Dialect, bytes: usize, codes: usize) -> Self {
        let mean_string = bytes as f64 / codes as f64;
        let widest = if dialect.may_defer_clear { DEFERRED_SPACING } else { SPACING };
        // Forced clears, and early ones on noise, are worth placing exactly in a short input.
        let closest = if mean_string < 4.0 || !dialect.may_defer_clear {
            CLOSEST_SPACING
        } else {
            widest / 4
        };
        // A table that stays in use repays its polish for longer.
        let lasting = if dialect.may_defer_clear { 3.0 } else { 1.0 };
        let work_per_code = (lasting * POLISH_WORK * mean_string.powi(2)).min(MOST_POLISH_WORK);
        Self {
            spacing: (codes / SHORT_INPUT_CANDIDATES).clamp(closest, widest),
            // The longer the strings, the more it matters where exactly one is cut.
            neighbours: (mean_string as usize).clamp(2, MOST_NEIGHBOURS),
            polish_work: work_per_code / mean_string,
        }
    }
}

/// Writes `input` from just after a clear code.
pub(crate) fn write(
    workers: &mut impl Workers,
    dialect: Dialect,
    text: impl Text,
    packer: &mut Packer,
    out: &mut Vec<u8>,
) {
    let input = text.symbols();
    if input.is_empty() {
        return;
    }
    let codes = workers.run(1, |tables, _| count_codes(tables, dialect, input, usize::MAX))[0];
    let search = Search::new(dialect, input.len(), codes);
    let cuts = rough_cuts(workers, dialect, input, search.spacing);
    for batch in refine(workers, dialect, input, &cuts, search.neighbours).chunks(BATCH / 8) {
        let cycles = workers.run(batch.len(), |tables, index| {
            let (range, entries) = &batch[index];
            let polished = Lookahead::new(&mut tables.fresh, dialect, *entries, input, range.start)
                .polish(range.end, search.polish_work * range.len() as f64);
            shortest_cycle(&mut tables.fresh, dialect, text.part(range.clone()), polished)
        });
        for (codes, (range, _)) in cycles.iter().zip(batch) {
            if range.start > 0 {
                packer.clear(out);
            }
            packer.codes(codes, out);
            workers.advance(0.35 * range.len() as f64 / input.len() as f64);
        }
    }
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
    dictionary.frozen_codes(text.part(end..text.len()), usize::MAX, &mut greedy);
    shorten(dictionary, dialect, text, FEW_PASSES, &mut polished);
    shorten(dictionary, dialect, text, FEW_PASSES, &mut greedy);
    let mut codes = std::cmp::min_by_key(polished, greedy, Vec::len);
    shorten(dictionary, dialect, text, MANY_PASSES, &mut codes);
    codes
}

/// The cheapest known way to reach a candidate.
#[derive(Clone, Copy)]
struct Arrival {
    bits: u64,
    from: usize,
    variant: usize,
}

/// The cheapest path from the first candidate to the last, as `(from, to, variant)`.
/// `costs(tables, from, variant)` gives the bits to each candidate after `from`, as far as it goes.
fn shortest_path(
    workers: &mut impl Workers,
    candidates: usize,
    variants: usize,
    share: f64,
    costs: impl Fn(&mut Tables, usize, usize) -> Vec<u32> + Sync,
) -> Vec<(usize, usize, usize)> {
    let mut best = vec![Arrival { bits: u64::MAX / 2, from: 0, variant: 0 }; candidates];
    best[0].bits = 0;
    let parses = (candidates - 1) * variants;
    for first in (0..parses).step_by(BATCH) {
        let count = BATCH.min(parses - first);
        let task = |index: usize| ((first + index) / variants, (first + index) % variants);
        let rows = workers.run(count, |tables, index| costs(tables, task(index).0, task(index).1));
        for (index, row) in rows.iter().enumerate() {
            let (from, variant) = task(index);
            let base = best[from].bits;
            for (arrival, &cost) in best[from + 1..].iter_mut().zip(row) {
                let bits = base + u64::from(cost);
                if bits < arrival.bits {
                    *arrival = Arrival { bits, from, variant };
                }
            }
        }
        workers.advance(share * count as f64 / parses as f64);
    }
    let ends = std::iter::successors(Some(candidates - 1), |&to| Some(best[to].from))
        .take_while(|&to| to > 0);
    let mut path: Vec<_> = ends.map(|to| (best[to].from, to, best[to].variant)).collect();
    path.reverse();
    path
}

/// The wide search. Returns the positions of its clear codes, with 0 and the input's length.
fn rough_cuts(
    workers: &mut impl Workers,
    dialect: Dialect,
    input: &[u8],
    spacing: usize,
) -> Vec<usize> {
    let candidates =
        workers.run(1, |tables, _| candidates(tables, dialect, input, spacing)).remove(0);
    let costs = |tables: &mut Tables, from, _| {
        greedy_costs(tables, dialect, input, &candidates[from..], spacing)
    };
    let path = shortest_path(workers, candidates.len(), 1, 0.5, costs);
    std::iter::once(0).chain(path.iter().map(|&(_, to, _)| candidates[to])).collect()
}

/// A position every `spacing` codes of the plain parse.
fn candidates(tables: &mut Tables, dialect: Dialect, input: &[u8], spacing: usize) -> Vec<usize> {
    let mut positions = vec![0];
    let mut position = 0;
    tables.fresh.clear();
    while position < input.len() {
        if tables.fresh.len() + spacing > dialect.cycle_codes() {
            tables.fresh.clear();
        }
        position = tables.fresh.grow(input, position, tables.fresh.len() + spacing);
        positions.push(position);
    }
    positions
}

/// The bits from `candidates[0]` to the later ones, with the greedy parser.
fn greedy_costs(
    tables: &mut Tables,
    dialect: Dialect,
    input: &[u8],
    candidates: &[usize],
    spacing: usize,
) -> Vec<u32> {
    let start = candidates[0];
    let targets = &candidates[1..candidates.len().min(HORIZON / spacing)];
    let capacity = dialect.cycle_codes();
    let input = &input[..targets[targets.len() - 1]];
    let mut costs = Vec::with_capacity(2 * capacity / spacing);
    let mut lead = i64::MIN;
    // Notes the cost of every target up to `end`. Returns the next one, if it is worth going on.
    let mut arrive = |codes: usize, end: usize| {
        // Lookahead will save about one in a hundred of the codes that a full table writes.
        let saved = codes.saturating_sub(capacity) * 12 / 100;
        let bits = (dialect.cycle_bits(codes) - saved as u64) as u32;
        while *targets.get(costs.len())? <= end {
            costs.push(bits);
            if codes > capacity {
                // The plain parse's codes are narrower, by about a sixteenth.
                let ahead = (costs.len() * spacing * 15 / 16) as i64 - (codes - saved / 12) as i64;
                lead = lead.max(ahead);
                if ahead < lead - MAX_DEFICIT {
                    return None;
                }
            }
        }
        Some(targets[costs.len()])
    };
    tables.fresh.visit_ends(input, start, capacity, dialect.may_defer_clear, &mut arrive);
    costs
}

/// The narrow search. Returns the cycles to write.
fn refine(
    workers: &mut impl Workers,
    dialect: Dialect,
    input: &[u8],
    cuts: &[usize],
    neighbours: usize,
) -> Vec<(Range<usize>, Entries)> {
    let mut candidates = cuts.to_vec();
    for around in cuts.windows(3) {
        let step = ((around[2] - around[0]) / 8192).max(1);
        for distance in (1..=neighbours).map(|count| count * step) {
            candidates.extend([
                around[1].saturating_sub(distance),
                input.len().min(around[1] + distance),
            ]);
        }
    }
    candidates.sort_unstable();
    candidates.dedup();
    // `Lasting` parses as the wide search did until the table is full, so a path always exists.
    let variants = [Entries::Lasting, Entries::Fading];
    let costs = |tables: &mut Tables, from: usize, variant: usize| {
        // Go as far as the neighbours of the cut after the nearest one.
        let start = candidates[from];
        let next = cuts.partition_point(|&cut| cut <= start);
        let next =
            (next + usize::from(cuts[next] - start < start - cuts[next - 1])).min(cuts.len() - 1);
        let last = (candidates.partition_point(|&at| at < cuts[next]) + neighbours)
            .min(candidates.len() - 1);
        let most_codes = if dialect.may_defer_clear { usize::MAX } else { dialect.cycle_codes() };
        let mut parser =
            Lookahead::new(&mut tables.fresh, dialect, variants[variant], input, start);
        let mut costs = Vec::new();
        let mut codes = 0;
        let mut reach = start;
        for &target in &candidates[from + 1..=last] {
            while reach < target && codes < most_codes {
                (reach, codes) = (parser.advance(), codes + 1);
            }
            if reach < target {
                break;
            }
            costs.push(dialect.cycle_bits(codes) as u32);
        }
        costs
    };
    let path = shortest_path(workers, candidates.len(), variants.len(), 0.15, costs);
    path.into_iter()
        .map(|(from, to, variant)| (candidates[from]..candidates[to], variants[variant]))
        .collect()
}
