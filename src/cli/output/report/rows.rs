//! Reports as the rows of a table.

use std::io::{self, Write};
use std::path::Path;

use lzwimg::frontend::Named;
use lzwimg::{Format, Part, Predictor, Report, Seal, Status};
use unicode_width::UnicodeWidthStr;

use crate::cli::output::notes::is_worth_showing;
use crate::cli::output::table::Align::{Left, Right};
use crate::cli::output::table::Fit;
use crate::cli::output::text::{decimal, grouped, name, percent_saved};
use crate::cli::output::width::shortened;
use crate::cli::output::{cause, file_line, table, width};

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
const NOTES: usize = COLUMNS.len() - 1;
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
    notes.extend(file_line::loss(report));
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
        seal_cell(report).into(),
        notes.join(" "),
    ]
}

/// What can be said of all results, if there are any.
pub fn assurance(rows: &[Row]) -> Option<&'static str> {
    let mut results = rows.iter().filter(|(_, report)| report.status != Status::Failed).peekable();
    results.peek()?;
    Some(if results.all(|(_, report)| file_line::is_lossless(report)) {
        "Every result is lossless, verified."
    } else {
        "Every result is verified; the notes say what was given up."
    })
}

/// The table of files. Where it has no room for notes, a file's cause takes the place of its figures.
fn write_files(out: &mut dyn Write, rows: &[Row], verbose: bool, columns: usize) -> io::Result<()> {
    let mut lines: Vec<_> = rows.iter().map(|row| cells(row, verbose)).collect();
    let remarks: Vec<_> = rows.iter().map(|(_, report)| cause::remark(report)).collect();
    for (line, remark) in lines.iter_mut().zip(&remarks) {
        if let Some(remark) = remark {
            let codes =
                if line[NOTES].is_empty() { String::new() } else { format!(" [{}]", line[NOTES]) };
            line[NOTES] = format!("{remark}{codes}");
        }
    }
    // A file alone keeps its figures, since a note gives its cause in full.
    let is_alone = matches!(rows, [(_, report)] if report.status != Status::Failed);
    if !is_alone && !Fit::new(&COLUMNS, &lines, &SPARE, columns).keeps(NOTES) {
        for (line, remark) in lines.iter_mut().zip(remarks) {
            if let Some(remark) = remark {
                *line = vec![std::mem::take(&mut line[0]), remark];
            }
        }
    }
    let room = Fit::new(&COLUMNS, &lines, &SPARE, columns).room;
    if lines.iter().any(|line| line[0].width() > room) {
        lines = under_folders(rows, lines, columns);
    }
    table::write_fitted(out, &COLUMNS, &lines, &SPARE, columns)
}

/// Gives each folder a line, and cuts the names of its files to the room that there is.
fn under_folders(rows: &[Row], mut lines: Vec<Vec<String>>, columns: usize) -> Vec<Vec<String>> {
    const INDENT: &str = "  ";
    let file_name = |(path, _): &Row| name(path.file_name().map_or(*path, Path::new));
    let names: Vec<_> = rows.iter().map(file_name).collect();
    lines.iter_mut().zip(&names).for_each(|(line, name)| line[0] = format!("{INDENT}{name}"));
    let room = Fit::new(&COLUMNS, &lines, &SPARE, columns).room.saturating_sub(INDENT.len());
    let mut grouped = Vec::new();
    let mut last_folder = None;
    for (((path, _), mut line), short) in rows.iter().zip(lines).zip(shortened(&names, room)) {
        let folder = path.parent().filter(|&folder| folder != "").unwrap_or(Path::new("."));
        if last_folder.replace(folder) != Some(folder) {
            let heading = table::pieces(&name(&folder.join("")), columns);
            grouped.extend(heading.into_iter().map(|piece| vec![piece]));
        }
        line[0] = format!("{INDENT}{short}");
        grouped.push(line);
    }
    grouped
}

/// The table of files, then one for the pages or frames of each that has details.
pub fn write_tables(out: &mut dyn Write, rows: &[Row], verbose: bool) -> io::Result<()> {
    let columns = width::columns();
    write_files(out, rows, verbose, columns)?;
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

fn seal_cell(report: &Report) -> &'static str {
    match report.seal {
        Some(Seal::Undoable) => "undoable",
        Some(Seal::ProofOnly) => "proof only",
        Some(Seal::Broken) => "broken",
        Some(_) => "none",
        None => "-",
    }
}
