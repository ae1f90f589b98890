//! A size in bytes, as people write it.

use crate::error::{Result, fail};

const UNITS: [(&str, u128); 8] = [
    ("", 1),
    ("k", 1000),
    ("m", 1_000_000),
    ("g", 1_000_000_000),
    ("ki", 1 << 10),
    ("mi", 1 << 20),
    ("gi", 1 << 30),
    ("byte", 1),
];

/// Reads bytes, or `500k`, `8M`, `8MB` or `8MiB` in any letter case, with a decimal point or comma.
/// `k`, `M` and `G` are powers of 1,000, so that a file of that size fits either reading.
///
/// ```
/// assert_eq!(lzwimg::parse_size("1,5 MB")?, 1_500_000);
/// assert!(lzwimg::parse_size("1,500k").is_err());
/// # Ok::<(), lzwimg::Error>(())
/// ```
///
/// # Errors
///
/// `unsupported` for any other text, for zero, and for a mark that may separate thousands.
pub fn parse_size(text: &str) -> Result<u64> {
    let text = text.trim().to_ascii_lowercase();
    let unit =
        text.trim_start_matches(|symbol: char| symbol.is_ascii_digit() || ".,".contains(symbol));
    let number = &text[..text.len() - unit.len()];
    let unit = unit.trim_start();
    let unit = if unit == "bytes" { "byte" } else { unit.strip_suffix('b').unwrap_or(unit) };
    let (whole, fraction) = number.split_once(['.', ',']).unwrap_or((number, ""));
    let digits = format!("{whole}{fraction}");
    let factor = UNITS.iter().find(|(name, _)| *name == unit).map(|&(_, factor)| factor);
    let (Some(factor), Ok(digits), ..=9) = (factor, digits.parse::<u64>(), fraction.len()) else {
        fail!(
            Unsupported,
            "give bytes without separators, or a size such as 500k, 8M, 7.5MB or 8MiB"
        );
    };
    if fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0') {
        fail!(
            Unsupported,
            "that mark may stand before thousands or decimals; leave it out, or give fewer decimals"
        );
    }
    if factor == 1 && !fraction.is_empty() {
        fail!(Unsupported, "bytes are whole; add a unit, such as k or M");
    }
    match u64::try_from(u128::from(digits) * factor / 10u128.pow(fraction.len() as u32)) {
        Ok(bytes @ 1..) => Ok(bytes),
        _ => fail!(Unsupported, "no file has that size"),
    }
}

#[test]
fn sizes_are_read_as_people_write_them() {
    let read = [
        ("4096", 4096),
        ("500k", 500_000),
        ("8M", 8_000_000),
        (" 8 mB", 8_000_000),
        ("8MiB", 8 << 20),
        ("7,5m", 7_500_000),
        ("0.125M", 125_000),
        (".5KiB", 512),
        ("90 bytes", 90),
    ];
    for (text, bytes) in read {
        assert_eq!(parse_size(text).unwrap(), bytes, "{text}");
    }
    for text in [
        "",
        "k",
        "0",
        "-1",
        "1,500k",
        "1.500k",
        "1,000,000",
        "1.5",
        "8T",
        "1e6",
        "8Mbit",
        "99999999999999G",
    ] {
        assert!(parse_size(text).is_err(), "{text}");
    }
}
