//! Names and numbers for people to read.

use std::fmt::Write;
use std::path::Path;

use lzwimg::frontend::agreeing;
use lzwimg::{Format, Report};
use serde_json::Value;

/// In per cent, a saving that is hardly worth a change.
pub const LITTLE_SAVED: f64 = 10.0;

/// Whether a terminal would act on a character, or reorder its neighbours.
pub fn is_unprintable(symbol: char) -> bool {
    symbol.is_control()
        || matches!(symbol, '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with whatever a terminal would act on spelled out.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for symbol in text.chars() {
        if is_unprintable(symbol) {
            shown.extend(symbol.escape_default())
        } else {
            shown.push(symbol)
        }
    }
    shown
}

/// Bytes as text, with those that are not UTF-8 as `\xNN`.
fn escape_invalid_utf8(bytes: &[u8]) -> String {
    let mut shown = String::new();
    for chunk in bytes.utf8_chunks() {
        shown += chunk.valid();
        chunk.invalid().iter().for_each(|byte| _ = write!(shown, "\\x{byte:02X}"));
    }
    shown
}

pub fn name(path: &Path) -> String {
    printable(&escape_invalid_utf8(path.as_os_str().as_encoded_bytes()))
}

/// A name as it has to be typed.
pub fn shell_word(path: &Path) -> String {
    let name = name(path);
    if cfg!(unix) && path.to_str() != Some(&name) {
        return escaped_word(path);
    }
    let name = if name.len() > 1 && name.starts_with('-') { format!("./{name}") } else { name };
    let is_plain = |symbol: char| symbol.is_alphanumeric() || "/._-+:,%".contains(symbol);
    if name.chars().all(is_plain) {
        name
    } else if cfg!(windows) {
        format!("\"{name}\"")
    } else {
        format!("'{}'", name.replace('\'', r"'\''"))
    }
}

/// A name that cannot be shown as it is, in the form in which a shell takes any bytes.
fn escaped_word(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let folder = if bytes.starts_with(b"-") { "./" } else { "" };
    format!("$'{folder}{}'", bytes.escape_ascii())
}

/// `1234567` as `1,234,567`.
pub fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `1234567` as `1.2 MB`.
pub fn size(bytes: u64) -> String {
    match (bytes.max(1).ilog10() / 3).min(4) {
        0 => format!("{bytes} B"),
        power => format!(
            "{:.1} {}B",
            bytes as f64 / 1000f64.powi(power as i32),
            ["k", "M", "G", "T"][power as usize - 1]
        ),
    }
}

/// A figure, or a dash where there is none.
pub fn decimal(number: Option<f64>, places: usize) -> String {
    number.map_or("-".into(), |number| format!("{number:.places$}"))
}

/// `1 file`, `2 files`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), agreeing(number, "", "s"))
}

/// `4 frames` for a GIF, `4 pages` for a TIFF.
pub fn frames_or_pages(report: &Report) -> String {
    let unit = if report.format == Some(Format::Gif) { "frame" } else { "page" };
    count(report.dimensions.map_or(0, |size| size.frames), unit)
}

pub fn quotient(dividend: u64, divisor: u64) -> Option<f64> {
    (divisor > 0).then(|| dividend as f64 / divisor as f64)
}

/// What a change of size saves, in per cent.
pub fn percent_saved(before: u64, after: u64) -> Option<f64> {
    quotient(after, before).map(|share| 100.0 * (1.0 - share))
}

/// `saved 1,200 bytes (12.0%)`, or in a forecast `would save` them.
pub fn saving(before: u64, after: u64, is_forecast: bool) -> String {
    let verb = match (after > before, is_forecast) {
        (false, false) => "saved",
        (false, true) => "would save",
        (true, false) => "added",
        (true, true) => "would add",
    };
    let percent = decimal(percent_saved(before, after).map(f64::abs), 1);
    format!("{verb} {} ({percent}%)", count(before.abs_diff(after), "byte"))
}

/// JSON leaves some control characters bare; escaped, they mean the same and a terminal ignores them.
pub fn json_line(record: &Value) -> String {
    let text = record.to_string();
    if !text.contains(is_unprintable) {
        return text;
    }
    text.chars()
        .map(|symbol| {
            if is_unprintable(symbol) { format!("\\u{:04x}", symbol as u32) } else { symbol.into() }
        })
        .collect()
}

/// `text` with the characters that mean something in HTML escaped.
pub fn html_escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}
