//! The exact places for clear codes, around the rough ones, and the parser for each cycle.

use alloc::vec::Vec;
use core::ops::Range;

use super::lookahead::{Entries, Lookahead};
use super::paths::Paths;
use crate::dialect::Dialect;
use crate::encode::workers::{Tables, Workers};

/// Parses handed to the workers at a time.
const BATCH: usize = 256;

/// The cycles to write, after trying so many `neighbours` on each side of the `cuts`.
/// `None` if the workers give up.
pub(super) fn cycles(
    workers: &mut impl Workers,
    dialect: Dialect,
    input: &[u8],
    cuts: &[usize],
    neighbours: usize,
) -> Option<Vec<(Range<usize>, Entries)>> {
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
    let variants = [Entries::Lasting, Entries::Fading];
    let costs = |tables: &mut Tables, from: usize, variant: usize| {
        // Go as far as the neighbours of the cut after the nearest one.
        let start = candidates[from];
        let after = cuts.partition_point(|&cut| cut <= start);
        let nearest = if cuts[after] - start < start - cuts[after - 1] { after } else { after - 1 };
        let next = (nearest + 1).min(cuts.len() - 1);
        let last = (candidates.partition_point(|&at| at < cuts[next]) + neighbours)
            .min(candidates.len() - 1);
        lookahead_costs(tables, dialect, variants[variant], input, &candidates[from..=last])
    };
    // `Lasting` parses as the wide search did until the table is full, so a path exists.
    // Where no table lasts, that is all it is good for.
    let is_tried = |&(from, variant): &(usize, usize)| {
        variants[variant] == Entries::Fading
            || dialect.may_defer_clear
            || cuts.binary_search(&candidates[from]).is_ok()
    };
    let all = (0..candidates.len() - 1).flat_map(|from| [(from, 0), (from, 1)]);
    let parses: Vec<_> = all.filter(is_tried).collect();
    let mut paths = Paths::new(candidates.len());
    for batch in parses.chunks(BATCH) {
        let rows =
            workers.run(batch.len(), |tables, index| costs(tables, batch[index].0, batch[index].1));
        for (&(from, variant), costs) in batch.iter().zip(rows) {
            paths.add(from, variant, &costs);
        }
        workers.advance(0.25 * batch.len() as f64 / parses.len() as f64)?;
    }
    let cycle = |(from, to, variant): (usize, usize, usize)| {
        (candidates[from]..candidates[to], variants[variant])
    };
    Some(paths.shortest().into_iter().map(cycle).collect())
}

/// The bits from `candidates[0]` to each later one that a single cycle reaches.
fn lookahead_costs(
    tables: &mut Tables,
    dialect: Dialect,
    entries: Entries,
    input: &[u8],
    candidates: &[usize],
) -> Vec<u32> {
    let start = candidates[0];
    let most_codes = dialect.most_codes();
    let mut parser = Lookahead::new(&mut tables.fresh, dialect, entries, input, start);
    let mut costs = Vec::new();
    let mut codes = 0;
    let mut reach = start;
    for &target in &candidates[1..] {
        while reach < target && codes < most_codes {
            (reach, codes) = (parser.advance(), codes + 1);
        }
        if reach < target {
            break;
        }
        // Moving a forbidden clear code takes another code.
        let written = if dialect.may_clear_after(codes) { codes } else { codes + 1 };
        costs.push(dialect.cycle_bits(written) as u32);
    }
    costs
}
