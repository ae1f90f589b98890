//! An archive back to its file, or only checked.

use super::block::{self, HEAD_LEN, Head};
use super::header::{HEADER_LEN, Header};
use crate::model::error::{Error, Result};
use crate::model::finding::{Finding, FindingCode, Findings};
use crate::model::progress::Progress;
use crate::model::report::{Report, Status};
use crate::model::wording::counted;
use crate::runtime::pipeline;
use crate::runtime::pool::Buffer;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source, mismatch};

#[derive(Clone, Copy)]
struct Found {
    head: Head,
    number: usize,
    /// In the archive.
    offset: u64,
    /// In the original.
    position: u64,
}

/// The blocks' heads in order. Ends after an error.
fn heads(source: Source, original_len: u64) -> impl Iterator<Item = Result<Found>> {
    let mut number = 0;
    let mut offset = HEADER_LEN;
    let mut position = 0;
    let mut ended = false;
    let mut next = move || -> Result<Option<Found>> {
        if position == original_len && offset == source.len() {
            return Ok(None);
        }
        if position == original_len {
            return Err(FindingCode::TrailingData
                .error(format!(
                    "the archive's last block is followed by {}",
                    counted(source.len() - offset, "byte")
                ))
                .at(offset)
                .into());
        }
        let fault = match Head::parse(&source.read(Extent::new(offset, HEAD_LEN))?) {
            Some(head) if !head.is_possible(original_len - position) => FindingCode::BadArchive
                .error(
                    "the block's lengths are impossible, so the blocks after it are not checked",
                ),
            Some(head) if offset + head.block_len() <= source.len() => {
                let found = Found { head, number, offset, position };
                (number, offset, position) =
                    (number + 1, offset + head.block_len(), position + head.len);
                return Ok(Some(found));
            }
            _ => FindingCode::Truncated.error(format!(
                "the archive ends after {position} of the original's {}",
                counted(original_len, "byte")
            )),
        };
        Err(fault.in_chunk(number).at(offset).into())
    };
    std::iter::from_fn(move || {
        let item = if ended { None } else { next().transpose() };
        ended = !matches!(item, Some(Ok(_)));
        item
    })
}

fn decode(source: Source, header: &Header, found: Found) -> Result<Buffer> {
    let mut payload = Buffer::try_dirty(found.head.payload_len)?;
    source.read_at(found.offset + HEAD_LEN, &mut payload)?;
    block::decode(header, found.head, found.position, &payload)
        .map_err(|error| error.placed(|finding| finding.in_chunk(found.number).at(found.offset)))
}

/// The start of the original, if that can be read.
pub(crate) fn first_block(source: Source) -> Option<Buffer> {
    let header = Header::read(source).ok()?;
    decode(source, &header, heads(source, header.len).next()?.ok()?).ok()
}

/// Gives `take` each block's original bytes, or its damage, in order.
fn each_block(
    source: Source,
    progress: &Progress,
    take: impl FnMut(Result<Buffer>) -> Result<()>,
) -> Result<Header> {
    let header = Header::read(source)?;
    let decode = |found: Found| {
        progress.check()?;
        progress.advance(found.head.len as f64 / header.len as f64);
        decode(source, &header, found)
    };
    let jobs = heads(source, header.len).map(|found| {
        let memory = found.as_ref().map_or(0, |found| found.head.len + found.head.payload_len);
        Ok((found, memory))
    });
    pipeline::run(jobs, |found| Ok(found.and_then(decode)), take)?;
    Ok(header)
}

pub(crate) fn unpack(source: Source, sink: &mut Sink, progress: &Progress) -> Result<Report> {
    Ok(each_block(source, progress, |data| sink.append(&data?))?.report(Status::Written))
}

pub(crate) fn verify(source: Source, progress: &Progress) -> Result<Report> {
    let mut findings = Findings::default();
    let header = each_block(source, progress, |data| {
        findings.extend(data.err().map(Error::into_finding));
        Ok(())
    })?;
    Ok(Report { findings: findings.into_vec(), ..header.report(Status::Valid) })
}

/// Where the archive's content first differs from `original`.
pub(crate) fn first_difference(source: Source, original: Source) -> Result<Option<Finding>> {
    let mut position = 0;
    let mut differing = None;
    let header = each_block(source, &Progress::default(), |data| {
        let data = data?;
        if differing.is_none() {
            differing = mismatch(&data, &original.read(Extent::new(position, data.len() as u64))?)
                .map(|index| position + index as u64);
        }
        position += data.len() as u64;
        Ok(())
    })?;
    let differing = differing.or((header.len != original.len()).then_some(header.len));
    Ok(differing.map(|position| {
        FindingCode::Differs
            .error(format!("the archive's content differs from the other file at byte {position}"))
    }))
}
