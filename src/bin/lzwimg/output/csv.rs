//! Reports as CSV.

use std::io::{self, Write};
use std::path::Path;

use lzwimg::{Report, Status};
use serde_json::{Value, to_value};

use super::json::{self, PartRecord, Scalars};
use super::rows::{PREDICTORS, Row, size_under};
use super::text::harmless;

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

pub fn write_csv(out: &mut dyn Write, rows: &[Row], detail: bool) -> io::Result<()> {
    let blank = to_value(Scalars::new(Path::new(""), None, &Report::new(Status::Failed)))?;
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
    if rows.iter().any(|(_, report)| report.fidelity.is_some()) {
        fields.extend(["max_error", "psnr"]);
    }
    // In memory first: the writer's own errors would hide a closed pipe.
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record(&fields)?;
    for (path, report) in rows {
        let mut file = to_value(Scalars::new(path, None, report))?;
        file["findings"] = report
            .findings
            .iter()
            .map(|finding| finding.code.name())
            .collect::<Vec<_>>()
            .join(" ")
            .into();
        file["max_error"] = report.fidelity.map(|fidelity| fidelity.max_error).into();
        file["psnr"] = report.fidelity.and_then(|fidelity| fidelity.psnr).into();
        let parts = report.parts.iter().map(|part| {
            let mut row = to_value(PartRecord::new(part)).unwrap_or_default();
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
