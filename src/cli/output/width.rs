//! Wrapping text and shortening names, so that they fit the terminal.

use std::collections::HashMap;
use std::io;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

const GAP: char = '…';
/// How many characters are shown before the one in which two names differ.
const LEAD_IN: usize = 8;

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

/// Each name within `room` columns. One that could then be taken for another stays whole.
pub fn shortened(names: &[String], room: usize) -> Vec<String> {
    let mut sorted: Vec<_> = names.iter().collect();
    sorted.sort();
    sorted.dedup();
    let cut_at = |place: usize| {
        let name = sorted[place];
        // The names that begin most like this one stand next to it.
        let nearby = sorted[place.saturating_sub(1)..].iter().take(3);
        let shared = nearby.filter(|&&other| other != name).map(|other| shared_start(name, other));
        cut(name, shared.max().unwrap_or(0), room)
    };
    let short: HashMap<_, _> = (0..sorted.len()).map(|at| (sorted[at], cut_at(at))).collect();
    let mut uses = HashMap::new();
    short.values().for_each(|name| *uses.entry(name).or_insert(0) += 1);
    let choose = |name| if uses[&short[name]] == 1 { &short[name] } else { name };
    names.iter().map(choose).cloned().collect()
}

fn shared_start(one: &str, other: &str) -> usize {
    one.chars().zip(other.chars()).take_while(|(one, other)| one == other).count()
}

/// Leaves out the middle of a name, or its ends if the character at `telling` is in the middle.
fn cut(name: &str, telling: usize, room: usize) -> String {
    if name.width() <= room || room < 2 * LEAD_IN {
        return name.into();
    }
    let symbols: Vec<_> = name.chars().collect();
    let text = |symbols: &[char]| String::from_iter(symbols);
    let head_end = fitting(symbols.iter(), (room - 1) / 2);
    let tail_start = symbols.len() - fitting(symbols.iter().rev(), room / 2);
    if !(head_end..tail_start).contains(&telling) {
        return format!("{}{GAP}{}", text(&symbols[..head_end]), text(&symbols[tail_start..]));
    }
    let start = telling.saturating_sub(LEAD_IN).max(1);
    let longest_tail = symbols.len() - fitting(symbols.iter().rev(), room - 1);
    if longest_tail <= start {
        return format!("{GAP}{}", text(&symbols[longest_tail..]));
    }
    let rest = &symbols[start..];
    format!("{GAP}{}{GAP}", text(&rest[..fitting(rest.iter(), room - 2)]))
}

/// How many of the `symbols` fit into `room` columns.
fn fitting<'a>(symbols: impl Iterator<Item = &'a char>, room: usize) -> usize {
    let widths = symbols.scan(0, |used, symbol| {
        *used += symbol.width().unwrap_or(0);
        Some(*used)
    });
    widths.take_while(|&used| used <= room).count()
}

#[test]
fn the_part_that_differs_stays() {
    let long = "x".repeat(30);
    for (before, after) in [("", &*long), (&*long, ""), (&*long, &*long)] {
        let names = ["A01", "A02", "B01"].map(|well| format!("{before}{well}{after}.tif"));
        for (name, well) in shortened(&names, 24).iter().zip(["A01", "A02", "B01"]) {
            assert!(name.contains(well) && name.width() <= 24, "{name}");
        }
    }
    // These differ in two places, of which one cut shows only one.
    let names = ["a1", "a2", "b1", "b2"].map(|ends| ends.replace('1', "-1").replace('2', "-2"));
    let names = names.map(|name| name.replace('-', &long) + &long);
    assert_eq!(shortened(&names, 24), names);
}

#[test]
fn lines_break_between_words() {
    assert_eq!(wrapped("a\n  one two three", 9), "a\n  one two\n    three");
    assert_eq!(headed("ab", ", ", "cd", 6), "ab, cd");
    assert_eq!(headed("ab", ", ", "cd", 5), "ab\n  cd");
}
