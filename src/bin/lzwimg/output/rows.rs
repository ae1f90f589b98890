//! Reports as the rows of a table.

use std::io::{self, Write};
use std::path::Path;

use lzwimg::{Format, Part, Predictor, Report, Status};

use super::table::Align::{Left, Right};
use super::text::{count, decimal, grouped, name};
use super::totals::Totals;
use super::{console, json, table};

pub type Row<'a> = (&'a Path, Report);

pub const PREDICTORS: [Predictor; 3] = [Predictor::None, Predictor::Horizontal, Predictor::Float];

/// The columns of `cells`.
pub const COLUMNS: [(&str, table::Align); 10] = [
    ("file", Left),
    ("stored as", Left),
    ("pixels", Right),
    ("frames", Right),
    ("bytes now", Right),
    ("ratio now", Right),
    ("bytes after", Right),
    ("coefficient", Right),
    ("quality", Right),
    ("notes", Left),
];

pub fn cells((path, report): &Row) -> Vec<String> {
    let number = |number: Option<u64>| number.map_or("-".into(), grouped);
    let mut notes: Vec<_> =
        report.findings.iter().map(|finding| finding.code.name().to_owned()).collect();
    notes.extend(console::loss(report));
    notes.dedup();
    vec![
        name(path),
        report.storage.clone().unwrap_or("-".into()),
        report.dimensions.map_or("-".into(), |size| format!("{} x {}", size.width, size.height)),
        number(report.dimensions.map(|size| size.frames)),
        number(report.input_bytes),
        decimal(report.input_ratio(), 2),
        number(report.output_bytes),
        decimal(report.coefficient(), 3),
        decimal(report.quality(), 2),
        notes.join(" "),
    ]
}

pub fn assurance(rows: &[Row]) -> &'static str {
    match rows.iter().all(|(_, report)| console::is_lossless(report)) {
        true => "Every result is lossless, verified.",
        false => "Every result is verified; the notes say what was given up.",
    }
}

pub fn size_under(part: &Part, predictor: Predictor) -> Option<u64> {
    part.predictors.iter().find(|(tried, _)| *tried == predictor).map(|(_, bytes)| *bytes)
}

pub fn write_tables(
    out: &mut dyn Write,
    rows: &[Row],
    totals: &Totals,
    detail: bool,
) -> io::Result<()> {
    let mut total = vec![String::new(); COLUMNS.len()];
    total[0] = format!("total: {}", count(totals.files - totals.with(Status::Failed), "file"));
    total[4] = grouped(totals.input_bytes);
    total[6] = grouped(totals.output_bytes);
    total[7] = decimal(totals.coefficient(), 3);
    table::write(out, &COLUMNS, &rows.iter().map(cells).chain([total]).collect::<Vec<_>>())?;
    writeln!(out, "\n{} Quality is a size formula, not a measure of fidelity.", assurance(rows))?;
    for (path, report) in rows.iter().filter(|(_, report)| detail && !report.parts.is_empty()) {
        let is_gif = report.format == Some(Format::Gif);
        let predictors = if is_gif { &[][..] } else { &PREDICTORS };
        let mut columns = vec![(if is_gif { "frame" } else { "page" }, Right), ("stored as", Left)];
        let tried = predictors.iter().map(|&predictor| json::predictor_name(predictor));
        columns.extend(
            ["pixels", "bytes now", "bytes after"]
                .into_iter()
                .chain(tried)
                .chain(["codes", "clears", "mean string"])
                .map(|heading| (heading, Right)),
        );
        let part_cells = |part: &Part| {
            let mut cells = vec![
                part.index.to_string(),
                part.storage.clone(),
                format!("{} x {}", part.width, part.height),
                grouped(part.input_bytes),
                grouped(part.output_bytes),
            ];
            cells.extend(
                predictors
                    .iter()
                    .map(|&predictor| size_under(part, predictor).map_or("-".into(), grouped)),
            );
            cells.extend([
                grouped(part.streams.codes),
                grouped(part.streams.clears),
                decimal(part.streams.mean_string_length(), 2),
            ]);
            cells
        };
        writeln!(out, "\n{}", name(path))?;
        table::write(out, &columns, &report.parts.iter().map(part_cells).collect::<Vec<_>>())?;
    }
    Ok(())
}
