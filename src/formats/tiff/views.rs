//! Views of a TIFF for reports: its traits and its streams.

use super::pixels::Chunk;
use super::rewrite::survey::Survey;
use super::structure::{Compression, Page, Tiff};
use super::tags::{predictor, sample_format};
use crate::lzw::{Method, dialect_of};
use crate::model::error::Result;
use crate::model::options::Predictor;
use crate::model::report::StreamView;
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::source::Source;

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
