//! What a file is, if it is not what was asked for.

use infer::MatcherType;

/// The first bytes of a file that are looked at.
pub(crate) const HEAD_BYTES: u64 = 1024;

/// The usual name of the format that `head` announces.
pub(crate) fn name(head: &[u8]) -> Option<String> {
    let head = head.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(head);
    Some(match infer::get(head)?.extension() {
        "xml" if head.windows(5).any(|word| word == b"<html") => "HTML".into(),
        "jpg" => "JPEG".into(),
        "jp2" => "JPEG 2000".into(),
        "jxl" => "JPEG XL".into(),
        "tif" => "TIFF".into(),
        "webp" => "WebP".into(),
        "webm" => "WebM".into(),
        "gz" => "gzip".into(),
        other => other.to_ascii_uppercase(),
    })
}

/// Whether `head` starts a container, in which an image's signature is that of a part.
pub(crate) fn is_container(head: &[u8]) -> bool {
    infer::get(head).is_some_and(|kind| kind.matcher_type() != MatcherType::Text)
}

/// The usual extension, if `head` announces an image.
pub(crate) fn image_extension(head: &[u8]) -> Option<&'static str> {
    let kind = infer::get(head).filter(|kind| kind.matcher_type() == MatcherType::Image);
    kind.map(|kind| kind.extension())
}
