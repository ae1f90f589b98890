//! Text that fits the terminal.

use std::io;

use unicode_width::UnicodeWidthStr;

/// `COLUMNS`, or else the width of the terminal on standard output. A file or pipe has no limit.
pub fn columns() -> usize {
    let stated = std::env::var("COLUMNS").ok().and_then(|text| text.parse().ok());
    let measured =
        || terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    stated.filter(|&columns| columns > 0).or_else(measured).unwrap_or(usize::MAX)
}

fn shown_width(text: &str) -> usize {
    anstream::adapter::strip_str(text).map(UnicodeWidthStr::width).sum()
}

/// `head` and `rest` on one line if they fit, and else on two.
pub fn headed(head: &str, separator: &str, rest: &str, columns: usize) -> String {
    let line = format!("{head}{separator}{rest}");
    if shown_width(&line) <= columns { line } else { format!("{head}\n  {rest}") }
}

/// `text` and the next item of its list, which gets a new line if the last one is full.
pub fn continued(text: &str, item: &str, columns: usize) -> String {
    let (full, last) = text.split_at(text.rfind('\n').map_or(0, |end| end + 1));
    format!("{full}{}", headed(last, ", ", item, columns))
}

/// Breaks each line between words, and indents what follows a break.
pub fn wrapped(text: &str, columns: usize) -> String {
    let mut result = String::new();
    for line in text.split_inclusive('\n') {
        let indent = line.len() - line.trim_start_matches(' ').len() + 2;
        let mut used = 0;
        for word in line.split_inclusive(' ') {
            if used > indent && used + shown_width(word.trim_end()) > columns {
                result.truncate(result.trim_end_matches(' ').len());
                result += &format!("\n{:indent$}", "");
                used = indent;
            }
            result += word;
            used += shown_width(word);
        }
    }
    result
}

#[test]
fn lines_break_between_words() {
    assert_eq!(wrapped("a\n  one two three", 9), "a\n  one two\n    three");
    assert_eq!(headed("ab", ", ", "cd", 6), "ab, cd");
    assert_eq!(headed("ab", ", ", "cd", 5), "ab\n  cd");
}
