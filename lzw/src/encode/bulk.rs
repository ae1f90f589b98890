//! Faster ways to encode much data: one long stream in pieces, and many short streams together.

use alloc::vec::Vec;

use super::clears::Clears;
use super::forgetful::LANES;
use super::pack::Packer;
use super::parser::Text;
use super::workers::{Tables, Workers};
use super::{Effort, cycles, encode_whole, improve, lanes, start_stream};
use crate::dialect::Dialect;

/// How one long stream is split between workers.
#[derive(Clone, Copy, Debug)]
pub struct Pieces {
    /// The least input that a piece has.
    input: usize,
    /// Splitting wastes about half a table per piece. So a stream whose pieces give less output
    /// than this is encoded again as a whole.
    output: usize,
}

impl Pieces {
    /// They cost nothing that shows in a file's size.
    pub const LARGE: Self = Self { input: 480 << 10, output: 128 << 10 };
    /// They cost up to a per cent, and keep several threads busy with a small photo.
    pub const SMALL: Self = Self { input: 192 << 10, output: 48 << 10 };

    /// How many pieces an input of `len` bytes has. With fewer than two, it is not split.
    pub fn count(self, len: usize) -> usize {
        len / self.input
    }
}

/// Like `encode_whole`, but a long input is parsed in pieces that the workers can share.
pub fn encode_in_pieces<W: Workers>(
    workers: &mut W,
    dialect: Dialect,
    effort: Effort,
    input: impl Text,
    least: Pieces,
    out: &mut Vec<u8>,
) {
    let count = least.count(input.len());
    if count < 2 {
        return encode_whole(workers, dialect, effort, input, out);
    }
    let size = input.len().div_ceil(count);
    let mut pieces = workers.run(count, |tables, index| {
        let piece = input.part(index * size..input.len().min((index + 1) * size));
        let mut clears = Clears::new(Packer::new(dialect), effort != Effort::Fast);
        let mut bytes = W::Bytes::default();
        cycles::write(&mut clears, tables, piece, true, bytes.as_mut());
        (clears.packer, bytes)
    });
    let bytes: usize = pieces.iter_mut().map(|(_, bytes)| bytes.as_mut().len()).sum();
    if bytes < count * least.output {
        return encode_whole(workers, dialect, effort, input, out);
    }
    let start = out.len();
    // A piece's last bits and its clear code take at most three bytes, and a store eight.
    out.reserve(bytes + 3 * count + 16);
    let mut packer = Packer::new(dialect);
    for (piece, mut bytes) in pieces {
        packer.clear(out);
        packer.append(&piece, bytes.as_mut(), out);
    }
    packer.end_whole(out, start);
    if effort == Effort::Max {
        improve(workers, dialect, input, out, start);
    }
}

/// The most inputs, up to one more than `wanted`, with which `encode_each` leaves no lane empty. It
/// encodes the first alone, to see whether they are noisy.
pub fn whole_rounds(wanted: usize) -> usize {
    1 + wanted / LANES * LANES
}

/// Encodes many inputs that are alike, such as tiles or small pages. Each is too short to be cut into
/// lanes, but four of them can be the lanes, and that costs no clear code.
///
/// `take` gets each input and its stream, in order. At the highest effort, those are the default's.
/// A stream depends on the inputs before it, so which go together must follow from the data alone.
///
/// # Errors
///
/// The first that `take` returns.
pub fn encode_each<E>(
    tables: &mut Tables,
    dialect: Dialect,
    effort: Effort,
    mut inputs: &[&[u8]],
    mut take: impl FnMut(&[u8], &[u8]) -> Result<(), E>,
) -> Result<(), E> {
    // Set while the inputs are noisy. Each lane passes what it learned of early clears on to its next input.
    let mut lane_clears: Option<[Clears; LANES]> = None;
    let mut is_prepared = false;
    while let [first, later @ ..] = inputs {
        let suit = |all: &&[&[u8]; LANES]| {
            all.iter().all(|input| input.len() == first.len() && lanes::suits_lane(input))
        };
        if let Some(clears) = &mut lane_clears
            && let Some(&together) = inputs.first_chunk().filter(suit)
        {
            if !is_prepared {
                lanes::prepare(tables, &together);
                is_prepared = true;
            }
            for (clears, stream) in clears.iter_mut().zip(&mut tables.lane_bytes) {
                stream.clear();
                *clears = clears.for_next_stream(start_stream(dialect, stream));
            }
            lanes::write_together(clears, tables, together);
            for ((clears, stream), input) in
                clears.iter_mut().zip(&mut tables.lane_bytes).zip(together)
            {
                clears.packer.end_whole(stream, 0);
                take(input, stream)?;
            }
            lane_clears.take_if(|all| !all.iter().all(|clears| clears.is_noisy));
            inputs = &inputs[LANES..];
            continue;
        }
        let mut stream = core::mem::take(&mut tables.lone_bytes);
        stream.clear();
        let mut clears = Clears::new(start_stream(dialect, &mut stream), effort != Effort::Fast);
        cycles::write(&mut clears, tables, *first, true, &mut stream);
        clears.packer.end_whole(&mut stream, 0);
        take(first, &stream)?;
        let for_lane = |_| clears.for_next_stream(clears.packer.clone());
        lane_clears =
            lanes::is_noisy(first.len(), stream.len()).then(|| core::array::from_fn(for_lane));
        tables.lone_bytes = stream;
        inputs = later;
    }
    Ok(())
}
