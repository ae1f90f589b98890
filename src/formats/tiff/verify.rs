//! Holds a TIFF against TIFF 6.0, and lists all that is wrong with it.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::pixels::{examine_chunk, not_checked};
use super::structure::{Directory, Node, Page, Role};
use super::tags;
use super::tally::Tally;
use super::usage::Coverage;
use super::zeroed_tables::ZeroedTables;
use super::{faulty_tags, first_directory, seal};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Findings};
use crate::model::progress::Progress;
use crate::model::report::{Report, Status};
use crate::model::wording::{agreeing, counted};
use crate::runtime::pipeline;
use crate::runtime::source::Source;

const JOB_BYTES: u64 = 1 << 20;

enum Job {
    Known(Vec<Finding>),
    Chunks(Arc<Page>, Range<usize>),
}

pub(crate) fn verify(source: Source, progress: &Progress) -> Result<Report> {
    let tiff = first_directory::open_or_search(source)?.tiff;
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
            "the file ends {} before the last slice of its stack",
            counted(slices.end() - source.len(), "byte")
        );
        findings.push(FindingCode::Truncated.error(message).at(source.len()));
    }
    let mut unchecked = HashSet::new();
    let mut damaged = false;
    let mut zeroed_tables = ZeroedTables::default();
    let mut coverage = Coverage::new(&tiff)?;
    let jobs = tiff.contents().zip(&tiff.nodes).flat_map(|(content, &node)| {
        let examined = content.and_then(|(directory, page)| {
            coverage.add(&directory, page.as_ref())?;
            let mut known = examine_entries(&directory, node);
            if let Some(page) = &page {
                known.extend(faulty_tags::palette_fault(&directory, page)?);
                known.extend(faulty_tags::examine(&directory, page)?);
                known.extend(zeroed_tables.examine(&tiff, page)?.or_else(|| empty_chunks(page)));
            }
            Ok((known, page))
        });
        let (mut known, page) = match examined {
            Ok(examined) => examined,
            Err(error) => {
                damaged = true;
                (vec![error.into_finding()], None)
            }
        };
        let (mut count, mut step) = (0, 1);
        if let Some(page) = &page {
            tally.add(page);
            images += 1;
            known.extend(page.warnings.iter().cloned());
            count = page.chunks.len();
            step = page.grid.as_ref().map_or(count.max(1), |grid| grid.chunks_in(JOB_BYTES));
            known.extend(page.grid.as_ref().err().map(|why| not_checked(why).on_page(page.index)));
        }
        let ranges = (0..count).step_by(step).map(move |first| first..count.min(first + step));
        let page = page.map(Arc::new);
        let chunks = ranges.filter_map(move |range| Some(Job::Chunks(page.clone()?, range)));
        (!known.is_empty())
            .then_some(Job::Known(known))
            .into_iter()
            .chain(chunks)
            .map(|job| Ok((job, JOB_BYTES)))
    });
    let work = |job| match job {
        Job::Known(found) => Ok(found),
        Job::Chunks(page, range) => {
            progress.check()?;
            progress.advance(
                page.chunks
                    .range(range.clone())
                    .map(|chunk| source.clamp(chunk).len as f64)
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
        // One note is enough for a page, however many of its chunks give it.
        let is_news = |finding: &Finding| {
            finding.code != FindingCode::NotChecked || unchecked.insert(finding.page)
        };
        findings.extend(found.into_iter().filter(is_news));
        Ok(())
    })?;
    if images == 0 && !damaged {
        findings.push(FindingCode::NoImage.error("the file holds no image that can be read"));
    }
    let verdict = seal::examine(&tiff, coverage.seal()?, progress)?;
    findings.extend(verdict.findings().iter().cloned());
    Ok(Report {
        seal: Some(verdict.state()),
        findings: findings.into_vec(),
        pages_not_checked: unchecked.len() as u64,
        ..tally.report(Status::Valid)
    })
}

/// The note for a sparse page. Beside zeroed offsets or counts, an empty chunk is a part of that damage.
fn empty_chunks(page: &Page) -> Option<Finding> {
    let count = page.sparse_chunks();
    if count == 0 || page.has_zeroed_count || !page.lost.is_empty() {
        return None;
    }
    let chunk = if page.shape.tile.is_some() { "tile" } else { "strip" };
    let message = format!(
        "{count} of {} {} empty; GDAL shows a blank there, but some readers fail, such as libtiff and OpenSlide 3",
        counted(page.chunks.len() as u64, chunk),
        agreeing(count, "is", "are")
    );
    Some(FindingCode::EmptyChunks.note(message).on_page(page.index))
}

fn examine_entries(directory: &Directory, node: Node) -> Vec<Finding> {
    let outside = directory.broken.iter().map(|entry| {
        FindingCode::TagOutsideFile
            .warning(format!("the value of tag {} is not in the file", entry.tag))
            .damage_if(
                entry.tag == tags::BITS_PER_SAMPLE || tags::GIVING_MEANING.contains(&entry.tag),
            )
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
    let junk = directory.entries.iter().find(|entry| entry.is_junk()).map(|entry| {
        let finding = FindingCode::BadTag.warning("zeros or noise stand in place of an entry");
        finding.damage_if(node.role != Role::Metadata).at(entry.offset)
    });
    let has_no_image = node.role == Role::Page && directory.get(tags::WIDTH).is_none();
    let no_image = has_no_image.then(|| {
        FindingCode::NoImage.warning("the directory describes no image").damage().at(node.offset)
    });
    let all = outside.chain(disorder).chain(odd).chain(junk).chain(no_image);
    all.map(|finding| finding.on_page(node.page)).collect()
}
