//! The names of what a bitmap holds besides its picture.

use super::header::Header;
use crate::model::error::Result;
use crate::model::wording::counted;
use crate::runtime::source::{Extent, IO_BLOCK, Source};

pub(super) fn metadata_names(
    source: Source,
    header: &Header,
    pixels_end: u64,
) -> Result<Vec<String>> {
    let in_header = [
        (header.has_resolution, "the resolution"),
        (header.is_calibrated, "gamma and primaries"),
        (header.profile.is_some(), "the ICC profile"),
        (header.uses_reserved_bytes, "the bytes of the header or palette that are reserved"),
    ];
    let mut names: Vec<String> =
        in_header.into_iter().filter(|&(holds, _)| holds).map(|(_, name)| name.into()).collect();
    let gaps = [
        (Extent::between(header.end, header.pixels_at), "before"),
        (Extent::between(pixels_end, source.len()), "after"),
    ];
    for (gap, side) in gaps {
        if let bytes @ 1.. = unexplained_bytes(source, gap, header.profile.unwrap_or_default())? {
            names.push(format!("{} {side} the pixels", counted(bytes, "byte")));
        }
    }
    Ok(names)
}

/// The size of what `gap` has on either side of `profile`. Zeros alone are padding.
fn unexplained_bytes(source: Source, gap: Extent, profile: Extent) -> Result<u64> {
    let before = Extent::between(gap.offset, gap.end().min(profile.offset));
    let after = Extent::between(gap.offset.max(profile.end()), gap.end());
    let mut bytes = 0;
    for side in [before, after] {
        for part in side.parts(IO_BLOCK) {
            if source.read(part)?.iter().any(|&byte| byte != 0) {
                bytes += side.len;
                break;
            }
        }
    }
    Ok(bytes)
}
