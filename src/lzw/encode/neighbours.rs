//! The streams of many inputs that are alike, such as tiles or small pages. Each is too short to be
//! cut into lanes, but three of them can be the lanes, and that costs no clear code.

use super::clears::Clears;
use super::encoder::{Effort, begin};
use super::forgetful::LANES;
use super::workers::Tables;
use super::{cycles, lanes};
use crate::lzw::dialect::Dialect;

/// The most inputs, up to `most`, that leave no lane empty. The first goes alone, and shows whether they are noisy.
pub(crate) fn whole_rounds(most: usize) -> usize {
    1 + most.saturating_sub(1) / LANES * LANES
}

/// Gives `take` each input and its stream, in order. At the highest effort, those are the default's.
/// A stream depends on the inputs before it, so which go together must follow from the data alone.
pub(crate) fn encode_each<E>(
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
            if !std::mem::replace(&mut is_prepared, true) {
                lanes::prepare(tables, &together);
            }
            for (clears, stream) in clears.iter_mut().zip(&mut tables.lane_bytes) {
                stream.clear();
                *clears = clears.for_next_stream(begin(dialect, stream));
            }
            lanes::write_together(clears, tables, together);
            for ((clears, stream), input) in
                clears.iter_mut().zip(&mut tables.lane_bytes).zip(together)
            {
                clears.packer.end(stream);
                take(input, stream)?;
            }
            lane_clears.take_if(|all| !all.iter().all(|clears| clears.is_noisy));
            inputs = &inputs[LANES..];
            continue;
        }
        let mut stream = std::mem::take(&mut tables.lone_bytes);
        stream.clear();
        let mut clears = Clears::new(begin(dialect, &mut stream), effort != Effort::Fast);
        cycles::write(&mut clears, tables, *first, true, &mut stream);
        clears.packer.end(&mut stream);
        take(first, &stream)?;
        let for_lane = |_| clears.for_next_stream(clears.packer.clone());
        lane_clears =
            lanes::is_noisy(first.len(), stream.len()).then(|| std::array::from_fn(for_lane));
        tables.lone_bytes = stream;
        inputs = later;
    }
    Ok(())
}
