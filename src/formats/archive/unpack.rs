//! Restores the file in a sound archive, or only checks the archive.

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

/// A block whose head has been read, and whose payload has not.
#[derive(Clone, Copy)]
struct LocatedBlock {
    head: Head,
    number: usize,
    /// Where it starts in the archive.
    offset: u64,
    /// Where its bytes start in the original.
    position: u64,
}

/// Goes from head to head through an archive, and ends after an error.
struct Heads<'a> {
    source: Source<'a>,
    original_len: u64,
    /// The number, offset and position of the next block.
    number: usize,
    offset: u64,
    position: u64,
    has_ended: bool,
}

impl<'a> Heads<'a> {
    fn new(source: Source<'a>, original_len: u64) -> Self {
        Self { source, original_len, number: 0, offset: HEADER_LEN, position: 0, has_ended: false }
    }

    fn read_next(&mut self) -> Result<Option<LocatedBlock>> {
        let Self { source, original_len, number, offset, position, .. } = *self;
        if position == original_len && offset == source.len() {
            return Ok(None);
        }
        if position == original_len {
            let rest = counted(source.len() - offset, "byte");
            let message = format!("the archive's last block is followed by {rest}");
            return Err(FindingCode::TrailingData.error(message).at(offset).into());
        }
        let fault = match Head::parse(&source.read(Extent::new(offset, HEAD_LEN))?) {
            Some(head) if !head.is_possible(original_len - position) => {
                let message =
                    "the block's lengths are impossible, so the blocks after it are not checked";
                FindingCode::BadArchive.error(message)
            }
            Some(head) if offset + head.block_len() <= source.len() => {
                self.number += 1;
                self.offset += head.block_len();
                self.position += head.len;
                return Ok(Some(LocatedBlock { head, number, offset, position }));
            }
            _ => FindingCode::Truncated.error(format!(
                "the archive ends after {position} of the original's {}",
                counted(original_len, "byte")
            )),
        };
        Err(fault.in_chunk(number).at(offset).into())
    }
}

impl Iterator for Heads<'_> {
    type Item = Result<LocatedBlock>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let item = self.read_next().transpose();
        self.has_ended = !matches!(item, Some(Ok(_)));
        item
    }
}

fn decode(source: Source, header: &Header, found: LocatedBlock) -> Result<Buffer> {
    let mut payload = Buffer::try_dirty(found.head.payload_len)?;
    source.read_at(found.offset + HEAD_LEN, &mut payload)?;
    block::decode(header, found.head, found.position, &payload)
        .map_err(|error| error.placed(|finding| finding.in_chunk(found.number).at(found.offset)))
}

/// The start of the original, if that can be read.
pub(crate) fn first_block(source: Source) -> Option<Buffer> {
    let header = Header::read(source).ok()?;
    decode(source, &header, Heads::new(source, header.len).next()?.ok()?).ok()
}

/// Gives `take` each block's original bytes, or its damage, in order.
fn each_block(
    source: Source,
    progress: &Progress,
    take: impl FnMut(Result<Buffer>) -> Result<()>,
) -> Result<Header> {
    let header = Header::read(source)?;
    let decode = |found: LocatedBlock| {
        progress.check()?;
        progress.advance(found.head.len as f64 / header.len as f64);
        decode(source, &header, found)
    };
    let jobs = Heads::new(source, header.len).map(|found| {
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
    if differing.is_none() && header.len != original.len() {
        differing = Some(header.len);
    }
    Ok(differing.map(|position| {
        FindingCode::Differs
            .error(format!("the archive's content differs from the other file at byte {position}"))
    }))
}
