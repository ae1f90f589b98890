//! Writes a file as an archive: cuts it into blocks, and codes those on all threads.

use std::collections::{HashMap, VecDeque};

use super::block::{self, BLOCK, LAST_BLOCK};
use super::header::Header;
use super::version2::{Choices, Raster, Span};
use crate::formats::rows::{RowLayout, Rows};
use crate::model::error::Result;
use crate::model::finding::FindingCode;
use crate::model::options::Options;
use crate::model::progress::Progress;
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
    progress: &Progress,
) -> Result<Report> {
    let choices = Choices::new(header.dialect.lzw(), options, !rows.is_empty());
    let work = |(extent, rasters): (Extent, Vec<Raster>)| {
        progress.check()?;
        let mut data = Buffer::try_dirty(extent.len)?;
        source.read_at(extent.offset, &mut data)?;
        let block = block::encode(&header, &choices, extent.offset, &data, &rasters);
        progress.advance(extent.len as f64 / source.len() as f64);
        block
    };
    sink.append(&header.encode())?;
    let jobs = Cutter::new(source.len(), rows).map(|job| Ok((job, 3 * LAST_BLOCK)));
    let mut stored_bytes = 0;
    pipeline::run(jobs, work, |block| {
        if block::is_stored(&block) {
            stored_bytes += block.len() as u64;
        }
        sink.append(&block)
    })?;
    let mut report = header.report(Status::Written);
    if 2 * stored_bytes > source.len() {
        let part = if stored_bytes >= source.len() { "the file" } else { "most of the file" };
        report.findings.push(FindingCode::NotSmaller.note(format!(
        "{part} is stored as it is, because this codec did not shrink it. That is usual for noise and for compressed data"
    )));
    }
    Ok(report)
}

/// Cuts a file into blocks, never inside a row. Each block comes with the rasters that lie in it.
struct Cutter {
    file_len: u64,
    /// Where the next block starts.
    start: u64,
    /// The rows that are in no block yet, by rising offset.
    waiting: VecDeque<Rows>,
}

impl Cutter {
    /// The `rows` may overlap, and may reach past the file's end.
    fn new(file_len: u64, mut rows: Vec<Rows>) -> Self {
        rows.retain(|rows| rows.layout.is_valid());
        rows.sort_by_key(|rows| rows.offset);
        let mut claimed = 0;
        rows.retain_mut(|rows| {
            *rows = in_short_rows(*rows);
            rows.count =
                rows.count.min(file_len.saturating_sub(rows.offset) / rows.layout.stride());
            let is_usable = rows.offset >= claimed && rows.count > 0;
            if is_usable {
                claimed = rows.extent().end();
            }
            is_usable
        });
        Self { file_len, start: 0, waiting: rows.into() }
    }
}

impl Iterator for Cutter {
    type Item = (Extent, Vec<Raster>);

    fn next(&mut self) -> Option<Self::Item> {
        let start = self.start;
        let mut end =
            if self.file_len - start <= LAST_BLOCK { self.file_len } else { start + BLOCK };
        let mut rasters = Vec::new();
        let mut numbers = HashMap::new();
        while let Some(rows) = self.waiting.front_mut()
            && rows.offset < end
        {
            let count = rows.count.min((end - rows.offset) / rows.layout.stride());
            if count > 0 {
                let number = *numbers.entry(rows.layout).or_insert(rasters.len());
                if number == rasters.len() {
                    rasters.push(Raster { layout: rows.layout, spans: Vec::new() });
                }
                let span = Span { start: (rows.offset - start) as usize, rows: count as usize };
                rasters[number].spans.push(span);
            }
            rows.offset = Rows { count, ..*rows }.extent().end();
            rows.count -= count;
            if rows.count > 0 {
                end = rows.offset;
                break;
            }
            self.waiting.pop_front();
        }
        self.start = end;
        let block = Extent::between(start, end);
        (block.len > 0).then_some((block, rasters))
    }
}

/// Treats rows that are too long for a block as shorter ones, which are still predicted from the left.
fn in_short_rows(rows: Rows) -> Rows {
    if rows.layout.stride() <= BLOCK {
        return rows;
    }
    let layout = RowLayout { width: 1024, padding: 0, ..rows.layout };
    Rows { count: rows.extent().len / layout.stride(), layout, ..rows }
}
