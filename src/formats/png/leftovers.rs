//! The names of what a PNG holds besides its picture. The `png` crate passes over the chunks that
//! it does not know, so they are listed here.

use png::{ColorType, Info};

use super::SIGNATURE;
use crate::model::error::Result;
use crate::model::wording::counted;
use crate::runtime::source::{ReadAhead, Source};

/// A chunk's length and type stand before its data, and its checksum after.
const HEAD: u64 = 8;
const CHECKSUM: u64 = 4;
/// No real file has more kinds of chunk, and a message has to end.
const MAX_NAMES: usize = 100;

type Kind = [u8; 4];

/// In the order of the file. `info` is what the decoder made of it.
pub(super) fn metadata_names(source: Source, info: &Info) -> Result<Vec<String>> {
    let mut awaited = vec![*b"IHDR", *b"IDAT"];
    awaited.extend((info.color_type == ColorType::Indexed).then_some(*b"PLTE"));
    awaited.extend(info.trns.is_some().then_some(*b"tRNS"));
    let mut lost: Vec<Kind> = Vec::new();
    let mut reader = ReadAhead::new(source);
    let mut offset = SIGNATURE.len() as u64;
    let mut is_in_pixels = false;
    let mut has_end = false;
    while !has_end && let Some((len, kind)) = chunk_head(&mut reader, offset, source.len())? {
        has_end = kind == *b"IEND";
        offset += HEAD + if has_end { 0 } else { len } + CHECKSUM;
        let is_used = awaited.contains(&kind) || is_in_pixels && kind == *b"IDAT" || has_end;
        awaited.retain(|&other| other != kind);
        is_in_pixels = is_used && kind == *b"IDAT";
        if !is_used && lost.len() <= MAX_NAMES && !lost.contains(&kind) {
            lost.push(kind);
        }
    }
    let mut names: Vec<_> = lost.iter().take(MAX_NAMES).map(name).collect();
    names.extend((lost.len() > MAX_NAMES).then(|| "further chunks".into()));
    if let rest @ 1.. = source.len().saturating_sub(offset) {
        let place = if has_end { "after the end (IEND)" } else { "that form no chunk" };
        names.push(format!("{} {place}", counted(rest, "byte")));
    }
    Ok(names)
}

/// The length and type of the chunk at `offset`, if one starts there.
fn chunk_head(reader: &mut ReadAhead, offset: u64, end: u64) -> Result<Option<(u64, Kind)>> {
    if offset + HEAD > end {
        return Ok(None);
    }
    let &[len, kind, ..] = reader.at(offset, HEAD)?.as_chunks().0 else { return Ok(None) };
    let is_chunk = kind.iter().all(u8::is_ascii_alphabetic);
    Ok(is_chunk.then_some((u32::from_be_bytes(len).into(), kind)))
}

fn name(kind: &Kind) -> String {
    let meaning = match kind {
        b"tEXt" | b"zTXt" | b"iTXt" => "text",
        b"pHYs" => "the resolution",
        b"iCCP" => "the ICC profile",
        b"gAMA" => "gamma",
        b"cHRM" => "primaries",
        b"sRGB" | b"cICP" => "the colour space",
        b"mDCV" | b"mDCv" => "the mastering display",
        b"cLLI" | b"cLLi" => "light levels",
        b"sBIT" => "significant bits",
        b"bKGD" => "the background colour",
        b"hIST" => "the histogram",
        b"PLTE" | b"sPLT" => "a suggested palette",
        b"tIME" => "the time of the last change",
        b"eXIf" => "EXIF",
        b"oFFs" => "the position",
        b"pCAL" | b"sCAL" => "calibration",
        b"caBX" => "a C2PA signature",
        b"acTL" | b"fcTL" | b"fdAT" => "animation",
        b"IHDR" | b"IDAT" | b"tRNS" => "a misplaced chunk",
        _ => "an unknown chunk",
    };
    format!("{meaning} ({})", kind.escape_ascii())
}
