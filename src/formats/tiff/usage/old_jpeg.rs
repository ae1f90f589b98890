//! Old-style JPEG data, which only offsets describe.

use super::Extents;
use crate::formats::tiff::structure::{Compression, Directory, Page, Tiff};
use crate::formats::tiff::tags::{self};
use crate::model::error::Result;
use crate::runtime::source::{Extent, Source};

/// What a directory's old-style JPEG tags point to, as far as readers go in it.
pub(crate) fn jpeg_data(
    source: Source,
    directory: &Directory,
    page: Option<&Page>,
) -> Result<Vec<Extent>> {
    let page = page.filter(|page| page.storage.compression == Compression::OldJpeg);
    let whole = |(tag, extent): (u16, Extent)| match page.filter(|_| tag == tags::JPEG_STREAM) {
        // Such files often understate the stream, and readers run on from it into the strips.
        Some(page) => {
            let end = page.chunks.iter().map(|chunk| chunk.end()).fold(extent.end(), u64::max);
            source.clamp(Extent::between(extent.offset, end))
        }
        None => source.clamp(extent),
    };
    Ok(by_tag(directory)?.into_iter().map(whole).collect())
}

/// Those of all directories, with the lengths that the tags state. Data of no stated length reaches
/// past the file's end.
pub(crate) fn stated_jpeg_data(tiff: &Tiff) -> Result<Extents> {
    let mut extents = Extents::default();
    for number in 0..tiff.nodes.len() {
        extents.extend(by_tag(&tiff.directory(number)?)?.into_iter().map(|(_, extent)| extent));
    }
    Ok(extents)
}

fn by_tag(directory: &Directory) -> Result<Vec<(u16, Extent)>> {
    let source = directory.source;
    let mut extents = Vec::new();
    for tag in tags::JPEG_POINTERS {
        let offsets = directory.integers(tag, u64::MAX)?;
        for offset in offsets.into_iter().filter(|&offset| offset > 0 && offset < source.len()) {
            let len = match tag {
                tags::JPEG_STREAM => directory
                    .integers(tags::JPEG_STREAM_LENGTH, 1)?
                    .pop()
                    .filter(|&len| len > 0)
                    .unwrap_or(u64::MAX),
                tags::JPEG_Q_TABLES => 64,
                // Sixteen counts, then that many values.
                _ => {
                    let counts = source.read(Extent::new(offset, 16))?;
                    16 + counts.into_iter().map(u64::from).sum::<u64>()
                }
            };
            extents.push((tag, Extent::new(offset, len)));
        }
    }
    Ok(extents)
}
