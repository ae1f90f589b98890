//! Reports as CSV.

use std::io::{self, Write};
use std::path::Path;

use lzwimg::{Report, Status};
use serde_json::{Value, to_value};

use super::json::{self, PREDICTORS, PartRecord, Scalars, size_under};
use super::text::{harmless, hex};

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

/// The columns that a table has beyond those of every one.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    pub detail: bool,
    pub fidelity: bool,
    /// The output's name, the message of a failure, and the version.
    pub written: bool,
    pub checksums: bool,
}

fn fields(extras: Extras) -> io::Result<Vec<String>> {
    let blank = to_value(Scalars::new(Path::new(""), None, &Report::new(Status::Failed)))?;
    let scalars = blank.as_object().into_iter().flat_map(|object| object.keys());
    let groups: [(bool, &[&str]); 6] = [
        (true, &["findings"]),
        (
            extras.detail,
            &[
                "index",
                "none_bytes",
                "horizontal_bytes",
                "float_bytes",
                "codes",
                "clears",
                "mean_string_length",
            ],
        ),
        (extras.fidelity, &["max_error", "psnr"]),
        (extras.detail, &["lzw_bytes", "deflate_bytes"]),
        (extras.written, &["message", "version"]),
        (extras.checksums, &["input_sha256", "output_sha256"]),
    ];
    let further =
        groups.into_iter().filter(|(is_wanted, _)| *is_wanted).flat_map(|(_, names)| names);
    let all = scalars.map(String::as_str).chain(further.copied());
    Ok(all.filter(|&field| extras.written || field != "output").map(String::from).collect())
}

fn write_record(out: &mut dyn Write, cells: impl IntoIterator<Item = String>) -> io::Result<()> {
    // In memory first: the writer's own errors would hide a closed pipe.
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record(cells)?;
    csv.flush()?;
    out.write_all(csv.get_ref())
}

pub fn write_headings(out: &mut dyn Write, extras: Extras) -> io::Result<()> {
    write_record(out, fields(extras)?)
}

/// The row of one file, and those of its parts.
pub fn write_rows(
    out: &mut dyn Write,
    extras: Extras,
    input: &Path,
    output: Option<&Path>,
    report: &Report,
) -> io::Result<()> {
    let mut file = to_value(Scalars::new(input, output, report))?;
    let codes: Vec<_> = report.findings.iter().map(|finding| finding.code.name()).collect();
    let failure = report.findings.first().filter(|_| report.status == Status::Failed);
    file["findings"] = codes.join(" ").into();
    file["max_error"] = report.fidelity.map(|fidelity| fidelity.max_error).into();
    file["psnr"] = report.fidelity.and_then(|fidelity| fidelity.psnr).into();
    file["message"] = failure.map(ToString::to_string).into();
    file["version"] = env!("CARGO_PKG_VERSION").into();
    file["input_sha256"] = report.input_sha256.map(hex).into();
    file["output_sha256"] = report.output_sha256.map(hex).into();
    let parts = report.parts.iter().map(|part| {
        let mut row = to_value(PartRecord::new(part)).unwrap_or_default();
        row["input"] = input.to_string_lossy().into();
        for predictor in PREDICTORS {
            row[format!("{}_bytes", json::predictor_name(predictor))] =
                size_under(part, predictor).into();
        }
        row
    });
    let fields = fields(extras)?;
    let mut rows = std::iter::once(file).chain(parts);
    rows.try_for_each(|row| write_record(out, fields.iter().map(|field| csv_cell(&row[field]))))
}

pub fn write_csv(out: &mut dyn Write, rows: &[(&Path, Report)], detail: bool) -> io::Result<()> {
    let fidelity = rows.iter().any(|(_, report)| report.fidelity.is_some());
    let extras = Extras { detail, fidelity, ..Extras::default() };
    write_headings(out, extras)?;
    rows.iter().try_for_each(|(path, report)| write_rows(out, extras, path, None, report))
}
