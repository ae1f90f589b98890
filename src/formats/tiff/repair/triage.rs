//! Which directories and chunks of a damaged TIFF can stay, and which bytes are free for new ones.

use std::collections::HashSet;

use crate::formats::losses::Losses;
use crate::formats::tiff::pixels::{Chunk, examine_chunk, measure_surplus};
use crate::formats::tiff::structure::{Directory, Page, Role, Tiff};
use crate::formats::tiff::tags;
use crate::formats::tiff::usage::all_maker_note_data;
use crate::formats::tiff::zeroed_tables::ZeroedTables;
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode, Severity};
use crate::model::wording::counted;
use crate::runtime::limits::{Allowance, most_composed_pixels};
use crate::runtime::source::{Extent, Source};

/// Writers put up to so many zeros between the parts of a file, to align them.
const PADDING: u64 = 16;

pub(super) struct Triage {
    /// For each directory, the chunks to write anew; `None` if it is left out.
    pub damaged: Vec<Option<Vec<usize>>>,
    /// The bytes that stay where they are. Sorted, and perhaps reaching past the input's end.
    pub kept: Vec<Extent>,
    /// Whether a directory shares bytes with anything else, and so cannot be written over.
    pub has_overlap: bool,
    /// The offsets of the directories that have to move, and of the entries whose values have to.
    /// A repaired chunk is often a little longer than the old one, and needs their room.
    pub moved: HashSet<u64>,
}

impl Triage {
    /// The bytes of `seal` are free, since it would not be true of the repaired file.
    pub fn of(tiff: &Tiff, seal: Option<Extent>, losses: &mut Losses) -> Result<Self> {
        let source = tiff.source;
        let mut allowance = Allowance::new(
            most_composed_pixels(source.len()),
            "far more pixels are missing than a file of this size can stand for",
        );
        let slices = tiff.stated_slices()?.filter(|slices| slices.end() > source.len());
        let end = slices.map_or(source.len(), Extent::end);
        allowance.spend(end - source.len())?;
        if let Some(slices) = slices {
            let slice_bytes = tiff.page(0)?.shape.raster_bytes().max(1);
            let lost = slices.len.min(end - source.len()).div_ceil(slice_bytes);
            losses.push(lost_slices(lost, slices.len / slice_bytes).at(source.len()));
        }
        // The `live` bytes are needed in the repaired file, and the `spare` ones may be written over.
        let mut live = vec![Extent::new(0, tiff.flavor.header_len())];
        live.extend(slices);
        let mut tables = Vec::new();
        let mut spare = Vec::from_iter(seal);
        let mut damaged = Vec::new();
        let mut moved = HashSet::new();
        let mut zeroed_tables = ZeroedTables::default();
        for (content, node) in tiff.contents().zip(&tiff.nodes) {
            let (directory, page) =
                match content.and_then(|content| check_meaning(content, node.role)) {
                    Ok(content) => content,
                    Err(error) if error.code() == FindingCode::BadTag => {
                        losses.push(left_out(&error.finding().message, node.page));
                        damaged.push(None);
                        continue;
                    }
                    Err(error) => return Err(error),
                };
            tables.push(directory.extent);
            let mut numbers = Vec::new();
            if let Some(page) = &page {
                let has_lost_tables = zeroed_tables.examine(tiff, page)?.is_some();
                for (number, extent) in page.chunks.iter().enumerate() {
                    let is_padded = slices.is_some_and(|slices| slices.contains(extent));
                    if is_padded || is_sound(source, page, number, has_lost_tables)? {
                        live.push(extent);
                        continue;
                    }
                    numbers.push(number);
                    match &page.grid {
                        Ok(grid) => allowance.spend(grid.bytes_of(number))?,
                        Err(_) => live.push(extent),
                    }
                    // A length that was only worked out may reach over other data.
                    if page.warnings.is_empty() || ends_with_its_stream(source, page, number) {
                        spare.push(source.clamp(extent));
                    }
                }
            }
            let giving_way = match &page {
                Some(page) if tiff.special_layout.is_none() => {
                    giving_way(&directory, page, &numbers)
                }
                _ => HashSet::new(),
            };
            if giving_way.contains(&directory.extent.offset) {
                spare.push(directory.extent);
            }
            for entry in &directory.entries {
                let list = if giving_way.contains(&entry.offset) { &mut spare } else { &mut live };
                list.extend(entry.extent);
            }
            moved.extend(giving_way);
            // Samples of different sizes are rare. If such a page's data does not fit them, the tag that
            // gives those sizes is more likely damaged than the data.
            let has_wrong_sizes = page.is_some_and(|page| {
                page.shape.bits == 0 && !(numbers.is_empty() && page.warnings.is_empty())
            });
            if has_wrong_sizes {
                losses.push(left_out("the sizes of its samples do not fit its data", node.page));
                damaged.push(None);
            } else {
                damaged.push(Some(numbers));
            }
        }
        tables.sort_by_key(|table| table.offset);
        let has_overlap = any_overlap(&tables, &live);
        live.extend(tables.into_iter().filter(|table| !moved.contains(&table.offset)));
        live.extend(all_maker_note_data(tiff)?);
        for extent in kept_bytes(end, &mut live, &mut spare) {
            if extent.len <= PADDING && source.read(extent)?.iter().all(|&byte| byte == 0) {
                spare.push(extent);
            }
        }
        Ok(Self { damaged, kept: kept_bytes(end, &mut live, &mut spare), has_overlap, moved })
    }

