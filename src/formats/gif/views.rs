//! Views of a GIF for reports: its size, its streams, and where its bits go.

use super::read::blocks::Blocks;
use super::read::frame::{Frame, Stream};
use super::streams::dialect_for;
use crate::codec::checked;
use crate::lzw::Effort;
use crate::model::error::{Result, fail};
use crate::model::finding::FindingCode::{BadCodeSize, Truncated};
use crate::model::report::{Report, Status, StreamView};
use crate::raster::heat::HeatMap;
use crate::runtime::memory;
use crate::runtime::source::Source;

/// Reports on the blocks, without decoding a pixel.
pub(crate) fn describe(source: Source) -> Result<Report> {
    let mut blocks = Blocks::open(source)?;
    blocks.frames().try_for_each(|frame| frame.map(drop))?;
    Ok(blocks.report(Status::Unchanged))
}

/// Gives `visit` each stream that has a usable code size, until it returns false.
pub(crate) fn streams(source: Source, mut visit: impl FnMut(StreamView) -> bool) -> Result<()> {
    for frame in Blocks::open(source)?.frames() {
        let frame = frame?;
        let stream = match frame.stream(source) {
            Err(error) if matches!(error.code(), BadCodeSize | Truncated) => continue,
            stream => stream?,
        };
        let Stream { dialect, ref bytes, .. } = stream;
        if !visit(StreamView { index: frame.index, chunk: None, dialect, bytes }) {
            break;
        }
    }
    Ok(())
}

/// Maps where the bits go in the first frame that has pixels.
pub(crate) fn heat_map(source: Source) -> Result<HeatMap> {
    let mut blocks = Blocks::open(source)?;
    let has_no_pixels =
        |frame: &Result<Frame>| frame.as_ref().is_ok_and(|frame| frame.pixels() == 0);
    let Some(frame) = blocks.frames().find(|frame| !has_no_pixels(frame)).transpose()? else {
        fail!(NoImage, "the file holds no frame");
    };
    let indices = frame.indices(source)?;
    let palette = source.read(frame.palette)?;
    let mut map = HeatMap::new(frame.width.into(), frame.height.into(), true);
    let place = |pixel: u64| (pixel % u64::from(frame.width), frame.row_reached(pixel));
    for (pixel, &index) in indices.iter().enumerate() {
        let (x, y) = place(pixel as u64);
        if let (Some(cell), Some(colour)) =
            (map.cell(x, y), palette.as_chunks::<3>().0.get(usize::from(index)))
        {
            cell.colour = colour.map(|value| f32::from(value) / 255.0);
            cell.transparency = if frame.control.transparent == Some(index) { 1.0 } else { 0.0 };
        }
    }
    memory::check_room(3 * frame.data.len)?;
    let dialect = dialect_for(&indices, 0);
    map.add_stream(dialect, &checked::trial(dialect, Effort::Default, None, &indices), place);
    Ok(map)
}
