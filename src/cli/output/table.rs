//! Aligned columns.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

/// A longer cell does not widen its column, so one outlier cannot swell every row.
const WIDEST: usize = 120;
const ROOM_FOR_NAMES: usize = 32;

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

/// Which columns are shown within a width.
pub struct Fit {
    kept: Vec<usize>,
    /// What the others leave for the first.
    pub room: usize,
}

impl Fit {
    /// Leaves out `spare` columns, in that order, until the first has some room. A row of two
    /// cells has a remark in place of all but its first.
    pub fn new(
        columns: &[(&str, Align)],
        rows: &[Vec<String>],
        spare: &[&str],
        width: usize,
    ) -> Self {
        let widest = |index: usize| {
            let rows = rows.iter().filter(|row| row.len() > if index == 0 { 1 } else { 2 });
            rows.map(|row| row[index].width()).fold(columns[index].0.width(), usize::max)
        };
        let widths: Vec<_> = (0..columns.len()).map(widest).collect();
        let room = |kept: &[usize]| {
            width.saturating_sub(kept[1..].iter().map(|&index| widths[index] + 2).sum())
        };
        let mut kept: Vec<_> = (0..columns.len()).collect();
        for heading in spare {
            if room(&kept) < widths[0].min(ROOM_FOR_NAMES) {
                kept.retain(|&index| columns[index].0 != *heading);
            }
        }
        let remarks = rows.iter().filter(|row| row.len() == 2);
        let beside_remarks = remarks.map(|row| width.saturating_sub(row[1].width() + 2));
        Self { room: beside_remarks.fold(room(&kept), usize::min), kept }
    }

    pub fn keeps(&self, index: usize) -> bool {
        self.kept.contains(&index)
    }
}

/// `write` within `width`, as `Fit` has it. A first cell that is still too long gets a line of its own.
pub fn write_fitted(
    out: &mut dyn Write,
    columns: &[(&str, Align)],
    rows: &[Vec<String>],
    spare: &[&str],
    width: usize,
) -> io::Result<()> {
    let Fit { kept, room } = Fit::new(columns, rows, spare, width);
    let first_cells = rows.iter().filter(|row| row.len() > 1).map(|row| row[0].width());
    let fitting = first_cells.filter(|&width| width <= room.min(WIDEST));
    let first_width = fitting.fold(columns[0].0.width(), usize::max);
    let padding = |cell: &str| " ".repeat(first_width.saturating_sub(cell.width()));
    let mut fitted = Vec::new();
    for row in rows {
        let mut first = row[0].clone();
        if row.len() > 1 && first.width() > room {
            let name = std::mem::take(&mut first);
            fitted.extend(pieces(&name, width).into_iter().map(|piece| vec![piece]));
        }
        fitted.push(match &row[1..] {
            [] => vec![first],
            [remark] => vec![format!("{first}{}  {remark}", padding(&first))],
            _ => [first]
                .into_iter()
                .chain(kept[1..].iter().map(|&index| row[index].clone()))
                .collect(),
        });
    }
    // The names beside remarks widen their column too.
    let first_heading = format!("{}{}", columns[0].0, padding(columns[0].0));
    let mut headings: Vec<_> = kept.iter().map(|&index| columns[index]).collect();
    if columns[0].1 == Align::Left {
        headings[0].0 = &first_heading;
    }
    write(out, &headings, &fitted)
}

pub fn pieces(text: &str, width: usize) -> Vec<String> {
    let mut pieces: Vec<String> = Vec::new();
    for symbol in text.chars() {
        match pieces.last_mut().filter(|last| last.width() + 2 <= width) {
            Some(last) => last.push(symbol),
            None => pieces.push(symbol.into()),
        }
    }
    pieces
}
