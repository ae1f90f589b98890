//! A report as JSON. The names of the fields are a contract.

use std::collections::BTreeMap;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::names::Named;
use super::options::spelled;
use crate::model::error::Error;
use crate::model::finding::Finding;
use crate::model::report::{Choice, Format, Part, Report, Seal, Status};

/// The report of a job that was not done.
pub fn failed(error: Error) -> Report {
    Report { findings: vec![error.into_finding()], ..Report::new(Status::Failed) }
}

/// The object that `--json` prints for one file.
pub fn record(input: &Path, output: Option<&Path>, report: &Report) -> Value {
    // This names every field, so that the compiler stops here at a new one.
    #[rustfmt::skip]
    let Report {
        status, format, storage, dimensions, input_bytes, output_bytes, findings, parts, fidelity,
        choices, pages_not_checked, input_sha256, output_sha256, seal,
    } = report;
    let mut record = json!({
        "input": input.to_string_lossy(),
        "output": output.map(Path::to_string_lossy),
        "format": format.map(Format::name),
        "status": status.name(),
        "width": dimensions.map(|size| size.width),
        "height": dimensions.map(|size| size.height),
        "frames": dimensions.map(|size| size.frames),
        "input_bytes": input_bytes,
        "output_bytes": output_bytes,
        "raster_bytes": dimensions.map(|size| size.raster_bytes),
        "coefficient": figure(report.coefficient()),
        "quality": report.quality(),
        "ratio": report.ratio(),
        "bits_per_pixel": report.bits_per_pixel(),
        "storage": storage,
        "input_ratio": report.input_ratio(),
        "max_error": fidelity.map(|fidelity| fidelity.max_error),
        "psnr": figure(fidelity.and_then(|fidelity| fidelity.psnr)),
        "pages_not_checked": pages_not_checked,
        "input_sha256": input_sha256.map(hex),
        "output_sha256": output_sha256.map(hex),
        "version": env!("CARGO_PKG_VERSION"),
        "sealed": seal.map(|seal| matches!(seal, Seal::ProofOnly | Seal::Undoable)),
        "undoable": seal.map(|seal| seal == Seal::Undoable),
    });
    record["findings"] = findings.iter().map(finding_record).collect();
    let parts = Vec::from_iter(parts.iter().map(part_record));
    add_known(&mut record, "parts", (!parts.is_empty()).then_some(parts));
    let choices = choices.as_ref().map(|all| Vec::from_iter(all.iter().map(choice_record)));
    add_known(&mut record, "choices", choices);
    add_known(&mut record, "input_base64", base64_unless_text(input));
    add_known(&mut record, "output_base64", output.and_then(base64_unless_text));
    record
}

/// One of the `findings` in a `record`.
pub fn finding_record(finding: &Finding) -> Value {
    let Finding { severity, code, ref message, page, frame, chunk, offset, bit, row, rows, .. } =
        *finding;
    let mut record =
        json!({ "severity": severity.name(), "code": code.name(), "message": message });
    let in_file = [("page", page), ("frame", frame), ("chunk", chunk), ("offset", offset)];
    for (name, place) in in_file.into_iter().chain([("bit", bit), ("row", row), ("rows", rows)]) {
        add_known(&mut record, name, place);
    }
    add_known(&mut record, "bytes", finding.bytes);
    add_known(&mut record, "fault", finding.fault().map(|kind| kind.name()));
    record
}

fn part_record(part: &Part) -> Value {
    let predictors = part.predictors.iter().map(|&(predictor, bytes)| (predictor.name(), bytes));
    json!({
        "index": part.index,
        "width": part.width,
        "height": part.height,
        "storage": part.storage,
        "input_bytes": part.input_bytes,
        "output_bytes": part.output_bytes,
        "predictors": BTreeMap::from_iter(predictors),
        "lzw_bytes": part.lzw_bytes,
        "deflate_bytes": part.deflate_bytes,
        "codes": part.streams.codes,
        "clears": part.streams.clears,
        "mean_string_length": figure(part.streams.mean_string_length()),
    })
}

fn choice_record(choice: &Choice) -> Value {
    let flags = spelled(&choice.options).join(" ");
    let words = Vec::from_iter(flags.split(' '));
    json!({ "flags": words, "output_bytes": choice.output_bytes, "gives_up": choice.gives_up })
}

/// Adds a field that is left out, rather than null, where it has no value.
fn add_known(record: &mut Value, name: &str, value: Option<impl Into<Value>>) {
    if let Some(value) = value {
        record[name] = value.into();
    }
}

/// JSON strings cannot hold every path.
fn base64_unless_text(path: &Path) -> Option<String> {
    path.to_str().is_none().then(|| BASE64_STANDARD.encode(path.as_os_str().as_encoded_bytes()))
}

/// Rounds to the three decimals that are printed elsewhere.
fn figure(number: Option<f64>) -> Option<f64> {
    format!("{:.3}", number?).parse().ok()
}

/// A checksum as `sha256sum` prints it.
pub fn hex(digest: [u8; 32]) -> String {
    digest.map(|byte| format!("{byte:02x}")).concat()
}
