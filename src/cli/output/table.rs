//! Aligned columns.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

/// A longer cell does not widen its column, so one outlier cannot swell every row.
const WIDEST: usize = 120;
const ROOM_FOR_NAMES: usize = 22;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

/// Writes the headings, a rule, and the rows. A row of one cell may run over all columns.
pub fn write(
    out: &mut dyn Write,
    columns: &[(&str, Align)],
    rows: &[Vec<String>],
) -> io::Result<()> {
    let headings: Vec<_> = columns.iter().map(|column| column.0.to_owned()).collect();
    let width = |index: usize| {
        rows.iter()
            .chain([&headings])
            .filter(|row| row.len() > 1 || columns.len() == 1)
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

/// `write` within `width`. It leaves out `spare` columns, in that order, until the first has some
/// room. A first cell that is still too long gets a line of its own.
pub fn write_fitted(
    out: &mut dyn Write,
    columns: &[(&str, Align)],
    rows: &[Vec<String>],
    spare: &[&str],
    width: usize,
) -> io::Result<()> {
    let widest = |index: usize| {
        let cells = rows.iter().filter(|row| row.len() > 1).map(|row| row[index].width());
        cells.fold(columns[index].0.width(), usize::max)
    };
    let mut kept: Vec<_> = (0..columns.len()).map(|index| (index, widest(index))).collect();
    let room = |kept: &[(usize, usize)]| {
        width.saturating_sub(kept[1..].iter().map(|(_, width)| width + 2).sum())
    };
    for heading in spare {
        if room(&kept) < kept[0].1.min(ROOM_FOR_NAMES) {
            kept.retain(|&(index, _)| columns[index].0 != *heading);
        }
    }
    let mut fitted = Vec::new();
    for row in rows {
        if row.len() == 1 {
            fitted.push(row.clone());
            continue;
        }
        let mut cells: Vec<_> = kept.iter().map(|&(index, _)| row[index].clone()).collect();
        if cells[0].width() > room(&kept) {
            let name = std::mem::take(&mut cells[0]);
            fitted.extend(pieces(&name, width).into_iter().map(|piece| vec![piece]));
        }
        fitted.push(cells);
    }
    write(out, &kept.iter().map(|&(index, _)| columns[index]).collect::<Vec<_>>(), &fitted)
}

fn pieces(text: &str, width: usize) -> Vec<String> {
    let mut pieces: Vec<String> = Vec::new();
    for symbol in text.chars() {
        match pieces.last_mut().filter(|last| last.width() + 2 <= width) {
            Some(last) => last.push(symbol),
            None => pieces.push(symbol.into()),
        }
    }
    pieces
}
