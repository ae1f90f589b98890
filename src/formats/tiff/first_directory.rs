//! Searches for the first directory of a TIFF whose header does not lead to it.

use std::collections::HashSet;

use memchr::memmem;

use super::structure::{Directory, Flavor, Tiff};
use super::tags::{self, kind};
use super::usage::Coverage;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};
use crate::runtime::limits::{Allowance, MAX_DIRECTORIES};
use crate::runtime::source::{Extent, IO_BLOCK, Source};

/// Tags rise, so few entries can stand before that of the width.
const MOST_ENTRIES_BEFORE_WIDTH: u64 = 3;
/// Far more than writers put into one directory.
const MOST_ENTRIES: u64 = 1024;
/// Each chain that is tried is walked to its end, so their number bounds the work.
const MOST_CHAINS: usize = 16;
/// A gap of up to so many bytes is too short to have held the directory of an image.
const PADDING: u64 = 64;

/// A TIFF that is open for checking.
pub(super) struct Opened<'a> {
    pub tiff: Tiff<'a>,
    /// Whether its first directory was found by a search, and the file has room for pages before it.
    pub may_lack_earlier_pages: bool,
}

/// Opens the file for checking. If its header leads to no image, the first directory is searched
/// for, and an error among the findings says where it was found.
pub(super) fn open_or_search(source: Source) -> Result<Opened> {
    let (flavor, stated) = Tiff::read_header(source)?;
    let as_stated = Tiff::starting_at(source, flavor, stated)
        .map(|tiff| Opened { tiff, may_lack_earlier_pages: false });
    if as_stated.as_ref().is_ok_and(|opened| opened.tiff.has_image()) {
        return as_stated;
    }
    let Some(mut found) = search(source, flavor, stated)? else {
        return as_stated.map_err(|error| error.placed(with_failed_search));
    };
    let offset = found.tiff.nodes[0].offset;
    let message = if found.may_lack_earlier_pages {
        format!(
            "the header does not point to the first directory. A search found one at byte {offset}, but earlier pages may be lost"
        )
    } else {
        format!(
            "the header does not point to the first directory, which a search found at byte {offset}"
        )
    };
    let finding = FindingCode::BadDirectoryPointer.error(message);
    found.tiff.findings.insert(0, finding.at(flavor.word() as u64));
    Ok(found)
}

fn with_failed_search(mut finding: Finding) -> Finding {
    if finding.code == FindingCode::BadDirectoryPointer {
        finding.message += ". A search found no usable directory either, and without one no pixel can be recovered";
    }
    finding
}

/// Takes the chain of directories that leaves the least room for a lost page. Of equal ones it takes
/// the last, because an editor may have left an older copy of the first directory.
fn search(source: Source, flavor: Flavor, stated: u64) -> Result<Option<Opened>> {
    let mut best = None;
    let mut least_room = u64::MAX;
    for start in chain_starts(source, flavor)?.into_iter().rev().take(MOST_CHAINS) {
        let Ok(tiff) = Tiff::starting_at(source, flavor, start) else { continue };
        let Ok(Some(room)) = room_for_lost_pages(&tiff, stated) else { continue };
        if room < least_room {
            least_room = room;
            best = Some(Opened { tiff, may_lack_earlier_pages: room > 0 });
        }
        if room == 0 {
            break;
        }
    }
    Ok(best)
}

/// The rising offsets of the directories of images to which nothing in the file points.
fn chain_starts(source: Source, flavor: Flavor) -> Result<Vec<u64>> {
    let mut allowance = Allowance::new(
        source.len().saturating_mul(4).saturating_add(1 << 20),
        "the header points to no image, and too much of the file looks like directories",
    );
    let mut starts = Vec::new();
    let mut pointed_to = HashSet::new();
    for width_kind in [kind::SHORT, kind::LONG, kind::LONG8] {
        let mut entry = Vec::new();
        flavor.put(tags::WIDTH.into(), 2, &mut entry);
        flavor.put(width_kind.into(), 2, &mut entry);
        flavor.put(1, flavor.word(), &mut entry);
        for offset in occurrences(source, &entry)? {
            let Some(directory) = directory_around(source, flavor, offset, &mut allowance)? else {
                continue;
            };
            starts.push(directory.extent.offset);
            pointed_to.insert(directory.next);
            pointed_to.extend(directory.integers(tags::SUB_IFDS, MOST_CHAINS as u64)?);
        }
    }
    // The offsets of an embedded TIFF count from its own header.
    for offset in occurrences(source, &flavor.header(0)[..flavor.word()])? {
        let pointer = Extent::new(offset + flavor.word() as u64, flavor.word() as u64);
        pointed_to.insert(offset.saturating_add(flavor.number(&source.read(pointer)?)));
    }
    starts.retain(|start| !pointed_to.contains(start));
    starts.sort_unstable();
    Ok(starts)
}

