//! Files of any format in which no byte may move, such as those whose trailer holds offsets.

use crate::model::error::{Error, Result};
use crate::model::finding::{Finding, FindingCode};
use crate::runtime::source::{Extent, IO_BLOCK, Source};

pub(crate) const SIGNED: &str = "a file with a C2PA signature, which covers every byte";

/// The longest record that is recognized.
const RECORD: u64 = 20;
/// A trailer of an unknown kind counts as fixed if its own offset appears within this many last bytes.
const FOOTER: u64 = 64;

/// A trailer that breaks when it is moved.
#[derive(Clone, Copy)]
pub(crate) struct FixedTrailer {
    /// Describes such a file, for a message.
    pub cause: &'static str,
    /// Whether we know its format. One that we only suspect may be dropped on request.
    pub is_known: bool,
}

/// Finds out whether the `trailer`, the bytes after the image's end, would break if it were moved.
pub(crate) fn by_trailer(source: Source, trailer: Extent) -> Result<Option<FixedTrailer>> {
    // Other trailers may follow the one that matters, so all of it is searched.
    for part in trailer.parts(IO_BLOCK) {
        let bytes = source.read(Extent::new(part.offset, part.len + RECORD))?;
        for start in 0..part.len as usize {
            if let Some(cause) = known_record(source, &bytes[start..])? {
                return Ok(Some(FixedTrailer { cause, is_known: true }));
            }
        }
    }
    let footer_start = trailer.offset.max(trailer.end().saturating_sub(FOOTER));
    let footer = source.read(Extent::between(footer_start, trailer.end()))?;
    let states_own_offset = u32::try_from(trailer.offset).is_ok_and(|offset| {
        footer.windows(4).any(|word| word == offset.to_le_bytes() || word == offset.to_be_bytes())
    });
    let cause = "a file whose trailer holds its own offset";
    Ok(if states_own_offset { Some(FixedTrailer { cause, is_known: false }) } else { None })
}

fn known_record(source: Source, bytes: &[u8]) -> Result<Option<&'static str>> {
    let leads_to = |offset: u32, magic: &[u8]| {
        Ok::<_, Error>(source.read(Extent::new(offset.into(), magic.len() as u64))? == magic)
    };
    let word = |at: usize| bytes.get(at..).and_then(<[u8]>::first_chunk::<4>).copied();
    const AFCP: &str = "a file with an AFCP trailer, which holds offsets";
    Ok(match (&word(0).unwrap_or_default(), word(4), word(16)) {
        (b"AXS!", Some(at), _) if leads_to(u32::from_be_bytes(at), b"AXS!")? => Some(AFCP),
        (b"AXS*", Some(at), _) if leads_to(u32::from_le_bytes(at), b"AXS*")? => Some(AFCP),
        (b"PK\x05\x06", _, Some(at)) if leads_to(u32::from_le_bytes(at), b"PK\x01\x02")? => {
            Some("a ZIP archive too, whose directory holds offsets")
        }
        (b"QDIO", ..) if bytes.starts_with(b"QDIOBS") => {
            Some("a file with a Samsung sound trailer, which holds offsets")
        }
        _ => None,
    })
}

/// The first difference from an `original` that is untouchable for the given `cause`.
pub(crate) fn bytes_differ(ours: Source, original: Source, cause: &str) -> Result<Option<Finding>> {
    let offset = ours.first_difference(ours.whole(), original, original.whole())?;
    let message = format!("the bytes differ, and all of them matter in {cause}");
    Ok(offset.map(|offset| FindingCode::Differs.error(message).at(offset)))
}
