//! Holds a TIFF against TIFF 6.0, and lists all that is wrong with it.

use std::collections::HashSet;
use std::io::BufRead;
use std::ops::Range;
use std::sync::Arc;

use super::read::chunk::{Chunk, READ_AT_ONCE, dialect_of, lzw_error};
use super::read::directory::Directory;
use super::read::page::Page;
use super::read::tree::Tiff;
use super::tags::{self, compression};
use super::tally::Tally;
use crate::codec::checked::with_decoder;
use crate::codec::diagnosis;
use crate::error::Result;
use crate::finding::{Finding, FindingCode, Findings};
use crate::lzw::Dialect;
use crate::options::Progress;
use crate::report::{Report, Status};
use crate::runtime::pipeline;
use crate::runtime::source::Source;

const JOB_BYTES: u64 = 1 << 20;

enum Job {
    Known(Vec<Finding>),
    Chunks(Arc<Page>, Range<usize>),
}

pub(crate) fn verify(source: Source, progress: &Progress) -> Result<Report> {
    let tiff = Tiff::open_for_checking(source)?;
    let mut tally = Tally::default();
    let mut findings = Findings::default();
    let mut images = 0;
    findings.extend(tiff.findings.iter().cloned());
    findings.extend(tiff.special_layout.map(|cause| {
        FindingCode::SpecialLayout
            .note(format!("this is {cause}; only what its tags describe is checked"))
    }));
    if let Some(slices) = tiff.stated_slices()?.filter(|slices| slices.end() > source.len()) {
        let message = format!(
            "the file ends {} bytes before the last slice of its stack",
            slices.end() - source.len()
        );
        findings.push(FindingCode::Truncated.error(message).at(source.len()));
    }
    let mut unchecked = HashSet::new();
    let mut damaged = false;
    let jobs = tiff.contents().zip(&tiff.nodes).flat_map(|(content, node)| {
        let (mut known, page) = match content {
            Ok((directory, page)) => (examine_entries(&directory, node.page), page),
            Err(error) => {
                damaged = true;
                (vec![error.into_finding()], None)
            }
        };
        let mut ranges = Vec::new();
        if let Some(page) = &page {
            tally.add(page);
            images += 1;
            known.extend(page.warnings.iter().cloned());
            match &page.grid {
                Ok(grid) => ranges.extend(grid.batches(JOB_BYTES)),
                Err(reason) => {
                    unchecked.insert(page.index);
                    known.push(
                        FindingCode::NotChecked
                            .note(format!("the pixels are not checked: {reason}"))
                            .on_page(page.index),
                    );
                    ranges.push(0..page.chunks.len());
                }
            }
        }
        let page = page.map(Arc::new);
        let chunks =
            ranges.into_iter().filter_map(move |range| Some(Job::Chunks(page.clone()?, range)));
        (!known.is_empty())
            .then_some(Job::Known(known))
            .into_iter()
            .chain(chunks)
            .map(|job| Ok((job, JOB_BYTES)))
    });
    let work = |job| match job {
        Job::Known(found) => Ok(found),
        Job::Chunks(page, range) => {
            progress.advance(
                page.chunks[range.clone()]
                    .iter()
                    .map(|&chunk| source.clamp(chunk).len as f64)
                    .sum::<f64>()
                    / source.len() as f64,
            );
            Ok(range
                .flat_map(|number| {
                    examine_chunk(source, &page, number)
                        .unwrap_or_else(|error| vec![error.into_finding()])
                })
                .collect())
        }
    };
    pipeline::run(jobs, work, |found| {
        findings.extend(found);
        Ok(())
    })?;
    if images == 0 && !damaged {
        findings.push(FindingCode::NoImage.error("the file holds no image that can be read"));
    }
    Ok(Report {
        findings: findings.into_vec(),
        pages_not_checked: unchecked.len() as u64,
        ..tally.report(Status::Valid)
    })
}

fn examine_entries(directory: &Directory, page: u32) -> Vec<Finding> {
    let outside = directory.broken.iter().map(|entry| {
        FindingCode::TagOutsideFile
            .warning(format!("the value of tag {} is not in the file", entry.tag))
            .at(entry.offset)
    });
    let disorder =
        directory.entries.windows(2).find(|pair| pair[0].tag >= pair[1].tag).map(|pair| {
            let message = format!(
                "tag {} follows tag {}, but tags must rise and not repeat",
                pair[1].tag, pair[0].tag
            );
            FindingCode::TagOrder.warning(message).at(pair[1].offset)
        });
    // A maker note may have to stay where it is.
    let values = directory
        .entries
        .iter()
        .filter(|entry| entry.tag != tags::MAKER_NOTE)
        .filter_map(|entry| entry.extent);
    let odd =
        [directory.extent].into_iter().chain(values).find(|extent| extent.offset % 2 == 1).map(
            |extent| {
                FindingCode::OddOffset
                    .warning("a directory or value starts at an odd offset, which TIFF 6.0 forbids")
                    .at(extent.offset)
            },
        );
    outside.chain(disorder).chain(odd).map(|finding| finding.on_page(page)).collect()
}

pub(super) fn examine_chunk(source: Source, page: &Page, number: usize) -> Result<Vec<Finding>> {
    let outside = page.outside(source, number);
    let (&Ok(grid), None, 1..) = (&page.grid, &outside, page.chunks[number].len) else {
        return Ok(Vec::from_iter(outside));
    };
    let chunk = Chunk { source, page, grid, number };
    match page.storage.compression {
        compression::NONE => Ok(Vec::from_iter(page.unbacked(number))),
        compression::LZW => examine_lzw(&chunk),
        _ => chunk.open()?.read(&chunk, chunk.decoded_len(), &mut []).map(|_| Vec::new()),
    }
}

fn examine_lzw(chunk: &Chunk) -> Result<Vec<Finding>> {
    let len = chunk.extent().len;
    let expected = chunk.decoded_len();
    let stream = chunk.stored(if len <= READ_AT_ONCE { len } else { 2 })?;
    let dialect = dialect_of(&stream);
    let (error, summary) = if len <= READ_AT_ONCE {
        with_decoder(dialect, |decoder| {
            (decoder.decode_blocks(&stream, Some(expected), |_| {}).err(), decoder.summary())
        })
    } else {
        let mut reader = chunk.lzw_reader()?;
        loop {
            match reader.fill_buf().map(<[u8]>::len) {
                Ok(0) => break (None, reader.summary()),
                Ok(amount) => reader.consume(amount),
                Err(error) if lzw_error(&error).is_some() => {
                    break (lzw_error(&error), reader.summary());
                }
                Err(error) => return Err(chunk.explain(error, 0)),
            }
        }
    };
    let old_style = (dialect == Dialect::OLD_TIFF).then(|| {
        let finding = FindingCode::OldStyleLzw.warning("the codes are packed least significant bit first, as before TIFF 6.0; few readers but libtiff take that");
        (Finding { bit: Some(0), ..finding }, 0)
    });
    Ok(old_style
        .into_iter()
        .chain(diagnosis::examine(summary, error, len, expected, false))
        .map(|finding| chunk.locate(finding))
        .collect())
}