/// Where the file has `pattern`, up to as many times as it may have directories.
fn occurrences(source: Source, pattern: &[u8]) -> Result<Vec<u64>> {
    let mut offsets = Vec::new();
    for part in source.whole().parts(IO_BLOCK) {
        let bytes = source.read(Extent::new(part.offset, part.len + pattern.len() as u64 - 1))?;
        offsets.extend(memmem::find_iter(&bytes, pattern).map(|index| part.offset + index as u64));
        if offsets.len() >= MAX_DIRECTORIES {
            break;
        }
    }
    Ok(offsets)
}

/// The intact directory of an image whose entry for the width is at `width_entry`.
fn directory_around<'a>(
    source: Source<'a>,
    flavor: Flavor,
    width_entry: u64,
    allowance: &mut Allowance,
) -> Result<Option<Directory<'a>>> {
    let counter = flavor.counter() as u64;
    let entry_len = flavor.entry_len() as u64;
    for before in 0..=MOST_ENTRIES_BEFORE_WIDTH {
        let Some(start) = width_entry.checked_sub(counter + before * entry_len) else { break };
        let count = flavor.number(&source.read(Extent::new(start, counter))?);
        if count <= before || count > MOST_ENTRIES {
            continue;
        }
        allowance.spend(count * entry_len)?;
        if let Some(directory) = Directory::read(source, flavor, start)?.filter(is_intact_image) {
            return Ok(Some(directory));
        }
    }
    Ok(None)
}

fn is_intact_image(directory: &Directory) -> bool {
    directory.get(tags::HEIGHT).is_some()
        && tags::CHUNK_TABLES.iter().any(|&(offsets, _)| directory.get(offsets).is_some())
        && !directory.entries.iter().any(|entry| entry.is_junk())
}

/// The bytes in gaps that could have held an earlier page, or `None` if `tiff` has no image. A later
/// page or a thumbnail leaves a gap where the first page's pixels are, or where the header has
/// `stated` its directory to be.
fn room_for_lost_pages(tiff: &Tiff, stated: u64) -> Result<Option<u64>> {
    let source = tiff.source;
    let mut used = vec![Extent::new(0, tiff.flavor.header_len()), Extent::new(source.len(), 0)];
    used.extend(tiff.stated_slices()?);
    used.extend(Coverage::of_readable(tiff)?.seal()?.map(|seal| seal.extent));
    let mut first_page_bytes = None;
    for content in tiff.contents() {
        let (directory, page) = content?;
        used.push(directory.extent);
        used.extend(directory.entries.iter().filter_map(|entry| entry.extent));
        if let Some(page) = page {
            let chunks = page.chunks.held().iter().map(|&chunk| source.clamp(chunk));
            first_page_bytes.get_or_insert(chunks.clone().map(|chunk| chunk.len).sum::<u64>());
            used.extend(chunks.filter(|chunk| chunk.len > 0));
        }
    }
    let Some(first_page_bytes) = first_page_bytes else { return Ok(None) };
    used.sort_unstable();
    let mut room = 0;
    let mut end = 0;
    for extent in used {
        let gap = Extent::between(end, extent.offset);
        let may_be_page = gap.len > first_page_bytes / 2 || gap.contains(Extent::new(stated, 1));
        if gap.len > PADDING && may_be_page {
            room += gap.len;
        }
        end = end.max(extent.end());
    }
    Ok(Some(room))
}
