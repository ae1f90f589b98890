//! The damaged chunks of a JPEG page, written anew without a second loss.

use super::chunk::{check_size, report_losses};
use crate::codec::jpeg::{self, Component, Frame, Tables};
use crate::codec::salvage::Salvage;
use crate::error::{Result, fail};
use crate::formats::losses::Losses;
use crate::formats::tiff::pixels::Chunk;
use crate::formats::tiff::pixels::jpeg_chunk::{fits, shared_tables};
use crate::formats::tiff::structure::Page;
use crate::formats::tiff::tags::{JPEG_TABLES, kind};
use crate::formats::tiff::write_directory::{NewEntry, Value};
use crate::runtime::source::Source;

/// What stands in for damaged shared tables, which libtiff refuses. Each new chunk has its own.
pub(super) fn empty_tables(source: Source, page: &Page) -> Result<Option<NewEntry>> {
    let start_and_end = Value::from(vec![0xFF, 0xD8, 0xFF, 0xD9]);
    let entry =
        NewEntry { tag: JPEG_TABLES, kind: kind::UNDEFINED, count: 4, value: start_and_end };
    Ok((page.grid.is_ok() && shared_tables(source, page)?.is_none()).then_some(entry))
}

/// What the chunks of a page have in common.
pub(super) struct Template {
    tables: Tables,
    /// Those of a sound chunk, if there is one.
    components: Option<Vec<Component>>,
}

impl Template {
    /// `any` is one of the page's chunks, and `damaged` is sorted.
    pub fn of(any: &Chunk, damaged: &[usize]) -> Result<Self> {
        let tables = shared_tables(any.source, any.page)?.unwrap_or_default();
        let sound = (0..any.page.chunks.len())
            .filter(|number| damaged.binary_search(number).is_err())
            .find_map(|number| jpeg::read_frame(Chunk { number, ..*any }.buffered(), &tables).ok());
        Ok(Self { tables, components: sound.map(|frame| frame.components) })
    }

    /// The bytes to store in the chunk's place.
    pub fn mend(&self, chunk: &Chunk, losses: &mut Losses) -> Result<Vec<u8>> {
        check_size(chunk)?;
        let stored = chunk.stored(u64::MAX)?;
        let own_frame = jpeg::read_frame(&stored[..], &self.tables).ok();
        let frame = own_frame.filter(|frame| self.accepts(chunk, frame));
        let frame = frame.map_or_else(|| self.stated_frame(chunk), Ok)?;
        let mended = jpeg::mend(&stored, &self.tables, &frame);
        let len = chunk.decoded_len() as usize;
        let bytes_before = |row: u64| len.min((row * chunk.grid.line_bytes) as usize);
        // Decoders blend the colours of neighbouring rows, so a flat block reaches one row up.
        let lost = mended.lost_rows.map_or(len..len, |rows| {
            bytes_before(rows.start.saturating_sub(1))..bytes_before(rows.end)
        });
        let is_cut = (stored.len() as u64) < chunk.extent().len;
        let exact = if is_cut && mended.is_only_cut { lost.start } else { 0 };
        let saved = Salvage { doubtful: exact..lost.start, lost, tail_is_exact: false };
        report_losses(chunk, &saved, losses);
        Ok(mended.stream)
    }

    /// libtiff wants the same subsampling in all chunks. A frame may claim far more rows than are used.
    fn accepts(&self, chunk: &Chunk, frame: &Frame) -> bool {
        let sampling = |component: &Component| (component.across, component.down);
        let is_alike = |sound: &Vec<Component>| {
            sound.iter().map(sampling).eq(frame.components.iter().map(sampling))
        };
        fits(chunk, frame)
            && u64::from(frame.height) <= chunk.grid.chunk_lines + 32
            && self.components.as_ref().is_none_or(is_alike)
    }

    /// The frame that the tags call for.
    fn stated_frame(&self, chunk: &Chunk) -> Result<Frame> {
        let shape = &chunk.page.shape;
        let (across, down) = chunk.page.jpeg.map_or((1, 1), |tags| tags.subsampling);
        let rows = chunk.decoded_len() / chunk.grid.line_bytes;
        let (Ok(width), Ok(height), Ok(count), 8 | 12, 1..=4, 1..=4) = (
            u16::try_from(shape.line_width()),
            u16::try_from(rows),
            u8::try_from(shape.line_samples()),
            shape.bits,
            across,
            down,
        ) else {
            fail!(BadTag, "the tags describe a strip or tile that JPEG cannot hold");
        };
        let component = |id| {
            let (across, down) = if id == 1 { (across as u8, down as u8) } else { (1, 1) };
            Component { id, across, down, quantizer: 0 }
        };
        let stated = || (1..=count).map(component).collect();
        let components = self.components.clone().unwrap_or_else(stated);
        Ok(Frame { bits: shape.bits as u8, width, height, components })
    }
}
