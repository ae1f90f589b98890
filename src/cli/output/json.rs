//! A report as JSON. The field names are a contract.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use lzwimg::{Choice, Finding, Format, Part, Predictor, Report};
use serde::Serialize;

use super::text::{hex, is_unprintable, rounded};
use crate::cli::flags::spelled;

pub const PREDICTORS: [Predictor; 3] = [Predictor::None, Predictor::Horizontal, Predictor::Float];

pub fn size_under(part: &Part, predictor: Predictor) -> Option<u64> {
    part.predictors.iter().find(|(tried, _)| *tried == predictor).map(|(_, bytes)| *bytes)
}

pub fn predictor_name(predictor: Predictor) -> &'static str {
    match predictor {
        Predictor::Horizontal => "horizontal",
        Predictor::Float => "float",
        _ => "none",
    }
}

fn figure(number: Option<f64>) -> Option<f64> {
    number.map(|number| rounded(number, 3))
}

/// A file's fields that have one value each.
#[derive(Serialize)]
pub struct Scalars<'a> {
    input: Cow<'a, str>,
    output: Option<Cow<'a, str>>,
    format: Option<&'static str>,
    status: &'static str,
    width: Option<u32>,
    height: Option<u32>,
    frames: Option<u64>,
    input_bytes: Option<u64>,
    output_bytes: Option<u64>,
    raster_bytes: Option<u64>,
    coefficient: Option<f64>,
    quality: Option<f64>,
    ratio: Option<f64>,
    bits_per_pixel: Option<f64>,
    storage: Option<&'a str>,
    input_ratio: Option<f64>,
}

impl<'a> Scalars<'a> {
    pub fn new(input: &'a Path, output: Option<&'a Path>, report: &'a Report) -> Self {
        let size = report.dimensions;
        Self {
            input: input.to_string_lossy(),
            output: output.map(Path::to_string_lossy),
            format: report.format.map(Format::name),
            status: report.status.name(),
            width: size.map(|size| size.width),
            height: size.map(|size| size.height),
            frames: size.map(|size| size.frames),
            input_bytes: report.input_bytes,
            output_bytes: report.output_bytes,
            raster_bytes: size.map(|size| size.raster_bytes),
            coefficient: figure(report.coefficient()),
            quality: report.quality(),
            ratio: report.ratio(),
            bits_per_pixel: report.bits_per_pixel(),
            storage: report.storage.as_deref(),
            input_ratio: report.input_ratio(),
        }
    }
}

#[derive(Serialize)]
struct FindingRecord<'a> {
    severity: &'static str,
    code: &'static str,
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    page: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frame: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chunk: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bit: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    row: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<u64>,
}

impl<'a> FindingRecord<'a> {
    fn new(finding: &'a Finding) -> Self {
        let Finding { page, frame, chunk, offset, bit, row, rows, .. } = *finding;
        Self {
            severity: finding.severity.name(),
            code: finding.code.name(),
            message: &finding.message,
            page,
            frame,
            chunk,
            offset,
            bit,
            row,
            rows,
        }
    }
}

#[derive(Serialize)]
pub struct PartRecord<'a> {
    index: u64,
    width: u32,
    height: u32,
    storage: &'a str,
    input_bytes: u64,
    output_bytes: u64,
    predictors: BTreeMap<&'static str, u64>,
    lzw_bytes: Option<u64>,
    deflate_bytes: Option<u64>,
    codes: u64,
    clears: u64,
    mean_string_length: Option<f64>,
}

impl<'a> PartRecord<'a> {
    pub fn new(part: &'a Part) -> Self {
        Self {
            index: part.index,
            width: part.width,
            height: part.height,
            storage: &part.storage,
            input_bytes: part.input_bytes,
            output_bytes: part.output_bytes,
            predictors: part
                .predictors
                .iter()
                .map(|&(predictor, bytes)| (predictor_name(predictor), bytes))
                .collect(),
            lzw_bytes: part.lzw_bytes,
            deflate_bytes: part.deflate_bytes,
            codes: part.streams.codes,
            clears: part.streams.clears,
            mean_string_length: figure(part.streams.mean_string_length()),
        }
    }
}

#[derive(Serialize)]
struct ChoiceRecord<'a> {
    flags: Vec<String>,
    output_bytes: u64,
    gives_up: &'a str,
}

impl<'a> ChoiceRecord<'a> {
    fn new(choice: &'a Choice) -> Self {
        Self {
            flags: spelled(&choice.options).join(" ").split(' ').map(String::from).collect(),
            output_bytes: choice.output_bytes,
            gives_up: &choice.gives_up,
        }
    }
}

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    scalars: Scalars<'a>,
    max_error: Option<u8>,
    psnr: Option<f64>,
    pages_not_checked: u64,
    input_sha256: Option<String>,
    output_sha256: Option<String>,
    version: &'static str,
    findings: Vec<FindingRecord<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    parts: Vec<PartRecord<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    choices: Option<Vec<ChoiceRecord<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    input_base64: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output_base64: Option<String>,
}

/// JSON strings cannot hold every path.
fn base64_unless_text(path: &Path) -> Option<String> {
    path.to_str().is_none().then(|| BASE64_STANDARD.encode(path.as_os_str().as_encoded_bytes()))
}

pub fn json_line(input: &Path, output: Option<&Path>, report: &Report) -> String {
    line(&Record {
        scalars: Scalars::new(input, output, report),
        max_error: report.fidelity.map(|fidelity| fidelity.max_error),
        psnr: figure(report.fidelity.and_then(|fidelity| fidelity.psnr)),
        pages_not_checked: report.pages_not_checked,
        input_sha256: report.input_sha256.map(hex),
        output_sha256: report.output_sha256.map(hex),
        version: env!("CARGO_PKG_VERSION"),
        findings: report.findings.iter().map(FindingRecord::new).collect(),
        parts: report.parts.iter().map(PartRecord::new).collect(),
        choices: report.choices.as_ref().map(|all| all.iter().map(ChoiceRecord::new).collect()),
        input_base64: base64_unless_text(input),
        output_base64: output.and_then(base64_unless_text),
    })
}

/// JSON leaves some control characters bare; escaped, they mean the same and a terminal ignores them.
pub fn line(record: &impl Serialize) -> String {
    let text = serde_json::to_string(record).expect("records have only text for keys");
    if !text.contains(is_unprintable) {
        return text;
    }
    text.chars()
        .map(|symbol| {
            if is_unprintable(symbol) { format!("\\u{:04x}", symbol as u32) } else { symbol.into() }
        })
        .collect()
}
