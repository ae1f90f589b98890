//! Checks a TIFF against TIFF 6.0, and lists all that is wrong with it.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::pixels::{examine_chunk, not_checked};
use super::structure::{Directory, Node, Page, Role, Tiff};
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

/// A piece of the check. The findings of all pieces come out in the file's order.
enum Check {
    /// The findings for a directory, which need no further work.
    Done(Vec<Finding>),
    /// Chunks that a thread has to decode.
    Chunks(Arc<Page>, Range<usize>),
}

pub(crate) fn verify(source: Source, progress: &Progress) -> Result<Report> {
    let tiff = first_directory::open_or_search(source)?.tiff;
    let mut findings = Findings::default();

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
    let mut directories = DirectoryChecker {
        tiff: &tiff,
        coverage: Coverage::new(&tiff)?,
        zeroed_tables: ZeroedTables::default(),
        tally: Tally::default(),
        has_seen_image: false,
    };
    let checks = tiff
        .contents()
        .zip(&tiff.nodes)
        .flat_map(|(content, &node)| directories.checks(content, node));
    let jobs = checks.map(|check| Ok((check, JOB_BYTES)));
    let work = |check| match check {
        Check::Done(found) => Ok(found),
        Check::Chunks(page, range) => examine_chunks(source, &page, range, progress),
    };
    pipeline::run(jobs, work, |found| {
        // One note is enough for a page, however many of its chunks give it.
        for finding in found {
            if finding.code != FindingCode::NotChecked || unchecked.insert(finding.page) {
                findings.push(finding);
            }
        }
        Ok(())
    })?;
    if !directories.has_seen_image {
        findings.push(FindingCode::NoImage.error("the file holds no image that can be read"));
    }
    let verdict = seal::examine(&tiff, directories.coverage.seal()?, progress)?;
    findings.extend(verdict.findings().iter().cloned());
    Ok(Report {
        seal: Some(verdict.state()),
        findings: findings.into_vec(),
        pages_not_checked: unchecked.len() as u64,
        ..directories.tally.report(Status::Valid)
    })
}

/// Checks the directories one after another, and sums up what they hold.
struct DirectoryChecker<'a> {
    tiff: &'a Tiff<'a>,
    coverage: Coverage<'a>,
    zeroed_tables: ZeroedTables,
    tally: Tally,
    /// A directory that is too damaged to tell counts as an image, because it has its own error.
    has_seen_image: bool,
}

impl DirectoryChecker<'_> {
    /// The findings for one directory, followed by the work on its chunks.
    fn checks(
        &mut self,
        content: Result<(Directory, Option<Page>)>,
        node: Node,
    ) -> impl Iterator<Item = Check> + use<> {
        let (mut findings, page) = match self.examine(content, node) {
            Ok(examined) => examined,
            Err(error) => {
                self.has_seen_image = true;
                (vec![error.into_finding()], None)
            }
        };
        if let Some(page) = &page {
            self.has_seen_image = true;
            self.tally.add(page);
            findings.extend(page.warnings.iter().cloned());
            if let Err(why) = &page.grid {
                findings.push(not_checked(why).on_page(page.index));
            }
        }
        let done = if findings.is_empty() { None } else { Some(Check::Done(findings)) };
        done.into_iter().chain(page.into_iter().flat_map(chunk_checks))
    }

    fn examine(
        &mut self,
        content: Result<(Directory, Option<Page>)>,
        node: Node,
    ) -> Result<(Vec<Finding>, Option<Page>)> {
        let (directory, page) = content?;
        self.coverage.add(&directory, page.as_ref())?;
        let mut findings = examine_entries(&directory, node);
        if let Some(page) = &page {
            findings.extend(faulty_tags::palette_fault(&directory, page)?);
            findings.extend(faulty_tags::examine(&directory, page)?);
            findings.extend(
                self.zeroed_tables.examine(self.tiff, page)?.or_else(|| empty_chunks(page)),
            );
        }
        Ok((findings, page))
    }
}

/// Divides the chunks of a page into pieces of about `JOB_BYTES`.
fn chunk_checks(page: Page) -> impl Iterator<Item = Check> {
    let count = page.chunks.len();
    let step = page.grid.as_ref().map_or(count.max(1), |grid| grid.chunks_in(JOB_BYTES));
    let page = Arc::new(page);
    (0..count)
        .step_by(step)
        .map(move |first| Check::Chunks(page.clone(), first..count.min(first + step)))
}

fn examine_chunks(
    source: Source,
    page: &Page,
    numbers: Range<usize>,
    progress: &Progress,
) -> Result<Vec<Finding>> {
    progress.check()?;
    let chunks = page.chunks.range(numbers.clone());
    let bytes: f64 = chunks.map(|chunk| source.clamp(chunk).len as f64).sum();
    progress.advance(bytes / source.len() as f64);
    let mut findings = Vec::new();
    for number in numbers {
        match examine_chunk(source, page, number) {
            Ok(found) => findings.extend(found),
            Err(error) => findings.push(error.into_finding()),
        }
    }
    Ok(findings)
}

/// The note for a sparse page. If the page has zeroed offsets or counts, its empty chunks are a part of
/// that damage, and get no note.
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
    let mut findings = Vec::new();
    for entry in &directory.broken {
        let message = format!("the value of tag {} is not in the file", entry.tag);
        let concerns_pixels =
            entry.tag == tags::BITS_PER_SAMPLE || tags::GIVING_MEANING.contains(&entry.tag);
        findings.push(
            FindingCode::TagOutsideFile
                .warning(message)
                .damage_if(concerns_pixels)
                .at(entry.offset),
        );
    }
    if let Some([earlier, later]) =
        directory.entries.array_windows().find(|[earlier, later]| earlier.tag >= later.tag)
    {
        let message = format!(
            "tag {} follows tag {}, but tags must rise and not repeat",
            later.tag, earlier.tag
        );
        findings.push(FindingCode::TagOrder.warning(message).at(later.offset));
    }
    // A maker note may have to stay where it is, so its offset is allowed to be odd.
    let entries = directory.entries.iter().filter(|entry| entry.tag != tags::MAKER_NOTE);
    let mut extents =
        [directory.extent].into_iter().chain(entries.filter_map(|entry| entry.extent));
    if let Some(odd) = extents.find(|extent| extent.offset % 2 == 1) {
        let message = "a directory or value starts at an odd offset, which TIFF 6.0 forbids";
        findings.push(FindingCode::OddOffset.warning(message).at(odd.offset));
    }
    if let Some(junk) = directory.entries.iter().find(|entry| entry.is_junk()) {
        let finding = FindingCode::BadTag.warning("zeros or noise stand in place of an entry");
        findings.push(finding.damage_if(node.role != Role::Metadata).at(junk.offset));
    }
    if node.role == Role::Page && directory.get(tags::WIDTH).is_none() {
        let finding = FindingCode::NoImage.warning("the directory describes no image");
        findings.push(finding.damage().at(node.offset));
    }
    findings.into_iter().map(|finding| finding.on_page(node.page)).collect()
}
