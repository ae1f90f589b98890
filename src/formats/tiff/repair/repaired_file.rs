//! Copies what is sound, and puts new chunks and directories in the room that is left.

use std::collections::HashMap;

use super::chunk;
use super::directories::{self, Draft};
use super::triage::{Triage, lost_slices};
use crate::formats::losses::{Losses, PictureId};
use crate::formats::tiff::first_directory::{Opened, open_or_search};
use crate::formats::tiff::pixels::{Chunk, measure_surplus};
use crate::formats::tiff::rewrite::space::Space;
use crate::formats::tiff::structure::{Compression, Directory, Page, Tiff};
use crate::formats::tiff::usage::{Coverage, SealBlock};
use crate::formats::tiff::write_directory::{NewEntry, chunk_tables};
use crate::formats::tiff::{faulty_tags, seal, tags};
use crate::lzw::Effort;
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::wording::agreeing;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};
use crate::runtime::sparse::Sparse;

/// Whether the file still describes an image.
pub(crate) fn can_repair(source: Source) -> bool {
    open_or_search(source).is_ok_and(|opened| opened.tiff.has_image())
}

/// What the file is, if it keeps data where its tags do not say.
pub(crate) fn special_layout(source: Source) -> Result<Option<&'static str>> {
    Ok(Tiff::open_for_checking(source)?.special_layout)
}

pub(crate) fn repair(
    source: Source,
    sink: &mut Sink,
    options: &Options,
    progress: &Progress,
) -> Result<Losses> {
    let Opened { tiff, may_lack_earlier_pages } = open_or_search(source)?;
    let mut losses = Losses::default();
    let block = Coverage::of_readable(&tiff)?.seal()?;
    let triage = Triage::of(&tiff, block.map(|block| block.extent), &mut losses)?;
    if !(0..tiff.page_count()).any(|number| triage.stays(number)) {
        fail!(NoImage, "no page can be recovered, because the tags that describe it are damaged");
    }
    if may_lack_earlier_pages {
        let message = "earlier pages may be lost: the pages that a search found leave much of the file unexplained";
        losses.push(FindingCode::RowsLost.warning(message));
    }
    if tiff.broken_chain {
        loss_beyond_the_chain(&tiff)?.into_iter().for_each(|loss| losses.push(loss));
    }
    for &extent in &triage.kept {
        sink.copy(source, source.clamp(extent), extent.offset)?;
        if extent.end() > source.len() {
            sink.write_at(extent.end() - 1, &[0])?;
        }
    }
    let space = Space::new(0, &triage.kept);
    let mut mender = ChunkMender { source, effort: options.effort, progress, space };
    let mut drafts = Vec::new();
    for (number, damaged) in triage.damaged.iter().enumerate() {
        let Some(damaged) = damaged else {
            drafts.push(None);
            continue;
        };
        let directory = tiff.directory(number)?;
        let mut replacements = Vec::new();
        if let Some(page) = Page::read(tiff.nodes[number], number, &directory)? {
            replacements.extend(mend_tags(&directory, &page, &mut losses)?);
            if directories::needs_tables(&page, damaged) {
                let chunks = mender.mend_page(&page, damaged, sink, &mut losses)?;
                replacements.extend(chunk_tables(tiff.flavor, &directory, chunks.iter()));
            }
        }
        drafts.push(Some(Draft::new(&tiff, number, &triage, replacements, &mut losses)?));
    }
    directories::write(&tiff, drafts, &mut mender.space, sink)?;
    doubt_unproven_rows(&tiff, block, progress, &mut losses)?;
    remove_uncovered_seal(sink, progress, &mut losses)?;
    if !tiff.flavor.big && sink.len() > u32::MAX.into() {
        fail!(LimitExceeded, "the repaired file would pass the 4 GiB of a classic TIFF");
    }
    Ok(losses)
}

/// Calls the rows doubtful that differ from the file's seal.
fn doubt_unproven_rows(
    tiff: &Tiff,
    block: Option<SealBlock>,
    progress: &Progress,
    losses: &mut Losses,
) -> Result<()> {
    for finding in seal::examine(tiff, block, progress)?.findings() {
        match (finding.code, finding.row.zip(finding.rows)) {
            (_, Some((first, count))) => {
                let page = PictureId { page: finding.page, frame: None };
                losses.add_doubtful_rows(page, first..first + count);
            }
            (FindingCode::SealMismatch, None) => {
                losses.push(FindingCode::RowsDoubtful.warning(&finding.message))
            }
            _ => {}
        }
    }
    Ok(())
}

/// A damaged length can make the seal look like a part of a chunk or value. It shows once that is mended.
fn remove_uncovered_seal(sink: &mut Sink, progress: &Progress, losses: &mut Losses) -> Result<()> {
    let Some(written) = sink.written()? else { return Ok(()) };
    let repaired = Tiff::open_for_checking(written)?;
    let Some(block) = Coverage::of_readable(&repaired)?.seal()? else { return Ok(()) };
    doubt_unproven_rows(&repaired, Some(block), progress, losses)?;
    sink.clear(block.extent)
}

