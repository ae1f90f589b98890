//! Reports as CSV.

use std::io::{self, Write};
use std::path::Path;

use lzwimg::Report;
use lzwimg::frontend::record;
use serde_json::Value;

use super::cause::failure;
use super::text::printable;

/// Whether a spreadsheet would run `text`.
pub fn is_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Text that a spreadsheet would run as a formula gets an apostrophe, which marks it as text.
fn csv_cell(value: &Value) -> String {
    let Value::String(text) = value else {
        return if value.is_null() { String::new() } else { value.to_string() };
    };
    // CSV can quote a line break.
    let lines: Vec<_> = text.split('\n').map(printable).collect();
    format!("{}{}", if is_formula(text) { "'" } else { "" }, lines.join("\n"))
}

/// The optional columns of a CSV table.
#[derive(Clone, Copy, Default)]
pub struct ExtraColumns {
    pub detail: bool,
    pub fidelity: bool,
    /// The output's name, the message of a failure, and the version.
    pub written: bool,
    pub checksums: bool,
}

/// The columns, in order. Most are fields of the JSON record.
fn fields(extras: ExtraColumns) -> impl Iterator<Item = &'static str> {
    let groups = [
        (true, "input"),
        (extras.written, "output"),
        (true, "format status width height frames input_bytes output_bytes raster_bytes"),
        (true, "coefficient quality ratio bits_per_pixel storage input_ratio findings"),
        (extras.detail, "index none_bytes horizontal_bytes float_bytes"),
        (extras.detail, "codes clears mean_string_length"),
        (extras.fidelity, "max_error psnr"),
        (extras.detail, "lzw_bytes deflate_bytes"),
        (extras.written, "message version"),
        (extras.checksums, "input_sha256 output_sha256"),
        (true, "sealed undoable"),
    ];
    groups.into_iter().filter(|(is_wanted, _)| *is_wanted).flat_map(|(_, names)| names.split(' '))
}

pub fn write_record(
    out: &mut dyn Write,
    cells: impl IntoIterator<Item = String>,
) -> io::Result<()> {
    // The record is built in memory, because the `csv` crate's errors would hide a closed pipe.
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record(cells)?;
    csv.flush()?;
    out.write_all(csv.get_ref())
}

pub fn write_headings(out: &mut dyn Write, extras: ExtraColumns) -> io::Result<()> {
    write_record(out, fields(extras).map(String::from))
}

/// The row of one file, and those of its parts.
pub fn write_rows(
    out: &mut dyn Write,
    extras: ExtraColumns,
    input: &Path,
    output: Option<&Path>,
    report: &Report,
) -> io::Result<()> {
    let mut file = record(input, output, report);
    let codes: Vec<_> = report.findings.iter().map(|finding| finding.code.name()).collect();
    file["findings"] = codes.join(" ").into();
    // Unlike the JSON record, the table does not round this.
    file["psnr"] = report.fidelity.and_then(|fidelity| fidelity.psnr).into();
    file["message"] = failure(report).map(ToString::to_string).into();
    write_record(out, fields(extras).map(|field| csv_cell(&file[field])))?;
    for part in file["parts"].as_array_mut().into_iter().flatten() {
        part["input"] = input.to_string_lossy().into();
        for (predictor, bytes) in part["predictors"].take().as_object().into_iter().flatten() {
            part[format!("{predictor}_bytes")] = bytes.clone();
        }
        write_record(out, fields(extras).map(|field| csv_cell(&part[field])))?;
    }
    Ok(())
}

pub fn write_csv(out: &mut dyn Write, rows: &[(&Path, Report)], detail: bool) -> io::Result<()> {
    let fidelity = rows.iter().any(|(_, report)| report.fidelity.is_some());
    let extras = ExtraColumns { detail, fidelity, ..ExtraColumns::default() };
    write_headings(out, extras)?;
    rows.iter().try_for_each(|(path, report)| write_rows(out, extras, path, None, report))
}
