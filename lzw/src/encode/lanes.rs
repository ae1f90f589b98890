//! Noisy input in lanes that are parsed together: the parts of one block, which each start with a clear
//! code, or the inputs of neighbouring streams.

use alloc::vec::Vec;

use super::clears::{Clears, PROBE_CODES, SHORT_STRING, TOO_CHEAP};
use super::dictionary::Spare;
use super::forgetful::{Forgetful, LANES, Table};
use super::workers::Tables;

/// The most input that is cut into lanes at a time.
pub(super) const BLOCK: usize = 1 << 20;
/// A shorter block is not worth the extra clear codes of lanes.
const LEAST_BLOCK: usize = 96 << 10;
/// A shorter input is not worth a lane.
const LEAST_LANE: usize = 512;
/// An input is judged by at most this many samples of so many bytes.
const SAMPLES: usize = 128;
const SAMPLE_BYTES: usize = 24;

/// Takes one sample from each part of the block. Their places change, so that they do not all lie in
/// one column of a picture.
fn samples(block: &[u8]) -> impl ExactSizeIterator<Item = &[u8]> {
    let parts = block.chunks_exact((block.len() / SAMPLES).max(4 * SAMPLE_BYTES)).enumerate();
    parts.map(|(index, part)| &part[index * 7919 % (part.len() - SAMPLE_BYTES)..][..SAMPLE_BYTES])
}

/// Flat areas are parsed faster and smaller by the exact table, so most of a lane must be noisy.
pub(super) fn suits_lane(input: &[u8]) -> bool {
    // Half a sample is a whole number of pixels of 1, 2, 3, 4 or 6 bytes.
    let is_flat = |sample: &&[u8]| sample[..SAMPLE_BYTES / 2] == sample[SAMPLE_BYTES / 2..];
    input.len() >= LEAST_LANE && samples(input).filter(is_flat).count() < samples(input).len() / 2
}

pub(super) fn suits_lanes(block: &[u8]) -> bool {
    block.len() >= LEAST_BLOCK && suits_lane(block)
}

/// Fits the forgetful tables to the bytes that are common in `inputs`.
pub(super) fn prepare(tables: &mut Tables, inputs: &[&[u8]]) {
    let mut counts = [0; 256];
    let bytes = inputs.iter().flat_map(|input| samples(input)).flatten();
    bytes.for_each(|&byte| counts[usize::from(byte)] += 1);
    tables.forgetful.get_or_insert_with(Forgetful::new).rank_bytes(&counts);
}

/// One input, and the stream that it has come to.
struct Lane<'a> {
    input: &'a [u8],
    /// The bytes that the written codes cover.
    done: usize,
    clears: &'a mut Clears,
    out: &'a mut Vec<u8>,
}

impl Lane<'_> {
    /// Writes the table's codes, which reach to `end`, and readies it for the next.
    fn write(&mut self, table: &mut Table, end: usize, spare: &mut Spare) {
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
        if clears.keeps_table() {
            table.keep(PROBE_CODES);
        } else {
            table.clear(clears.dialect, clears.cycle_codes());
        }
    }
}

/// Writes a block that `suits_lanes`. Returns the bytes that it covered: all but at most three.
pub(super) fn write(
    clears: &mut Clears,
    tables: &mut Tables,
    block: &[u8],
    out: &mut Vec<u8>,
) -> usize {
    prepare(tables, &[block]);
    let len = block.len() / LANES;
    let mut branches = core::array::from_fn(|_| clears.branch());
    tables.lane_bytes.iter_mut().for_each(Vec::clear);
    write_together(&mut branches, tables, core::array::from_fn(|lane| &block[lane * len..][..len]));
    for (branch, bytes) in branches.into_iter().zip(&tables.lane_bytes) {
        clears.join(branch, bytes, out);
    }
    LANES * len
}

/// Appends the codes of equally long `inputs` to `tables.lane_bytes`. The tables must be prepared.
pub(super) fn write_together(
    clears: &mut [Clears; LANES],
    tables: &mut Tables,
    inputs: [&[u8]; LANES],
) {
    let forgetful = tables.forgetful.as_mut().expect("the tables are prepared");
    let len = inputs[0].len();
    let mut lanes = Vec::with_capacity(LANES);
    let memory = forgetful.tables.iter_mut().zip(&mut tables.lane_bytes);
    for ((input, clears), (table, out)) in inputs.into_iter().zip(clears).zip(memory) {
        // A byte ends at most one string, and a table that takes fewer is wiped less often.
        table.clear(clears.dialect, clears.cycle_codes().min(len));
        table.begin_string(input[0]);
        lanes.push(Lane { input, done: 0, clears, out });
    }
    let mut position = 1;
    while position < len {
        let step = forgetful.tables.iter().map(Table::room).fold(len - position, usize::min);
        forgetful.parse(core::array::from_fn(|lane| &lanes[lane].input[position..]), step);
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
        // The last cycle was cut short, so the whole lane tells more.
        lane.clears.is_noisy = is_noisy(len, lane.out.len());
    }
}

/// Whether an input had short strings, going by its stream. A code is about a byte and a half.
pub(super) fn is_noisy(input_len: usize, stream_len: usize) -> bool {
    3 * input_len < SHORT_STRING * 2 * stream_len
}
