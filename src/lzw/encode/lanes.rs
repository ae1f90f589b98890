//! A block of noisy input, cut into lanes that each start with a clear code and are parsed together.

use super::clears::{Clears, PROBE_CODES, SHORT_STRING, TOO_CHEAP};
use super::dictionary::Dictionary;
use super::forgetful::{Forgetful, LANES, Table};
use super::workers::Tables;

/// The input that lanes share at most, and the least that is worth their extra clear codes.
pub(super) const BLOCK: usize = 1 << 20;
const LEAST_BLOCK: usize = 96 << 10;
/// A block is judged by this many samples of so many bytes.
const SAMPLES: usize = 128;
const SAMPLE_BYTES: usize = 24;

/// One from each part of the block, at changing places, so that they do not all lie in one column.
fn samples(block: &[u8]) -> impl Iterator<Item = &[u8]> {
    let parts = block.chunks_exact(block.len() / SAMPLES).enumerate();
    parts.map(|(index, part)| &part[index * 7919 % (part.len() - SAMPLE_BYTES)..][..SAMPLE_BYTES])
}

/// Flat areas are parsed faster and smaller by the exact table, so most of the block must be noisy.
pub(super) fn suits_lanes(block: &[u8]) -> bool {
    // Half a sample is a whole number of pixels of 1, 2, 3, 4 or 6 bytes.
    let is_flat = |sample: &&[u8]| sample[..SAMPLE_BYTES / 2] == sample[SAMPLE_BYTES / 2..];
    block.len() >= LEAST_BLOCK && samples(block).filter(is_flat).count() < SAMPLES / 2
}

/// One part of the block, and the stream that it has come to.
struct Lane<'a> {
    input: &'a [u8],
    /// The bytes that the written codes cover.
    done: usize,
    clears: Clears,
    out: &'a mut Vec<u8>,
}

impl Lane<'_> {
    /// Writes the table's codes, which reach to `end`, and readies it for the next.
    fn write(&mut self, table: &mut Table, end: usize, spare: &mut Dictionary) {
        let Self { clears, out, .. } = self;
        let codes = table.take_codes(clears.dialect);
        let covered = &self.input[self.done..end];
        self.done = end;
        match clears.cost_of_full_table(codes.len(), covered.len()) {
            Some(cost) => {
                // The lanes move in step, so no codes are taken back, and no fresh table is raced.
                clears.packer.codes(codes, out);
                if !(TOO_CHEAP..=1.0).contains(&cost) {
                    clears.drop_table();
                }
            }
            None => clears.write_cycle(codes, covered, spare, out),
        }
        match clears.keeps_table() {
            true => table.keep(PROBE_CODES),
            false => table.clear(clears.dialect, clears.cycle_codes()),
        }
    }
}

/// Writes a block that `suits_lanes`. Returns the bytes that it covered: all but one or two.
pub(super) fn write(
    clears: &mut Clears,
    tables: &mut Tables,
    block: &[u8],
    out: &mut Vec<u8>,
) -> usize {
    let forgetful = tables.forgetful.get_or_insert_with(Forgetful::new);
    let mut counts = [0; 256];
    samples(block).flatten().for_each(|&byte| counts[usize::from(byte)] += 1);
    forgetful.rank_bytes(&counts);
    let len = block.len() / LANES;
    let mut lanes = Vec::new();
    let memory = forgetful.tables.iter_mut().zip(&mut tables.lane_bytes);
    for (input, (table, out)) in block.chunks_exact(len).zip(memory) {
        table.clear(clears.dialect, clears.dialect.cycle_codes());
        table.begin_string(input[0]);
        out.clear();
        lanes.push(Lane { input, done: 0, clears: clears.branch(), out });
    }
    let mut position = 1;
    while position < len {
        let step = forgetful.tables.iter().map(Table::room).fold(len - position, usize::min);
        forgetful.parse(std::array::from_fn(|lane| &lanes[lane].input[position..]), step);
        position += step;
        for (lane, table) in lanes.iter_mut().zip(&mut forgetful.tables) {
            if table.room() == 0 {
                // The last byte ended a string, and begins the next.
                lane.write(table, position - 1, &mut tables.spare);
            }
        }
    }
    for (mut lane, table) in lanes.into_iter().zip(&mut forgetful.tables) {
        table.end_string();
        lane.write(table, len, &mut tables.spare);
        clears.join(lane.clears, lane.out, out);
        // The last cycle was cut short, so the whole lane tells more. A code is about a byte and a half.
        clears.is_noisy = 3 * len < SHORT_STRING * 2 * lane.out.len();
    }
    LANES * len
}
