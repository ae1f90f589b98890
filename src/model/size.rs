//! A size in bytes, as people write it.

use crate::model::error::{Result, fail};

/// What may stand before the word for bytes, or alone.
const PREFIXES: [(&[&str], u128); 7] = [
    (&[""], 1),
    (&["k", "kilo", "к", "кило"], 1000),
    (&["m", "mega", "м", "мега"], 1_000_000),
    (&["g", "giga", "г", "гига"], 1_000_000_000),
    (&["ki", "kibi", "ки"], 1 << 10),
    (&["mi", "mebi", "ми"], 1 << 20),
    (&["gi", "gibi", "ги"], 1 << 30),
];
/// In English, French and Russian. The Cyrillic "в" is typed for its likeness to a B.
const WORDS_FOR_BYTES: [&str; 12] =
    ["", "b", "byte", "bytes", "o", "octet", "octets", "б", "в", "байт", "байта", "байтов"];
const MARKS: [char; 2] = ['.', ','];
const HOW_TO_WRITE: &str = "give a size such as 500k, 7.5MB, 8MiB or 12000 bytes";

/// Reads bytes, or `500k`, `8M`, `8MB`, `8MiB` or `8 МБ` in any letter case, with a decimal point or
/// comma. Thousands may be set apart, as in `12 000` or `1,200,000`.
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
/// `unsupported` for any other text, for zero, and for a mark that may stand before thousands or
/// decimals.
pub fn parse_size(text: &str) -> Result<u64> {
    let text = text.trim().to_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let Some(factor) = factor_of(unit) else { fail!(Unsupported, "{HOW_TO_WRITE}") };
    let (whole, fraction) = split_decimals(number.trim_end());
    let (Some(whole), true) = (without_separators(whole), is_digits(fraction)) else {
        fail!(Unsupported, "{HOW_TO_WRITE}");
    };
    let (Ok(digits), ..=9) = (format!("{whole}{fraction}").parse::<u64>(), fraction.len()) else {
        fail!(Unsupported, "{HOW_TO_WRITE}");
    };
    let may_be_thousands = may_be_thousands(&whole, fraction);
    // Bytes have no decimals, so "5,888" can be read in one way only.
    if may_be_thousands && factor == 1 {
        return Ok(digits);
    }
    if may_be_thousands {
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

/// Whether the mark between these digits may stand before thousands as well as before decimals.
pub(crate) fn may_be_thousands(before: &str, after: &str) -> bool {
    after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0')
}

fn factor_of(unit: &str) -> Option<u128> {
    let starts_unit = |prefix: &&str| {
        unit.strip_prefix(prefix).is_some_and(|rest| WORDS_FOR_BYTES.contains(&rest))
    };
    PREFIXES
        .iter()
        .find(|(prefixes, _)| prefixes.iter().any(starts_unit))
        .map(|&(_, factor)| factor)
}

/// The last mark stands before decimals, unless the number has that mark more than once.
fn split_decimals(number: &str) -> (&str, &str) {
    let last_mark = number.chars().rfind(|symbol| MARKS.contains(symbol));
    let only_mark = last_mark.filter(|&mark| number.matches(mark).count() == 1);
    only_mark.and_then(|mark| number.split_once(mark)).unwrap_or((number, ""))
}

/// The digits of a whole number, if any separators in it stand before thousands.
fn without_separators(number: &str) -> Option<String> {
    let is_separator =
        |symbol: char| symbol.is_whitespace() || MARKS.contains(&symbol) || "'’_".contains(symbol);
    let groups = Vec::from_iter(number.split(is_separator));
    let is_grouped =
        (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
    Some(groups.concat()).filter(|digits| is_digits(digits) && (groups.len() == 1 || is_grouped))
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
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
        ("12 000", 12_000),
        ("12\u{A0}000\u{202F}B", 12_000),
        ("1'200'000", 1_200_000),
        ("1,000,000", 1_000_000),
        ("1.234,5 kB", 1_234_500),
        ("5,888 bytes", 5888),
        ("1,372", 1372),
        ("500 КБ", 500_000),
        ("8 Мбайт", 8_000_000),
        ("1,5 МиБ", 3 << 19),
        ("2 Mo", 2_000_000),
        ("3 megabytes", 3_000_000),
    ];
    for (text, bytes) in read {
        assert_eq!(parse_size(text).unwrap(), bytes, "{text}");
    }
    let refused = [
        ["", "k", "0", "-1", "1.5", "8T", "1e6", "8Mbit", "99999999999999G"],
        ["1,500k", "1.500k", "12,00", "1 5 MB", "12 00", "1,00,000", "1..5k", "1,5 0k", "٣k"],
    ];
    for text in refused.as_flattened() {
        assert!(parse_size(text).is_err(), "{text}");
    }
}
