//! Telling a file's format by its first bytes.

use crate::formats::{archive, bmp, foreign, gif, png, pnm, tiff};
use crate::model::error::{Error, Result};
use crate::model::finding::{FindingCode, Remedy};
use crate::model::report::Format;
use crate::model::wording::{agreeing, counted};
use crate::runtime::source::{Extent, Source};

impl Format {
    /// The format that a file's first eight bytes announce.
    pub fn detect(head: &[u8]) -> Option<Self> {
        let known = [
            (tiff::has_signature(head), Self::Tiff),
            (gif::has_signature(head), Self::Gif),
            (head.starts_with(archive::MAGIC), Self::Archive),
            (pnm::has_signature(head), Self::Pnm),
            (png::has_signature(head), Self::Png),
            (bmp::has_signature(head), Self::Bmp),
            (head.starts_with(b"\xFF\xD8\xFF"), Self::Jpeg),
        ];
        known.into_iter().find_map(|(matches, format)| matches.then_some(format))
    }
}

/// The format, if it is one that lzwimg knows.
pub(super) fn format_of(source: Source) -> Result<Option<Format>> {
    Ok(Format::detect(&source.read(Extent::new(0, 8))?))
}

/// As `format_of`, but an archive is known even if its signature is damaged.
pub(super) fn format_despite_damage(source: Source) -> Option<Format> {
    let announced = format_of(source).ok()?;
    announced.or_else(|| is_unannounced_archive(source).then_some(Format::Archive))
}

/// An archive inside a container, such as a tar file, does not count.
fn is_unannounced_archive(source: Source) -> bool {
    let is_unknown =
        |head: Vec<u8>| Format::detect(&head).is_none() && !foreign::is_container(&head);
    head(source).is_ok_and(is_unknown) && archive::can_repair(source)
}

pub(super) fn head(source: Source) -> Result<Vec<u8>> {
    source.read(Extent::new(0, foreign::HEAD_BYTES))
}

/// Where a TIFF or GIF starts behind stray bytes, such as a web server's blank line.
pub(super) fn late_signature(head: &[u8]) -> Option<usize> {
    if Format::detect(head).is_some() || foreign::is_container(head) {
        return None;
    }
    let starts_image =
        |&at: &usize| matches!(Format::detect(&head[at..]), Some(Format::Tiff | Format::Gif));
    // Text may well mention a signature, but an image has zeros soon after it.
    (1..head.len()).find(starts_image).filter(|&start| head[start..].contains(&0))
}

/// The error for a file that is none of the `expected` formats, or that cannot be read at all.
pub(super) fn wrong_format(source: Source, expected: &str) -> Error {
    let head = match head(source) {
        Ok(head) => head,
        Err(unreadable) => return unreadable,
    };
    if is_unannounced_archive(source) {
        let message = "this is a .lzw archive whose start is damaged";
        return FindingCode::UnknownFormat.error(message).with(Remedy::Repair).into();
    }
    if let Some(start) = late_signature(&head) {
        let message = format!(
            "not {expected}: {} {} before its signature",
            counted(start, "stray byte"),
            agreeing(start, "stands", "stand")
        );
        return FindingCode::UnknownFormat.error(message).with(Remedy::Repair).into();
    }
    let message = match foreign::name(&head) {
        _ if head.is_empty() => format!("the file is empty, so it is not {expected}"),
        Some(name) => format!("this is {name}, not {expected}"),
        None if pnm::has_signature(&head) => format!("this is PNM, not {expected}"),
        None => format!("not {expected}"),
    };
    FindingCode::UnknownFormat.error(message).into()
}
