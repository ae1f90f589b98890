//! Reports as the rows of a table.

use std::io::{self, Write};
use std::path::Path;

use lzwimg::frontend::Named;
use lzwimg::{Format, Part, Predictor, Report, Status};

use super::notes::{FoldedNotes, is_worth_showing};
use super::table::Align::{Left, Right};
use super::text::{decimal, grouped, name, percent_saved};
use super::totals::Totals;
use super::{outcome, seal, table, width};

const PREDICTORS: [Predictor; 3] = [Predictor::None, Predictor::Horizontal, Predictor::Float];

pub type Row<'a> = (&'a Path, Report);

/// The columns of `cells`.
pub const COLUMNS: [(&str, table::Align); 13] = [
    ("file", Left),
    ("saved", Right),
    ("%", Right),
    ("bytes now", Right),
    ("bytes after", Right),
    ("coefficient", Right),
    ("quality", Right),
    ("stored as", Left),
    ("pixels", Right),
    ("frames", Right),
    ("ratio now", Right),
    ("seal", Left),
    ("notes", Left),
];
/// The columns that a narrow terminal does without, the least needed first.
const SPARE: [&str; 8] =
    ["ratio now", "frames", "pixels", "notes", "stored as", "seal", "bytes after", "bytes now"];
const SPARE_IN_DETAIL: [&str; 8] =
    ["clears", "mean string", "codes", "pixels", "stored as", "float", "horizontal", "none"];

fn number(number: Option<u64>) -> String {
    number.map_or("-".into(), grouped)
}

/// With `verbose`, the notes are all listed.
pub fn cells((path, report): &Row, verbose: bool) -> Vec<String> {
    let shown =
        report.findings.iter().filter(|finding| verbose || is_worth_showing(finding, report));
    let mut notes: Vec<_> = shown.map(|finding| finding.code.name().to_owned()).collect();
    notes.extend(outcome::loss(report));
    notes.dedup();
    let sizes = report.input_bytes.zip(report.output_bytes);
    let saved = match sizes {
        Some((before, after)) if after > before => format!("-{}", grouped(after - before)),
        Some((before, after)) => grouped(before - after),
        None => Status::Failed.name().into(),
    };
    vec![
        name(path),
        saved,
        decimal(sizes.and_then(|(before, after)| percent_saved(before, after)), 1),
        number(report.input_bytes),
        number(report.output_bytes),
        decimal(report.coefficient(), 3),
        decimal(report.quality(), 2),
        report.storage.clone().unwrap_or("-".into()),
        report.dimensions.map_or("-".into(), |size| format!("{} x {}", size.width, size.height)),
        number(report.dimensions.map(|size| size.frames)),
        decimal(report.input_ratio(), 2),
        seal::cell(report).into(),
        notes.join(" "),
    ]
}

/// What can be said of all results, if there are any.
pub fn assurance(rows: &[Row]) -> Option<&'static str> {
    let mut results = rows.iter().filter(|(_, report)| report.status != Status::Failed).peekable();
    results.peek()?;
    Some(match results.all(|(_, report)| outcome::is_lossless(report)) {
        true => "Every result is lossless, verified.",
        false => "Every result is verified; the notes say what was given up.",
    })
}

pub fn write_tables(
    out: &mut dyn Write,
    rows: &[Row],
    totals: &Totals,
    left: &[String],
    verbose: bool,
) -> io::Result<()> {
    let columns = width::columns();
    let lines: Vec<_> = rows.iter().map(|row| cells(row, verbose)).collect();
    table::write_fitted(out, &COLUMNS, &lines, &SPARE, columns)?;
    let mut notes = FoldedNotes::default();
    let mut text = format!("\n{}\n", totals.line(columns));
    text.extend(left.iter().map(|line| format!("{line}\n")));
    for (path, report) in rows.iter().filter(|(_, report)| report.status != Status::Failed) {
        notes.add(
            path,
            report.findings.iter().filter(|finding| verbose || is_worth_showing(finding, report)),
        );
        text.extend(outcome::loss(report).map(|loss| format!("{}: {loss}\n", name(path))));
    }
    text.extend(notes.lines().map(|line| line + "\n"));
    text.extend(assurance(rows).map(|assurance| {
        format!("{assurance}\nQuality is a size formula, not a measure of fidelity.\n")
    }));
    write!(out, "{}", width::wrapped(&text, columns))?;
    for (path, report) in rows.iter().filter(|(_, report)| !report.parts.is_empty()) {
        writeln!(out, "\n{}", width::wrapped(&name(path), columns))?;
        write_parts(out, report, columns)?;
    }
    Ok(())
}

fn write_parts(out: &mut dyn Write, report: &Report, width: usize) -> io::Result<()> {
    let is_gif = report.format == Some(Format::Gif);
    let mut headings = vec!["pixels", "bytes now", "bytes after"];
    if !is_gif {
        headings.extend(["LZW", "Deflate"]);
        headings.extend(PREDICTORS.map(Predictor::name));
    }
    headings.extend(["codes", "clears", "mean string"]);
    let mut columns = vec![(if is_gif { "frame" } else { "page" }, Right), ("stored as", Left)];
    columns.extend(headings.into_iter().map(|heading| (heading, Right)));
    let part_cells = |part: &Part| {
        let mut cells = vec![
            part.index.to_string(),
            part.storage.clone(),
            format!("{} x {}", part.width, part.height),
            grouped(part.input_bytes),
            grouped(part.output_bytes),
        ];
        if !is_gif {
            cells.extend([part.lzw_bytes, part.deflate_bytes].map(number));
            let tried = |wanted| part.predictors.iter().find(|(predictor, _)| *predictor == wanted);
            cells.extend(PREDICTORS.map(|wanted| number(tried(wanted).map(|&(_, bytes)| bytes))));
        }
        cells.extend([part.streams.codes, part.streams.clears].map(grouped));
        cells.push(decimal(part.streams.mean_string_length(), 2));
        cells
    };
    let rows: Vec<_> = report.parts.iter().map(part_cells).collect();
    table::write_fitted(out, &columns, &rows, &SPARE_IN_DETAIL, width)
}
