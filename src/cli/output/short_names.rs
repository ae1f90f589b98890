//! Names cut to a width, so that what tells them apart stays.

use std::collections::HashMap;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

const GAP: char = '…';
/// How many characters are shown before the one in which two names differ.
const LEAD_IN: usize = 8;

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
