//! Whether two GIFs hold the same pixels and the same other bytes.

use super::read::blocks::Blocks;
use super::read::frame::Frame;
use crate::formats::untouchable::bytes_differ;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};
use crate::model::wording::counted;
use crate::runtime::source::{Extent, Source, mismatch};

fn differs_in(frame: Frame, message: &str) -> Finding {
    FindingCode::Differs.error(message).in_frame(frame.index)
}

/// The finding gives the place of the difference within `ours`.
pub(crate) fn first_difference(ours: Source, original: Source) -> Result<Option<Finding>> {
    let mut our_blocks = Blocks::open(ours)?;
    let mut their_blocks = Blocks::open(original)?;
    let mut our_frames = our_blocks.frames();
    let mut their_frames = their_blocks.frames();
    let mut our_start = 0;
    let mut their_start = 0;
    loop {
        let pair = (our_frames.next().transpose()?, their_frames.next().transpose()?);
        let before = |start, frame: Option<Frame>, source: Source| {
            Extent::between(start, frame.map_or(source.len(), |frame| frame.data.offset))
        };
        let differing = ours.first_difference(
            before(our_start, pair.0, ours),
            original,
            before(their_start, pair.1, original),
        )?;
        let (frame, theirs) = match (pair, differing) {
            ((Some(frame), None), _) => {
                return Ok(Some(differs_in(frame, "the original has no such frame")));
            }
            ((None, Some(frame)), _) => {
                return Ok(Some(differs_in(frame, "this frame of the original is missing")));
            }
            ((frame, _), Some(distance)) => {
                let message = "a byte outside the LZW data differs from the original's";
                let finding = FindingCode::Differs.error(message).at(our_start + distance);
                return Ok(Some(Finding { frame: frame.map(|frame| frame.index), ..finding }));
            }
            ((Some(frame), Some(theirs)), None) => (frame, theirs),
            ((None, None), None) => break,
        };
        let indices = frame.indices(ours)?;
        let (their_indices, hidden) = theirs.decode(original)?;
        if let Some(pixel) = mismatch(&indices, &their_indices) {
            let column = pixel % usize::from(frame.width);
            let message = format!(
                "the pixel in column {column} has index {}, and the original's has {}",
                indices[pixel], their_indices[pixel]
            );
            return Ok(Some(differs_in(frame, &message).in_row(frame.row_reached(pixel as u64))));
        }
        if hidden > 0 && *ours.read(frame.data)? != *original.read(theirs.data)? {
            let message = format!(
                "the original's LZW data holds {} beyond its pixels, and was not kept",
                counted(hidden, "non-zero byte")
            );
            return Ok(Some(differs_in(frame, &message)));
        }
        (our_start, their_start) = (frame.data.end(), theirs.data.end());
    }
    drop(their_frames);
    their_blocks.untouchable.map_or(Ok(None), |cause| bytes_differ(ours, original, cause))
}
