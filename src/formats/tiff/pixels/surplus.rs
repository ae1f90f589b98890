//! Whether a stream that yields too much is damaged, or was written so.

use super::chunk::Chunk;
use super::decoding::Surplus;
use crate::formats::tiff::structure::Compression;
use crate::model::finding::{Finding, FindingCode};

/// Makes `extra-pixels` a quirk where the surplus is harmless. JPEG's check tells that by itself.
pub(super) fn judged(chunk: &Chunk, finding: Finding) -> Finding {
    if finding.code == FindingCode::ExtraPixels && is_harmless(chunk) {
        finding.quirk()
    } else {
        finding
    }
}

/// Damage can make a stream longer and leave every code valid, and then moves all pixels after it.
/// But it passes no checksum, and hardly ever adds whole rows or the same amount to two chunks.
pub(crate) fn is_harmless(chunk: &Chunk) -> bool {
    let Some(bytes) = decoded_surplus(chunk) else { return false };
    let is_repeated = || {
        let neighbours =
            [chunk.number.checked_sub(1), Some(chunk.number + 1)].into_iter().flatten();
        neighbours
            .filter(|&number| number < chunk.page.chunks.len())
            .any(|number| decoded_surplus(&Chunk { number, ..*chunk }) == Some(bytes))
    };
    match chunk.page.storage.compression {
        Compression::Deflate => true,
        // Any bytes are valid here, so damage often adds much, and now and then whole rows.
        Compression::PackBits => is_repeated(),
        _ => bytes.is_multiple_of(chunk.grid.line_bytes) || is_repeated(),
    }
}

/// `None` if the chunk has none, or has another fault.
fn decoded_surplus(chunk: &Chunk) -> Option<u64> {
    measured(chunk).map(|surplus| surplus.decoded).filter(|&bytes| bytes > 0)
}

/// `None` if the chunk is JPEG, or does not give all its pixels.
pub(crate) fn measured(chunk: &Chunk) -> Option<Surplus> {
    if chunk.page.jpeg.is_some() || chunk.page.missing(chunk.source, chunk.number).is_some() {
        return None;
    }
    chunk.surplus().ok()
}
