//! Old-style JPEG data, which only offsets describe.

use crate::error::Result;
use crate::formats::tiff::structure::{Compression, Directory, Page};
use crate::formats::tiff::tags::{self};
use crate::runtime::source::{Extent, Source};

/// What a directory's old-style JPEG tags point to.
pub(crate) fn jpeg_data(
    source: Source,
    directory: &Directory,
    page: Option<&Page>,
) -> Result<Vec<Extent>> {
    let mut extents = Vec::new();
    for tag in tags::JPEG_POINTERS {
        for offset in directory
            .integers(tag, u64::MAX)?
            .into_iter()
            .filter(|&offset| offset > 0 && offset < source.len())
        {
            let len = match tag {
                tags::JPEG_STREAM => directory
                    .integers(tags::JPEG_STREAM_LENGTH, 1)?
                    .pop()
                    .filter(|&len| len > 0)
                    .unwrap_or(u64::MAX),
                tags::JPEG_Q_TABLES => 64,
                // Sixteen counts, then that many values.
                _ => {
                    16 + source
                        .read(Extent::new(offset, 16))?
                        .into_iter()
                        .map(u64::from)
                        .sum::<u64>()
                }
            };
            let mut extent = Extent::new(offset, len);
            // Such files often understate the stream, and readers run on from it into the strips.
            if let Some(page) = page.filter(|page| {
                tag == tags::JPEG_STREAM && page.storage.compression == Compression::OldJpeg
            }) {
                extent = Extent::between(
                    offset,
                    page.chunks.iter().map(|chunk| chunk.end()).fold(extent.end(), u64::max),
                );
            }
            extents.push(source.clamp(extent));
        }
    }
    Ok(extents)
}