    /// Whether the directory with this number is in the repaired file.
    pub fn stays(&self, number: usize) -> bool {
        self.damaged[number].is_some()
    }
}

/// Whether one of the sorted `directories` shares bytes with another, or with anything `live`.
fn any_overlap(directories: &[Extent], live: &[Extent]) -> bool {
    let touches_directory = |extent: &Extent| {
        let first = directories.partition_point(|directory| directory.end() <= extent.offset);
        directories.get(first).is_some_and(|directory| directory.offset < extent.end())
    };
    directories.windows(2).any(|pair| pair[0].end() > pair[1].offset)
        || live.iter().any(touches_directory)
}

/// The part of `Triage::moved` for a page with these `faulty` chunks. Only what lies behind them is
/// in their way. What moves may leave a hole of its own, so large values stay.
fn giving_way(directory: &Directory, page: &Page, faulty: &[usize]) -> HashSet<u64> {
    const SMALL_VALUES: u64 = 256;
    let chunks = faulty.iter().map(|&number| directory.source.clamp(page.chunks[number]));
    let mut moved = HashSet::new();
    let Some(first) = chunks.clone().filter(|chunk| chunk.len > 0).min() else { return moved };
    if directory.extent > first {
        moved.insert(directory.extent.offset);
    }
    let mut room = SMALL_VALUES + chunks.map(|chunk| chunk.len).sum::<u64>() / 4;
    // A private value may hold offsets into itself.
    for entry in directory.entries.iter().filter(|entry| entry.tag < tags::FIRST_PRIVATE) {
        if let Some(value) = entry.extent.filter(|&value| value > first && value.len <= room) {
            room -= value.len;
            moved.insert(entry.offset);
        }
    }
    moved
}

/// Whether a chunk gives all its pixels, and nothing but zeros follows its stream.
fn ends_with_its_stream(source: Source, page: &Page, number: usize) -> bool {
    let Ok(grid) = page.grid else { return false };
    measure_surplus(&Chunk { source, page, grid, number }).is_some_and(|more| more.stored == 0)
}

/// The warning for a stack that should have `all` slices.
pub(super) fn lost_slices(lost: u64, all: u64) -> Finding {
    let message = format!("the stack has lost the last {lost} of its {}", counted(all, "slice"));
    Finding { slices: Some(lost), ..FindingCode::RowsLost.warning(message) }
}

fn left_out(cause: &str, page: u32) -> Finding {
    FindingCode::RowsLost.warning(format!("the image is left out: {cause}")).on_page(page)
}

/// Fails for a directory that no reader could make an image of.
fn check_meaning<'a>(
    (directory, page): (Directory<'a>, Option<Page>),
    role: Role,
) -> Result<(Directory<'a>, Option<Page>)> {
    // Without these, an image would be read as one of single bits.
    if directory.broken.iter().any(|entry| entry.tag == tags::BITS_PER_SAMPLE) {
        fail!(BadTag, "the sizes of its samples are not in the file");
    }
    if role == Role::Page && directory.get(tags::WIDTH).is_none() {
        fail!(BadTag, "its directory describes no image");
    }
    Ok((directory, page))
}

/// Whether a chunk can stay as it is.
fn is_sound(source: Source, page: &Page, number: usize, has_lost_tables: bool) -> Result<bool> {
    // Where other offsets or counts were zeroed, an empty chunk is lost too, and not sparse.
    let has_zeros = has_lost_tables || page.has_zeroed_count || !page.lost.is_empty();
    if page.chunks[number].len == 0 && has_zeros {
        return Ok(false);
    }
    match examine_chunk(source, page, number) {
        Ok(found) => Ok(found.iter().all(|finding| finding.severity == Severity::Note)),
        Err(error) if error.code() == FindingCode::Unreadable => Err(error),
        Err(_) => Ok(false),
    }
}

/// All up to `end`, less each `spare` extent that touches nothing `live`.
fn kept_bytes(end: u64, live: &mut [Extent], spare: &mut [Extent]) -> Vec<Extent> {
    live.sort_by_key(|extent| extent.offset);
    spare.sort_by_key(|extent| extent.offset);
    let mut live = live.iter().filter(|extent| extent.len > 0).peekable();
    let mut kept = Vec::new();
    let mut start = 0;
    for hole in spare.iter().filter(|hole| hole.len > 0) {
        while live.next_if(|extent| extent.end() <= hole.offset).is_some() {}
        if live.peek().is_none_or(|extent| extent.offset >= hole.end()) {
            kept.push(Extent::between(start, hole.offset));
            start = start.max(hole.end());
        }
    }
    kept.push(Extent::between(start, end));
    kept.retain(|extent| extent.len > 0);
    kept
}
