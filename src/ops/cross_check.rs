//! The `image` crate's second opinion, where the `cross-check` feature provides it.

#[cfg(feature = "cross-check")]
use super::image_crate::digest;

use crate::formats::{gif, tiff};
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode};
use crate::model::report::Format;
use crate::runtime::memory;
use crate::runtime::source::Source;

#[cfg(not(feature = "cross-check"))]
fn digest(_: Format, _: Source) -> Result<u64, String> {
    Err("is not part of this build".into())
}

/// Why the crate's opinion on a file would be worth nothing.
fn objection(format: Format, source: Source) -> Option<String> {
    match format {
        Format::Gif => check_affordable(source).err().map(|error| format!("is not asked: {error}")),
        Format::Tiff => {
            let misread =
                tiff::misleading_feature(source).map(|feature| format!("misreads {feature}"));
            // Its own limit is 512 MiB, which it holds twice.
            let room = memory::check_room(2 * tiff::first_page_bytes(source).min(512 << 20));
            misread.or(room.err().map(|error| format!("is not asked: {error}")))
        }
        _ => Some("is asked about TIFF and GIF only".into()),
    }
}

/// The crate composes every frame on a whole screen, and aborts where it cannot allocate.
fn check_affordable(gif: Source) -> Result<()> {
    // Damage is for the crate to find.
    let outline = gif::Outline::read_up_to_damage(gif)?;
    outline.check_composable(gif, outline.dimensions.frames)?;
    memory::check_room(16 * outline.largest_frame.max(outline.canvas().pixels() as u64))
}

fn trusted_digest(format: Format, source: Source) -> Result<u64, String> {
    objection(format, source).map_or_else(|| digest(format, source), Err)
}

fn extent(format: Format) -> &'static str {
    if format == Format::Gif { "every frame" } else { "the first page, which is all that it reads" }
}

pub(super) fn not_checked(reason: String) -> Finding {
    FindingCode::NotCrossChecked.note(format!("not cross-checked: the image crate {reason}"))
}

/// Whether the crate reads a file at all.
pub(super) fn opinion(format: Format, source: Source) -> Finding {
    trusted_digest(format, source).map_or_else(not_checked, |_| {
        FindingCode::CrossChecked.note(format!("the image crate decodes {}", extent(format)))
    })
}

/// Fails if the crate reads `input` but does not see the same pixels in `output`.
pub(super) fn compare(format: Format, output: Source, input: Source) -> Result<Finding> {
    if let Some(reason) = objection(format, output) {
        return Ok(not_checked(reason));
    }
    let before = match trusted_digest(format, input) {
        Ok(before) => before,
        Err(reason) => return Ok(not_checked(reason)),
    };
    let complaint = match digest(format, output) {
        Ok(after) if after == before => {
            let verdict = format!("the image crate sees the same pixels in {}", extent(format));
            return Ok(FindingCode::CrossChecked.note(format!("cross-checked: {verdict}")));
        }
        Ok(_) => "sees other pixels in the output than in the input".to_owned(),
        Err(reason) => format!("reads the input, but on the output it {reason}"),
    };
    fail!(CrossCheckFailed, "the image crate {complaint}")
}
