//! Where a TIFF has uncompressed rows, for the archive. A wrong guess only costs it size.

use super::pixels::plain_runs;
use super::structure::{Compression, Directory, Page, Tiff};
use super::tags::{CHUNK_TABLES, sample_format};
use super::tally::Tally;
use super::usage::Coverage;
use crate::formats::rows::{RowLayout, Rows, SampleKind};
use crate::model::report::{Report, Status};
use crate::runtime::source::Source;

/// A shorter table gains less from prediction than it takes to describe it.
const LEAST_TABLE: u64 = 64;

/// What the structure tells, and the rows, as far as the file can be read.
pub(crate) fn describe_for_archive(source: Source) -> (Option<Report>, Vec<Rows>) {
    let Ok(tiff) = Tiff::open_for_checking(source) else { return (None, Vec::new()) };
    let mut tally = Tally::default();
    let mut found = Vec::new();
    for (directory, page) in tiff.contents().flatten() {
        found.extend(offset_tables(&directory));
        let Some(page) = page else { continue };
        tally.add(&page);
        let (Some(layout), &Ok(grid)) = (layout_of(&tiff, &page), &page.grid) else { continue };
        for run in plain_runs(&page, grid, 0..grid.lines()) {
            let rows =
                Rows { offset: run.stored.offset, count: run.stored.len / grid.line_bytes, layout };
            match found.last_mut() {
                Some(last) if last.layout == layout && last.extent().end() == rows.offset => {
                    last.count += rows.count
                }
                _ => found.push(rows),
            }
        }
    }
    found.extend(unlisted_slices(&tiff).unwrap_or_default());
    (Some(tally.report(Status::Unchanged)), found)
}

/// `None` for a compressed page. Samples that do not fill whole bytes count as plain bytes.
fn layout_of(tiff: &Tiff, page: &Page) -> Option<RowLayout> {
    if page.storage.compression != Compression::None {
        return None;
    }
    let shape = page.shape;
    let line_bytes = page.grid.as_ref().ok()?.line_bytes as usize;
    let (kind, parts) = match shape.sample_format {
        sample_format::SIGNED => (SampleKind::Signed, 1),
        sample_format::FLOAT => (SampleKind::Float, 1),
        sample_format::COMPLEX_SIGNED => (SampleKind::Signed, 2),
        sample_format::COMPLEX_FLOAT => (SampleKind::Float, 2),
        _ => (SampleKind::Unsigned, 1),
    };
    let width = shape.line_width() as usize;
    let channels = shape.line_samples() * parts;
    let samples = RowLayout::new(width, channels, usize::from(shape.bits) / 8 / parts);
    let layouts = [
        RowLayout { kind, big_endian: tiff.flavor.big_endian, ..samples },
        RowLayout::new(width, line_bytes / width, 1),
        RowLayout::new(line_bytes, 1, 1),
    ];
    let fits = |layout: &RowLayout| layout.is_valid() && layout.row_bytes() == line_bytes as u64;
    layouts.into_iter().find(fits)
}

/// Offsets rise evenly, so a long table of them is nearly free as a row of differences.
fn offset_tables(directory: &Directory) -> impl Iterator<Item = Rows> {
    CHUNK_TABLES.into_iter().filter_map(|(offsets, _)| {
        let entry = directory.get(offsets).filter(|entry| entry.count >= LEAST_TABLE)?;
        let extent = entry.extent?;
        let layout = RowLayout::new(entry.count as usize, 1, (extent.len / entry.count) as usize);
        let layout = RowLayout { big_endian: directory.flavor.big_endian, ..layout };
        Some(Rows { offset: extent.offset, count: 1, layout })
    })
}

/// A special layout keeps further slices where no tag points. We take each gap with room for one
/// for more pages like the first.
fn unlisted_slices(tiff: &Tiff) -> Option<Vec<Rows>> {
    tiff.special_layout?;
    let page = tiff.page(0).ok()?;
    let layout = layout_of(tiff, &page)?;
    let gaps = Coverage::of_readable(tiff).ok()?.gaps().into_iter();
    let slices = gaps.filter(|gap| gap.len >= page.shape.raster_bytes());
    Some(
        slices
            .map(|gap| Rows { offset: gap.offset, count: gap.len / layout.stride(), layout })
            .collect(),
    )
}
