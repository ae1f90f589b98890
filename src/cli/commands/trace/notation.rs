//! Symbols, codes and tokens as they are printed, and read back from that.

use serde_json::Value;
use unicode_width::UnicodeWidthChar;

use super::symbols::{Symbols, symbol_of};
use crate::cli::lab::LabError;
use crate::cli::output::text::is_unprintable;

const SPACE: char = '␣';

/// `text` with spaces, control characters and other invisible characters made visible.
pub fn visible(text: &str) -> String {
    let mut shown = String::new();
    for symbol in text.chars() {
        match symbol {
            ' ' => shown.push(SPACE),
            '\\' | SPACE => shown.extend(symbol.escape_default()),
            _ if is_unprintable(symbol) || symbol.is_whitespace() || symbol.width() == Some(0) => {
                shown.extend(symbol.escape_default())
            }
            _ => shown.push(symbol),
        }
    }
    shown
}

/// A value of a step: a symbol or phrase, a number, a token, or a dictionary entry.
pub fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => visible(text),
        Value::Array(parts) => {
            format!("({})", parts.iter().map(cell).collect::<Vec<_>>().join(","))
        }
        Value::Object(entry) => format!(
            "{}: {}{}",
            entry["code"],
            cell(&entry["phrase"]),
            if entry.contains_key("replaces") { " (index reused)" } else { "" }
        ),
        other => other.to_string(),
    }
}

fn is_separator(symbol: char) -> bool {
    symbol.is_whitespace() || matches!(symbol, ',' | ';')
}

/// Whole numbers between spaces or commas, as programs print them: perhaps in brackets or quotes.
/// The `problem` is said of any other word.
pub fn numbers<T: TryFrom<u64>>(text: &str, problem: &str) -> Result<Vec<T>, LabError> {
    let words = text
        .split(|symbol| is_separator(symbol) || "[](){}\"'".contains(symbol))
        .filter(|word| !word.is_empty());
    words
        .enumerate()
        .map(|(position, word)| {
            let number = whole_number(word).and_then(|number| T::try_from(number).ok());
            number.ok_or_else(|| LabError::new(format!("{word:.20}"), position, problem))
        })
        .collect()
}

/// Spreadsheets and NumPy also write a whole number as `39.0` or `3.9e+01`.
fn whole_number(word: &str) -> Option<u64> {
    if let Ok(number) = word.parse() {
        return Some(number);
    }
    let real: f64 = word.parse().ok()?;
    (real >= 0.0 && real.fract() == 0.0).then_some(real as u64)
}

/// Tokens of `N` numbers and a symbol: `(0,0,k) (2,8,z)`, or the lists that `--json` prints.
pub fn tokens<const N: usize>(
    text: &str,
    symbols: Symbols,
) -> Result<Vec<([usize; N], char)>, LabError> {
    let example = if symbols == Symbols::Numbers { "39" } else { "a" };
    let malformed = |position| {
        LabError::new(
            "the token",
            position,
            format!("is not of the form ({}{example})", "0,".repeat(N)),
        )
    };
    if let Ok(lists) = serde_json::from_str::<Vec<Vec<Value>>>(text) {
        return lists
            .iter()
            .enumerate()
            .map(|(position, list)| json_token(list, symbols).ok_or_else(|| malformed(position)))
            .collect();
    }
    let mut rest = text.trim_start_matches(is_separator);
    let mut tokens = Vec::new();
    while !rest.is_empty() {
        let (token, after) = token(rest, symbols).ok_or_else(|| malformed(tokens.len()))?;
        tokens.push(token);
        rest = after.trim_start_matches(is_separator);
    }
    Ok(tokens)
}

fn json_token<const N: usize>(list: &[Value], symbols: Symbols) -> Option<([usize; N], char)> {
    let (symbol, numbers) = list.split_last()?;
    let numbers = numbers
        .iter()
        .map(|number| number.as_u64()?.try_into().ok())
        .collect::<Option<Vec<_>>>()?;
    let symbol = match symbols {
        Symbols::Characters => symbol.as_str()?.parse().ok()?,
        Symbols::Numbers => symbol_of(symbol.as_u64()?.try_into().ok()?),
    };
    Some((numbers.try_into().ok()?, symbol))
}

fn token<const N: usize>(text: &str, symbols: Symbols) -> Option<(([usize; N], char), &str)> {
    let mut rest = text.strip_prefix('(')?;
    let mut numbers = [0; N];
    for number in &mut numbers {
        let (digits, after) = rest.split_once(',')?;
        *number = digits.trim().parse().ok()?;
        rest = after;
    }
    if symbols == Symbols::Numbers {
        let (digits, after) = rest.split_once(')')?;
        return Some(((numbers, symbol_of(digits.trim().parse().ok()?)), after));
    }
    // The symbol may itself be a space, a quote or a bracket, so the plainest reading goes first.
    let trimmed = rest.trim_start();
    let quoted = trimmed
        .strip_prefix(['\'', '"'])
        .and_then(symbol)
        .and_then(|(symbol, after)| Some((symbol, after.strip_prefix(['\'', '"'])?)));
    let readings = [symbol(rest), quoted, symbol(trimmed)];
    readings.into_iter().flatten().find_map(|(symbol, after)| {
        Some(((numbers, symbol), after.trim_start().strip_prefix(')')?))
    })
}

/// The inverse of `visible`, for one symbol.
fn symbol(text: &str) -> Option<(char, &str)> {
    if let Some(rest) = text.strip_prefix("\\u{") {
        let (digits, after) = rest.split_once('}')?;
        return Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, after));
    }
    let escapes = [("\\n", '\n'), ("\\r", '\r'), ("\\t", '\t'), ("\\\\", '\\'), ("␣", ' ')];
    let mut symbols = text.chars();
    escapes
        .into_iter()
        .find_map(|(escape, symbol)| Some((symbol, text.strip_prefix(escape)?)))
        .or_else(|| Some((symbols.next()?, symbols.as_str())))
}