/// Calls every row doubtful where a tag that gives the samples their meaning may be gone. Returns
/// the entries that stand in for those that readers insist on.
fn mend_tags(directory: &Directory, page: &Page, losses: &mut Losses) -> Result<Vec<NewEntry>> {
    let has_lost_palette = faulty_tags::palette_fault(directory, page)?.is_some();
    let has_lost_tag = directory.entries.iter().any(|entry| entry.is_junk())
        || directory.broken.iter().any(|entry| tags::GIVING_MEANING.contains(&entry.tag));
    let mut entries = faulty_tags::stand_ins(directory, page)?;
    if has_lost_palette || has_lost_tag || !entries.is_empty() {
        doubt_all_rows(page, losses);
    }
    if has_lost_palette {
        entries.extend(faulty_tags::grey_palette(directory, page));
    }
    #[cfg(feature = "jpeg")]
    entries.extend(super::jpeg::empty_tables(directory.source, page)?);
    Ok(entries)
}

fn doubt_all_rows(page: &Page, losses: &mut Losses) {
    losses.add_doubtful_rows(PictureId::page(page.index), 0..page.shape.height.into());
}

/// Writes new chunks in place of damaged ones.
struct ChunkMender<'a> {
    source: Source<'a>,
    effort: Effort,
    progress: &'a Progress,
    /// The room that is still free in the output.
    space: Space<'a>,
}

impl ChunkMender<'_> {
    /// Returns where all of the page's chunks are now.
    fn mend_page(
        &mut self,
        page: &Page,
        damaged: &[usize],
        sink: &mut Sink,
        losses: &mut Losses,
    ) -> Result<Sparse<Extent>> {
        let source = self.source;
        let mut mended = HashMap::new();
        let all_chunks = |mended: HashMap<usize, Extent>| {
            let place = |(number, old)| mended.get(&number).copied().unwrap_or(old);
            Ok(page.chunks.iter().enumerate().map(place).collect())
        };
        let Ok(grid) = page.grid else {
            // A chunk that we cannot decode can only be shortened to the part that is in the file.
            for &number in damaged {
                doubt_all_rows(page, losses);
                let there = source.clamp(page.chunks[number]);
                mended.insert(number, if there.len > 0 { there } else { Extent::default() });
            }
            return all_chunks(mended);
        };
        let chunk = |number| Chunk { source, page, grid, number };
        #[cfg(feature = "jpeg")]
        let template = page.jpeg.map(|_| super::jpeg::Template::of(&chunk(0))).transpose()?;
        for &number in damaged {
            let stored = match page.jpeg {
                #[cfg(feature = "jpeg")]
                Some(_) if let Some(template) = &template => {
                    template.mend(&chunk(number), losses)?
                }
                _ => chunk::mend(&chunk(number), self.effort, self.progress, self.space, losses)?,
            };
            let offset = self.space.take(stored.len() as u64, 1);
            sink.write_at(offset, &stored)?;
            mended.insert(number, Extent::new(offset, stored.len() as u64));
        }
        let has_surplus = |&&number: &&usize| {
            measure_surplus(&chunk(number)).is_some_and(|more| more.decoded + more.stored > 0)
        };
        let count = damaged.iter().filter(has_surplus).count();
        if count > 0 {
            let chunks = agreeing(count, "strip or tile", "strips or tiles");
            let message = format!("data beyond the last pixel of {count} {chunks} is left out");
            losses.push(FindingCode::DataDropped.warning(message).on_page(page.index));
        }
        all_chunks(mended)
    }
}

/// What is lost where the chain of directories breaks off. Only a description can tell how much.
fn loss_beyond_the_chain(tiff: &Tiff) -> Result<Option<Finding>> {
    // The triage has counted those slices by their bytes.
    if tiff.stated_slices()?.is_some_and(|slices| slices.end() > tiff.source.len()) {
        return Ok(None);
    }
    let pages = tiff.page_count() as u64;
    let Some(all) = tiff.described_slices()?.filter(|&all| all > pages) else {
        let message = "the chain of images breaks off, and any that followed are lost";
        return Ok(Some(FindingCode::RowsLost.warning(message)));
    };
    if !has_slices_in_a_row(tiff, all) {
        return Ok(Some(lost_slices(all - pages, all)));
    }
    let message = format!(
        "the chain of images breaks off after {pages} of {all} slices. The others are still in the file, \
         but only for programs that go by its description, such as ImageJ and tifffile"
    );
    Ok(Some(Finding { slices: Some(0), ..FindingCode::RowsLost.warning(message) }))
}

/// Whether the pages are uncompressed and follow one another, with room in the file for `all` of them.
fn has_slices_in_a_row(tiff: &Tiff, all: u64) -> bool {
    let last_number = tiff.page_count() - 1;
    let (Ok(first), Ok(last)) = (tiff.page(0), tiff.page(last_number)) else { return false };
    let start_of = |slice: u64| {
        first.chunks[0].offset.saturating_add(slice.saturating_mul(first.shape.raster_bytes()))
    };
    first.storage.compression == Compression::None
        && last.chunks[0].offset == start_of(last_number as u64)
        && start_of(all) <= tiff.source.len()
}
