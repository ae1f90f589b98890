//! A report as JSON. The field names are a contract.

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use lzwimg::{Finding, Part, Predictor, Report};
use serde_json::{Map, Value, json};

use super::text::{is_unprintable, rounded};

pub fn predictor_name(predictor: Predictor) -> &'static str {
    match predictor {
        Predictor::Horizontal => "horizontal",
        Predictor::Float => "float",
        _ => "none",
    }
}

fn figure(number: Option<f64>) -> Value {
    number.map(|number| rounded(number, 3)).into()
}

/// The fields that have one value each.
pub fn scalars(input: &Path, output: Option<&Path>, report: &Report) -> Value {
    let size = report.dimensions;
    json!({
        "input": input.to_string_lossy(),
        "output": output.map(Path::to_string_lossy),
        "format": report.format.map(|format| format.name()),
        "status": report.status.name(),
        "width": size.map(|size| size.width),
        "height": size.map(|size| size.height),
        "frames": size.map(|size| size.frames),
        "input_bytes": report.input_bytes,
        "output_bytes": report.output_bytes,
        "raster_bytes": size.map(|size| size.raster_bytes),
        "coefficient": figure(report.coefficient()),
        "quality": report.quality(),
        "ratio": report.ratio(),
        "bits_per_pixel": report.bits_per_pixel(),
        "storage": report.storage,
        "input_ratio": report.input_ratio(),
    })
}

fn finding(finding: &Finding) -> Value {
    let mut object = json!({ "severity": finding.severity.name(), "code": finding.code.name(), "message": finding.message });
    let places = [
        ("page", finding.page),
        ("frame", finding.frame),
        ("chunk", finding.chunk),
        ("offset", finding.offset),
        ("bit", finding.bit),
        ("row", finding.row),
    ];
    for (name, place) in places.into_iter().filter(|(_, place)| place.is_some()) {
        object[name] = place.into();
    }
    object
}

pub fn part(part: &Part) -> Value {
    json!({
        "index": part.index,
        "width": part.width,
        "height": part.height,
        "storage": part.storage,
        "input_bytes": part.input_bytes,
        "output_bytes": part.output_bytes,
        "predictors": part.predictors.iter().map(|&(predictor, bytes)| (predictor_name(predictor).to_owned(), bytes.into())).collect::<Map<_, _>>(),
        "codes": part.streams.codes,
        "clears": part.streams.clears,
        "mean_string_length": figure(part.streams.mean_string_length()),
    })
}

pub fn json(input: &Path, output: Option<&Path>, report: &Report) -> Value {
    let mut object = scalars(input, output, report);
    object["findings"] = report.findings.iter().map(finding).collect();
    if !report.parts.is_empty() {
        object["parts"] = report.parts.iter().map(part).collect();
    }
    // JSON strings cannot hold every path.
    for (name, path) in [("input_base64", Some(input)), ("output_base64", output)] {
        if let Some(path) = path.filter(|path| path.to_str().is_none()) {
            object[name] = BASE64_STANDARD.encode(path.as_os_str().as_encoded_bytes()).into();
        }
    }
    object
}

pub fn json_line(input: &Path, output: Option<&Path>, report: &Report) -> String {
    line(&json(input, output, report))
}

/// JSON leaves some control characters bare; escaped, they mean the same and a terminal ignores them.
pub fn line(value: &Value) -> String {
    let text = value.to_string();
    if !text.contains(is_unprintable) {
        return text;
    }
    text.chars()
        .map(|symbol| {
            if is_unprintable(symbol) { format!("\\u{:04x}", symbol as u32) } else { symbol.into() }
        })
        .collect()
}
