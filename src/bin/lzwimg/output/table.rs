//! Aligned columns.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

/// A longer cell does not widen its column, so one outlier cannot swell every row.
const WIDEST: usize = 120;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

/// Writes the headings, a rule, and the rows.
pub fn write(
    out: &mut dyn Write,
    columns: &[(&str, Align)],
    rows: &[Vec<String>],
) -> io::Result<()> {
    let headings: Vec<_> = columns.iter().map(|column| column.0.to_owned()).collect();
    let width = |index: usize| {
        rows.iter()
            .chain([&headings])
            .filter_map(|row| Some(row.get(index)?.width()))
            .filter(|&width| width <= WIDEST)
            .max()
    };
    let widths: Vec<_> = (0..columns.len()).map(|index| width(index).unwrap_or(0)).collect();
    let rule = widths.iter().map(|&width| "-".repeat(width)).collect();
    for row in [&headings, &rule].into_iter().chain(rows) {
        let mut line = String::new();
        for ((cell, &width), (_, align)) in row.iter().zip(&widths).zip(columns) {
            let padding = " ".repeat(width.saturating_sub(cell.width()));
            line.extend(if *align == Align::Left {
                [cell, &padding, "  "]
            } else {
                [&padding, cell.as_str(), "  "]
            });
        }
        writeln!(out, "{}", line.trim_end_matches(' '))?;
    }
    Ok(())
}
