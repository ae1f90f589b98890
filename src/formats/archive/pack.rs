//! A file to an archive.

use super::block::{self, Group};
use super::header::Header;
use crate::codec::checked::CheckedEncoder;
use crate::codec::predictor::Filter;
use crate::error::Result;
use crate::finding::FindingCode;
use crate::options::Options;
use crate::report::{Report, Status};
use crate::runtime::pipeline;
use crate::runtime::pool::Buffer;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

const BLOCK: u64 = 1 << 20;
/// The rest of the file is one block once it is this short, so that no tiny block is left over.
const LAST_BLOCK: u64 = BLOCK + BLOCK / 2;

/// `predictable` lists, by rising offset, whole rows of `source` and the predictor for them.
pub(crate) fn pack(
    source: Source,
    header: Header,
    predictable: &[(Extent, Filter)],
    sink: &mut Sink,
    options: &Options,
) -> Result<Report> {
    let share_per_byte = 1.0 / source.len().max(1) as f64;
    let encoder =
        CheckedEncoder { share_per_byte, ..CheckedEncoder::new(header.dialect.lzw(), options) };
    let work = |(extent, groups): (Extent, Vec<Group>)| {
        let mut data = Buffer::stated(extent.len)?;
        source.read_at(extent.offset, &mut data)?;
        block::encode(&header, &encoder, extent.offset, &data, &groups)
    };
    sink.append(&header.encode())?;
    let jobs = blocks(source.len(), predictable).map(|job| Ok((job, 3 * LAST_BLOCK)));
    let mut stored_bytes = 0;
    pipeline::run(jobs, work, |block| {
        stored_bytes += if block::is_stored(&block) { block.len() as u64 } else { 0 };
        sink.append(&block)
    })?;
    let part = if stored_bytes >= source.len() { "the file" } else { "most of the file" };
    let note = FindingCode::NotSmaller.note(format!(
        "{part} is stored as it is: LZW does not shrink data that is compressed already, or noise"
    ));
    let findings = Vec::from_iter((2 * stored_bytes > source.len()).then_some(note));
    Ok(Report { findings, ..header.report(Status::Written) })
}

/// Cuts the file into blocks, never inside a predictable row.
fn blocks(
    len: u64,
    predictable: &[(Extent, Filter)],
) -> impl Iterator<Item = (Extent, Vec<Group>)> {
    let mut claimed = 0;
    let usable = move |&(rows, filter): &(Extent, Filter)| {
        let usable = rows.offset >= claimed && filter.row_bytes as u64 <= BLOCK;
        claimed = if usable { rows.end() } else { claimed };
        usable
    };
    let mut predictable = predictable.iter().copied().filter(usable).peekable();
    let mut start = 0;
    std::iter::from_fn(move || {
        let mut end = if len - start <= LAST_BLOCK { len } else { start + BLOCK };
        let mut groups = Vec::<Group>::new();
        while let Some((rows, filter)) =
            predictable.peek_mut().filter(|(rows, _)| rows.offset < end)
        {
            let row_bytes = filter.row_bytes as u64;
            let taken =
                Extent::new(rows.offset, rows.len.min((end - rows.offset) / row_bytes * row_bytes));
            let span = (taken.offset - start) as usize..(taken.end() - start) as usize;
            match groups.last_mut() {
                _ if span.is_empty() => {}
                Some((same, spans)) if same == filter => spans.push(span),
                _ => groups.push((*filter, vec![span])),
            }
            *rows = Extent::between(taken.end(), rows.end());
            if rows.len > 0 {
                end = taken.end();
                break;
            }
            predictable.next();
        }
        let block = Extent::between(std::mem::replace(&mut start, end), end);
        (block.len > 0).then_some((block, groups))
    })
}
