//! Views of a TIFF for reports and archives: its size, its streams, and its rows.

use super::pixels::{Chunk, dialect_of};
use super::rewrite::plan::{self, Goal};
use super::rewrite::survey::Survey;
use super::structure::{Compression, Page, Tiff};
use super::tags::{CHUNK_TABLES, predictor, sample_format};
use super::tally::summarize;
use crate::codec::predictor::{Filter, Method};
use crate::error::Result;
use crate::options::{Options, Predictor};
use crate::report::{Report, Status, StreamView};
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::source::{Extent, Source};

/// What the structure tells, and the rows that gain from a predictor, as far as the file can be read.
pub(crate) fn describe_for_archive(
    source: Source,
    options: &Options,
) -> (Option<Report>, Vec<(Extent, Filter)>) {
    let Ok(tiff) = Tiff::open(source) else { return (None, Vec::new()) };
    let Ok(survey) = Survey::new(&tiff) else { return (Some(summarize(&tiff)), Vec::new()) };
    let predictable = predictable_extents(&tiff, &survey, options).unwrap_or_default();
    (Some(survey.tally.report(Status::Unchanged)), predictable)
}

/// What tells whether a setting could change the file.
#[derive(Default)]
pub(crate) struct Traits {
    pub has_floats: bool,
    /// Bytes that no tag points to.
    pub has_gaps: bool,
}

pub(crate) fn traits(source: Source) -> Result<Traits> {
    let tiff = Tiff::open(source)?;
    if tiff.special_layout.is_some() {
        return Ok(Traits::default());
    }
    let survey = Survey::new(&tiff)?;
    let mut formats = survey.families.iter().map(|family| family.shape.sample_format);
    Ok(Traits {
        has_floats: formats.any(|format| format == sample_format::FLOAT),
        has_gaps: survey.unreferenced.bytes() + survey.unreferenced.zero_bytes > 0,
    })
}

/// The Orientation of the first directory, as EXIF has it.
#[cfg(feature = "jpeg")]
pub(crate) fn orientation(source: Source) -> Option<u64> {
    let directory = Tiff::open_for_checking(source).ok()?.directory(0).ok()?;
    directory.integer(super::tags::ORIENTATION).ok()?
}

/// For each image, the predictors that it could be given.
pub(crate) fn suited_predictors(source: Source) -> Result<Vec<Vec<Predictor>>> {
    let tiff = Tiff::open(source)?;
    let suited = |page: Page| {
        let Ok(grid) = page.sample_grid() else { return Vec::new() };
        let methods =
            [(Predictor::Horizontal, Method::Horizontal), (Predictor::Float, Method::Float)];
        let fitting = methods
            .into_iter()
            .filter(|&(_, method)| page.shape.filter(method, grid, false).is_some());
        fitting.map(|(predictor, _)| predictor).chain([Predictor::None]).collect()
    };
    Ok(tiff.images().flatten().map(suited).collect())
}

/// What the first page has that the `image` crate is known to get wrong without saying so.
pub(crate) fn misleading_feature(source: Source) -> Option<&'static str> {
    let page = Tiff::open(source).ok()?.images().next()?.ok()?;
    if page.chunks.iter().any(|chunk| chunk.len == 0) {
        return Some("sparse strips or tiles");
    }
    let is_shifted =
        page.shape.spare_samples && !page.shape.planar && page.storage.predictor != predictor::NONE;
    is_shifted.then_some("a predictor on pixels with spare samples")
}

pub(crate) fn first_page_bytes(source: Source) -> u64 {
    Tiff::open(source).and_then(|tiff| tiff.page(0)).map_or(0, |page| page.shape.raster_bytes())
}

/// Gives `visit` each LZW stream, until it returns false.
pub(crate) fn streams(source: Source, mut visit: impl FnMut(StreamView) -> bool) -> Result<()> {
    for page in Tiff::open_for_checking(source)?.images().flatten() {
        let (&Ok(grid), Compression::Lzw) = (&page.grid, page.storage.compression) else {
            continue;
        };
        for number in (0..grid.chunks()).filter(|&number| page.chunks[number].len > 0) {
            let bytes = Chunk { source, page: &page, grid, number }.stored(MAX_IN_MEMORY)?;
            if !visit(StreamView {
                index: page.index.into(),
                chunk: Some(number as u64),
                dialect: dialect_of(&bytes),
                bytes: &bytes,
            }) {
                return Ok(());
            }
        }
    }
    Ok(())
}

/// The uncompressed rows and the offset tables that gain from a predictor, by rising offset.
fn predictable_extents(
    tiff: &Tiff,
    survey: &Survey,
    options: &Options,
) -> Result<Vec<(Extent, Filter)>> {
    let mut found = Vec::<(Extent, Filter)>::new();
    for plan in plan::plans(survey, Goal::Archive, options).into_iter().flatten() {
        if plan.family.storage.compression != Compression::None || plan.family.storage.reversed {
            continue;
        }
        let Some(filter) = plan.coding(tiff, options)?.filter else { continue };
        // The other slices of a special layout follow the first page.
        if let Some(slices) = tiff.stated_slices()?.filter(|_| plan.family.members[0] == 0) {
            let rows = tiff.source.clamp(slices).len / plan.old.line_bytes;
            found.push((Extent::new(slices.offset, rows * plan.old.line_bytes), filter));
        }
        for &member in &plan.family.members {
            for (number, chunk) in tiff
                .page(member as usize)?
                .chunks
                .iter()
                .enumerate()
                .filter(|(_, chunk)| chunk.len > 0)
            {
                let rows = Extent::new(chunk.offset, plan.old.bytes_of(number));
                match found.last_mut() {
                    Some((last, same)) if last.end() == rows.offset && *same == filter => {
                        last.len += rows.len
                    }
                    _ => found.push((rows, filter)),
                }
            }
        }
    }
    for number in 0..tiff.nodes.len() {
        // A long table of evenly rising offsets is nearly free once it is differences.
        let directory = tiff.directory(number)?;
        let tables = CHUNK_TABLES
            .iter()
            .filter_map(|&(offsets, _)| directory.get(offsets))
            .filter(|entry| entry.count >= 16);
        for (extent, count) in tables.filter_map(|entry| Some((entry.extent?, entry.count))) {
            let sample_bytes = (extent.len / count) as usize;
            let big_endian = tiff.flavor.big_endian;
            found.push((
                extent,
                Filter {
                    method: Method::Horizontal,
                    sample_bytes,
                    samples_per_pixel: 1,
                    row_bytes: extent.len as usize,
                    big_endian,
                },
            ));
        }
    }
    found.sort_by_key(|(extent, _)| extent.offset);
    Ok(found)
}
