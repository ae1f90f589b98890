//! The checksums that show whether a file's bytes are those that were sealed.

use std::ops::Range;

use crc32fast::Hasher;

use super::checksum::{self, Piece};
use crate::formats::tiff::usage::Extents;
use crate::model::error::Result;
use crate::model::progress::Progress;
use crate::runtime::source::Source;
use crate::runtime::sparse::Sparse;

pub(crate) struct Proof {
    /// The images in the file's main chain. Those that a program adds later come after them.
    pub pages: u32,
    /// The images below these.
    pub sub_images: u32,
    pub grain: Grain,
    pub pixels: Vec<u32>,
    pub old_jpeg: u32,
    /// Of all that is neither a chunk nor the seal.
    pub other_bytes: u32,
    /// Version 1 has none, and counts overviews among the other images.
    pub pictures: Option<Pictures>,
}

/// What proves the pictures, beyond their stored data.
pub(crate) struct Pictures {
    /// For each run of images that decode alike: their number, and their `decoding_checksum`.
    pub decodings: Vec<(u32, u32)>,
    /// One checksum for each overview, so that each can be removed on its own.
    pub overviews: Vec<u32>,
}

impl Pictures {
    pub fn add_decoding(&mut self, checksum: u32) {
        match self.decodings.last_mut() {
            Some((images, last)) if *last == checksum => *images += 1,
            _ => self.decodings.push((1, checksum)),
        }
    }
}

impl Proof {
    /// The `decoding_checksum` of each image in turn.
    pub(super) fn decoding_checksums(&self) -> impl Iterator<Item = u32> {
        let runs = self.pictures.iter().flat_map(|pictures| &pictures.decodings);
        runs.flat_map(|&(images, checksum)| std::iter::repeat_n(checksum, images as usize))
    }
}

/// How finely a proof tells where pixels differ. A *part* is a run of an image's chunks.
#[derive(Clone, Copy)]
pub(crate) struct Grain {
    /// The most that one image is divided into. Never 0.
    pub parts_per_image: u32,
    /// Never 0.
    pub parts_per_checksum: u32,
}

impl Grain {
    /// A usual file gets 16 checksums and a huge one 256, but each image has one of its own. Only
    /// where that would take over a thousandth of the original do images share one.
    pub fn for_file(images: u32, original_len: u64) -> Self {
        let images = u64::from(images.max(1));
        let wanted = (16 + (original_len >> 24)).min(256);
        Self {
            parts_per_image: (wanted / images).max(1) as u32,
            parts_per_checksum: images.div_ceil(48 + original_len / 4096) as u32,
        }
    }

    /// The parts of an image that has so many `chunks`.
    pub(super) fn parts(self, chunks: usize) -> impl Iterator<Item = Range<usize>> {
        let step = chunks.div_ceil(self.parts_per_image as usize).max(1);
        (0..chunks).step_by(step).map(move |first| first..chunks.min(first + step))
    }

    /// The checksums of the pixels, for `images` that each list their chunks.
    pub fn checksums(
        self,
        source: Source,
        images: impl Iterator<Item = Result<Sparse<Piece>>>,
        progress: &Progress,
    ) -> Result<Vec<u32>> {
        let with_ends = |image: Result<Sparse<Piece>>| {
            let failure = image.as_ref().err().cloned().map(Err);
            let chunks = image.unwrap_or_default();
            let ends = self
                .parts(chunks.len())
                .flat_map(|part| part.clone().map(move |number| number + 1 == part.end));
            (0..chunks.len()).map(move |number| chunks[number]).zip(ends).map(Ok).chain(failure)
        };
        let mut checksums = Vec::new();
        let mut hasher = Hasher::new();
        let mut parts = 0;
        checksum::for_each(source, images.flat_map(with_ends), progress, |checksum, ends_part| {
            hasher.update(&checksum.to_le_bytes());
            parts += u32::from(ends_part);
            if parts == self.parts_per_checksum {
                checksums.push(std::mem::take(&mut hasher).finalize());
                parts = 0;
            }
        })?;
        checksums.extend((parts > 0).then(|| hasher.finalize()));
        Ok(checksums)
    }
}

/// The checksums of `overviews`, of which each comes as its `decoding_checksum` and its chunks.
pub(crate) fn overview_checksums(
    source: Source,
    overviews: impl Iterator<Item = Result<(u32, Sparse<Piece>)>>,
    progress: &Progress,
) -> Result<Vec<u32>> {
    let mut decodings = Vec::new();
    let chunks = overviews.map(|overview| {
        let (decoding, chunks) = overview?;
        decodings.push(decoding);
        Ok(chunks)
    });
    let whole_images = Grain { parts_per_image: 1, parts_per_checksum: 1 };
    let pixels = whole_images.checksums(source, chunks, progress)?;
    Ok(pixels.into_iter().zip(decodings).map(|(pixels, decoding)| pixels ^ decoding).collect())
}

/// The checksum of the bytes in `extents`, by rising offset.
pub(crate) fn checksum_of_all(
    source: Source,
    extents: Extents,
    progress: &Progress,
) -> Result<u32> {
    let pieces =
        extents.into_sorted().into_iter().map(|extent| Piece::unread(source.clamp(extent)));
    checksum::joined(source, pieces, progress)
}

/// The checksum of all the other bytes.
pub(crate) fn checksum_outside(
    source: Source,
    mut extents: Extents,
    progress: &Progress,
) -> Result<u32> {
    checksum::joined(source, extents.gaps(source.len()).into_iter().map(Piece::unread), progress)
}
