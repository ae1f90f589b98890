//! The damaged chunks of a JPEG page, written anew without a second loss.

use super::chunk::{check_size, report_losses};
use crate::codec::jpeg::{self, Component, Frame, Mended, Tables};
use crate::codec::salvage::Salvage;
use crate::formats::losses::Losses;
use crate::formats::tiff::pixels::Chunk;
use crate::formats::tiff::pixels::jpeg_chunk::{fits, page_subsampling, shared_tables, tables_for};
use crate::formats::tiff::structure::Page;
use crate::formats::tiff::tags::{JPEG_TABLES, kind};
use crate::formats::tiff::write_directory::{NewEntry, Value};
use crate::model::error::{Result, fail};
use crate::runtime::source::Source;

/// What stands in for faulty shared tables. Each new chunk has its own.
pub(super) fn empty_tables(source: Source, page: &Page) -> Result<Option<NewEntry>> {
    let start_and_end = Value::from(vec![0xFF, 0xD8, 0xFF, 0xD9]);
    let entry =
        NewEntry { tag: JPEG_TABLES, kind: kind::UNDEFINED, count: 4, value: start_and_end };
    let are_faulty = page.grid.is_ok() && shared_tables(source, page)?.1.is_some();
    Ok(are_faulty.then_some(entry))
}

/// What the chunks of a page have in common.
pub(super) struct Template {
    tables: Tables,
    /// As the streams have it, if the page can state that.
    subsampling: Option<(u16, u16)>,
}

impl Template {
    /// `any` is one of the page's chunks.
    pub fn of(any: &Chunk) -> Result<Self> {
        Ok(Self {
            tables: shared_tables(any.source, any.page)?.0,
            subsampling: page_subsampling(any)?,
        })
    }

    /// The bytes to store in the chunk's place.
    pub fn mend(&self, chunk: &Chunk, losses: &mut Losses) -> Result<Vec<u8>> {
        check_size(chunk)?;
        let stored = chunk.stored(u64::MAX)?;
        let tables = tables_for(chunk, self.tables.clone());
        let own = jpeg::read_header(&stored[..], tables.clone()).frame;
        // A kind of JPEG that we do not check keeps its bytes, because a reader may still show a part of it.
        let is_kept = match &own {
            Ok(own) => own.unsupported.is_some() && fits(chunk, own),
            Err(fault) => matches!(fault, jpeg::Fault::Unsupported(_)),
        };
        let mended = if is_kept {
            Mended { stream: tables.put_into(&stored)?, lost_rows: None, is_only_cut: false }
        } else {
            jpeg::mend(&stored, &tables, &self.new_frame(chunk, own.ok())?)
        };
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

    /// The frame that the tags call for, with as much of the chunk's `own` as libtiff takes.
    fn new_frame(&self, chunk: &Chunk, own: Option<Frame>) -> Result<Frame> {
        let mut frame = self.stated_frame(chunk)?;
        let Some(own) = own.filter(|own| own.components.len() == frame.components.len()) else {
            return Ok(frame);
        };
        // A frame may claim far more rows than are used.
        if fits(chunk, &own) && u64::from(own.height) <= chunk.grid.chunk_lines + 32 {
            (frame.width, frame.height) = (own.width, own.height);
        }
        let is_alike =
            |(new, old): (&Component, &Component)| (new.across, new.down) == (old.across, old.down);
        let has_right_sampling = frame.components.iter().zip(&own.components).all(is_alike);
        // Readers other than libtiff show such a page, so replacing it by blanks would lose pixels.
        if !has_right_sampling
            && own.components.len() > 1
            && self.subsampling.is_none()
            && self.is_whole(chunk)
        {
            fail!(
                Unsupported,
                "the JPEG data is whole, but subsampled in a way that its page cannot state"
            );
        }
        for (new, old) in frame.components.iter_mut().zip(own.components) {
            (new.id, new.quantizer) = (old.id, old.quantizer);
        }
        Ok(frame)
    }

    /// Whether every block of the chunk is there.
    fn is_whole(&self, chunk: &Chunk) -> bool {
        jpeg::check(chunk.buffered(), &tables_for(chunk, self.tables.clone())).is_ok()
    }

    fn stated_frame(&self, chunk: &Chunk) -> Result<Frame> {
        let shape = &chunk.page.shape;
        let stated = chunk.page.jpeg.map(|tags| tags.subsampling);
        let (across, down) = self.subsampling.or(stated).unwrap_or((1, 1));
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
        let components = (1..=count).map(component).collect();
        Ok(Frame { bits: shape.bits as u8, width, height, components, unsupported: None })
    }
}
