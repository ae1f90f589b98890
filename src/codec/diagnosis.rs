//! What decoding an LZW stream showed, as findings. The rules are the same for GIF and TIFF.

use crate::lzw::{Ending, Error, Summary};
use crate::model::finding::{Finding, FindingCode};
use crate::model::wording::counted;

/// A finding that knows its bit in the stream, and the number of bytes decoded before that.
/// The container adds the rest of the place.
pub(crate) type StreamFinding = (Finding, u64);

/// Many writers flush their last code with a spare byte or word.
pub(crate) const FLUSH_BYTES: u64 = 8;

/// The non-zero bytes of `stream` that lie beyond its pixels and its flush.
pub(crate) fn hidden_bytes(stream: &[u8], summary: Summary) -> u64 {
    let rest = stream.get((summary.bits.div_ceil(8) + FLUSH_BYTES) as usize..).unwrap_or_default();
    rest.iter().filter(|&&byte| byte != 0).count() as u64
}

/// Whether a stream of `len` bytes goes on after its end code, by more than a flush.
pub(crate) fn has_data_after_end(summary: Summary, len: u64) -> bool {
    summary.ending == Ending::EndCode && len > summary.bits.div_ceil(8) + FLUSH_BYTES
}

fn at_bit(finding: Finding, bit: u64, decoded: u64) -> StreamFinding {
    (Finding { bit: Some(bit), ..finding }, decoded)
}

pub(crate) fn extra_pixels() -> Finding {
    FindingCode::ExtraPixels.warning("the stream holds more pixels than the image has room for")
}

/// Why a stream did not give its `expected` bytes.
pub(crate) fn damage(error: Error, expected: u64) -> StreamFinding {
    let too_few = |cause, bit, decoded| {
        let message = format!("{cause} after {decoded} of {} of pixels", counted(expected, "byte"));
        at_bit(FindingCode::TooFewPixels.error(message), bit, decoded)
    };
    match error {
        Error::InvalidCode { code, highest, bit, decoded, .. } => {
            let message =
                format!("code {code} is not in the table, whose highest code is {highest}");
            at_bit(FindingCode::InvalidCode.error(message), bit, decoded)
        }
        Error::Truncated { bit, decoded, .. } => too_few("the LZW data runs out", bit, decoded),
        Error::EarlyEnd { bit, decoded, .. } => too_few("the end code comes", bit, decoded),
        Error::TooLong { .. } => (FindingCode::LimitExceeded.error(error.to_string()), 0),
        _ => (FindingCode::BadCodeSize.error(error.to_string()), 0),
    }
}

/// Everything to say about a stream of `len` bytes, given what it showed up to its `error`.
pub(crate) fn examine(
    summary: Summary,
    error: Option<Error>,
    len: u64,
    expected: u64,
    may_defer: bool,
) -> Vec<StreamFinding> {
    let mut found = Vec::new();
    if summary.no_initial_clear {
        found.push(at_bit(
            FindingCode::NoInitialClear.warning("the stream does not begin with a clear code"),
            0,
            0,
        ));
    }
    if let Some(bit) = summary.deferred_clear_bit {
        let finding = if may_defer {
            FindingCode::DeferredClear.note(
                "codes go on with a full table, which is legal but which some readers fail on",
            )
        } else {
            FindingCode::DeferredClear
                .warning("codes go on with a full table, which TIFF does not allow")
        };
        found.push(at_bit(finding, bit, summary.decoded_before_deferring));
    }
    let at_end = |finding| Some(at_bit(finding, summary.end_bit, expected));
    let used = summary.bits.div_ceil(8);
    found.extend(match (error, summary.ending) {
        (Some(error), _) => Some(damage(error, expected)),
        (None, Ending::NoEndCode) => {
            at_end(FindingCode::MissingEoi.warning("no whole end code follows the last pixel"))
        }
        (None, Ending::ExtraData) => at_end(extra_pixels()),
        (None, Ending::EndCode) if has_data_after_end(summary, len) => {
            let message =
                format!("the end code is followed by {} of data", counted(len - used, "byte"));
            Some(at_bit(FindingCode::DataAfterEoi.note(message), 8 * used, expected))
        }
        (None, _) => None,
    });
    found
}
