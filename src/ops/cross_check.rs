//! The `image` crate's second opinion, where the `cross-check` feature provides it.

#[cfg(feature = "cross-check")]
use super::image_crate::digest;
use crate::error::{Result, fail};
use crate::finding::{Finding, FindingCode};
use crate::formats::tiff;
use crate::report::Format;
use crate::runtime::source::Source;

#[cfg(not(feature = "cross-check"))]
fn digest(_: Format, _: Source) -> Result<u64, String> {
    Err("is not part of this build".into())
}

/// Why the crate's opinion on a file would be worth nothing.
fn objection(format: Format, source: Source) -> Option<String> {
    match format {
        Format::Gif => None,
        Format::Tiff => {
            tiff::misleading_feature(source).map(|feature| format!("misreads {feature}"))
        }
        _ => Some("is asked about TIFF and GIF only".into()),
    }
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
    match digest(format, output) {
        Ok(after) if after == before => Ok(FindingCode::CrossChecked.note(format!(
            "cross-checked: the image crate sees the same pixels in {}",
            extent(format)
        ))),
        Ok(_) => fail!(
            CrossCheckFailed,
            "the image crate sees other pixels in the output than in the input"
        ),
        Err(reason) => fail!(
            CrossCheckFailed,
            "the image crate reads the input, but on the output it {reason}"
        ),
    }
}
