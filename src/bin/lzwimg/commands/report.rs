//! `report`.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use lzwimg::{Format, Options, Part, Predictor, Report, Status};
use serde_json::Value;

use super::compress::attempt;
use crate::files::batch;
use crate::files::destinations::{check_single, is_stdout};
use crate::files::inputs::Selection;
use crate::flags::{Compression, ManyFiles};
use crate::output::console::{self, Console};
use crate::output::table::Align::{Left, Right};
use crate::output::text::{count, decimal, grouped, harmless, name};
use crate::output::totals::Totals;
use crate::output::{html, json, table};
use crate::{Failure, Outcome};

const EXAMPLES: &str = "\
Examples:
  lzwimg report scans                     what compress would save
  lzwimg report scan.tif --detail         pages, predictors and streams
  lzwimg report scans --csv > sizes.csv
  lzwimg report scans --html report.html";

const PREDICTORS: [Predictor; 3] = [Predictor::None, Predictor::Horizontal, Predictor::Float];

/// Show how files are stored, and exactly what compress would give; write no image
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    files: ManyFiles,
    /// Add a row for each page or frame, with its size under each predictor and its streams
    #[arg(long)]
    detail: bool,
    /// Print CSV instead of the table
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Also write a self-contained web page to FILE
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Let --html replace a file that is not an earlier report
    #[arg(long, requires = "html")]
    overwrite: bool,
    #[command(flatten)]
    compression: Compression,
}

pub type Row<'a> = (&'a Path, Report);

pub fn run(args: Args) -> Outcome {
    let mut options = args.compression.options(false)?;
    options.detail = args.detail;
    let takes = |format| {
        if options.archive.is_some() {
            format != Some(Format::Archive)
        } else {
            matches!(format, Some(Format::Tiff | Format::Gif))
        }
    };
    let items = Selection::read_only(&takes).gather(&args.files)?;
    let paths: Vec<_> = items.iter().map(|item| item.path.as_path()).collect();
    if let Some(page) = &args.html {
        paths.iter().filter(|_| page.is_file()).try_for_each(|input| check_single(input, page))?;
        html::check_target(page, args.overwrite).map_err(Failure::Fatal)?;
    }
    batch::start_threads(args.files.jobs)?;
    let (mut console, mut totals, mut rows) = (
        Console::new(args.files.printing, args.html.as_deref().is_some_and(is_stdout)),
        Totals::default(),
        Vec::new(),
    );
    let work = |number: usize, options: &Options| {
        attempt(&items[number], |input| lzwimg::estimate(input, options))
    };
    batch::run(&paths, &options, args.files.printing.quiet, work, |number, report| {
        console.record(paths[number], None, &report);
        totals.add(&report);
        if !console.printing.json || args.html.is_some() {
            rows.push((paths[number], report));
        }
        if console.is_closed() && args.html.is_none() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    if args.csv {
        console.write(|out| write_csv(out, &rows, args.detail));
    } else if !console.printing.json && !console.printing.quiet {
        console.write(|out| write_tables(out, &rows, &totals, args.detail));
    }
    if let Some(page) = &args.html {
        let (text, shown) = html::page(&rows, &totals, &options);
        if is_stdout(page) {
            console::print(|out| out.write_all(text.as_bytes()))?;
        } else {
            // `check_target` has decided that.
            options.overwrite = true;
            lzwimg::save(text.as_bytes(), page, &shown, &options)
                .map_err(|error| Failure::Fatal(error.to_string()))?;
        }
    }
    console.finish(totals.with(Status::Failed) == 0)
}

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
    let mut notes: Vec<_> = report.findings.iter().map(|finding| finding.code.name()).collect();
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

fn size_under(part: &Part, predictor: Predictor) -> Option<u64> {
    part.predictors.iter().find(|(tried, _)| *tried == predictor).map(|(_, bytes)| *bytes)
}

fn write_tables(
    out: &mut dyn Write,
    rows: &[Row],
    totals: &Totals,
    detail: bool,
) -> io::Result<()> {
    let mut total = vec![String::new(); COLUMNS.len()];
    total[0] = format!("total: {}", count(totals.files - totals.with(Status::Failed), "file"));
    (total[4], total[6], total[7]) = (
        grouped(totals.input_bytes),
        grouped(totals.output_bytes),
        decimal(totals.coefficient(), 3),
    );
    table::write(out, &COLUMNS, &rows.iter().map(cells).chain([total]).collect::<Vec<_>>())?;
    writeln!(
        out,
        "\nEvery result is lossless, verified. Quality is a size formula, not a measure of fidelity."
    )?;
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

/// Text that a spreadsheet would run as a formula gets an apostrophe, which marks it as text.
fn csv_cell(value: &Value) -> String {
    let Value::String(text) = value else {
        return if value.is_null() { String::new() } else { value.to_string() };
    };
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    // CSV can quote a line break.
    let lines: Vec<_> = text.split('\n').map(harmless).collect();
    format!("{}{}", if is_formula { "'" } else { "" }, lines.join("\n"))
}

fn write_csv(out: &mut dyn Write, rows: &[Row], detail: bool) -> io::Result<()> {
    let blank = json::scalars(Path::new(""), None, &Report::new(Status::Failed));
    let mut fields: Vec<_> = blank
        .as_object()
        .into_iter()
        .flat_map(|object| object.keys())
        .map(String::as_str)
        .filter(|&field| field != "output")
        .chain(["findings"])
        .collect();
    if detail {
        fields.extend([
            "index",
            "none_bytes",
            "horizontal_bytes",
            "float_bytes",
            "codes",
            "clears",
            "mean_string_length",
        ]);
    }
    // In memory first: the writer's own errors would hide a closed pipe.
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record(&fields)?;
    for (path, report) in rows {
        let mut file = json::scalars(path, None, report);
        file["findings"] = report
            .findings
            .iter()
            .map(|finding| finding.code.name())
            .collect::<Vec<_>>()
            .join(" ")
            .into();
        let parts = report.parts.iter().map(|part| {
            let mut row = json::part(part);
            row["input"] = path.to_string_lossy().into();
            PREDICTORS.iter().for_each(|&predictor| {
                row[format!("{}_bytes", json::predictor_name(predictor))] =
                    size_under(part, predictor).into()
            });
            row
        });
        for row in std::iter::once(file).chain(parts) {
            csv.write_record(fields.iter().map(|&field| csv_cell(&row[field])))?;
        }
    }
    csv.flush()?;
    out.write_all(csv.get_ref())
}
