//! A file to an archive.

use super::block;
use super::cut::{self, LAST_BLOCK};
use super::header::Header;
use super::version2::{Raster, Settings};
use crate::formats::rows::Rows;
use crate::model::error::Result;
use crate::model::finding::FindingCode;
use crate::model::options::Options;
use crate::model::report::{Report, Status};
use crate::runtime::pipeline;
use crate::runtime::pool::Buffer;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

/// `rows` are where the file seems to have uncompressed pixels.
pub(crate) fn pack(
    source: Source,
    header: Header,
    rows: Vec<Rows>,
    sink: &mut Sink,
    options: &Options,
) -> Result<Report> {
    let settings = Settings::new(header.dialect.lzw(), options, !rows.is_empty());
    let work = |(extent, rasters): (Extent, Vec<Raster>)| {
        options.progress.check()?;
        let mut data = Buffer::try_dirty(extent.len)?;
        source.read_at(extent.offset, &mut data)?;
        let block = block::encode(&header, &settings, extent.offset, &data, &rasters);
        options.progress.advance(extent.len as f64 / source.len() as f64);
        block
    };
    sink.append(&header.encode())?;
    let jobs = cut::blocks(source.len(), rows).map(|job| Ok((job, 3 * LAST_BLOCK)));
    let mut stored_bytes = 0;
    pipeline::run(jobs, work, |block| {
        stored_bytes += if block::is_stored(&block) { block.len() as u64 } else { 0 };
        sink.append(&block)
    })?;
    let part = if stored_bytes >= source.len() { "the file" } else { "most of the file" };
    let note = FindingCode::NotSmaller.note(format!(
        "{part} is stored as it is, because this codec did not shrink it. That is usual for noise and for compressed data"
    ));
    let findings = Vec::from_iter((2 * stored_bytes > source.len()).then_some(note));
    Ok(Report { findings, ..header.report(Status::Written) })
}
