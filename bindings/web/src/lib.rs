//! The library's operations for the page's worker. They take and give bytes.

use lzwimg::{
    Codec, Error, Finding, Format, Input, Options, Output, Progress, Remedy, Report, Target,
};
use serde_json::{Value, json};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    /// The worker defines it.
    #[wasm_bindgen(js_name = onAdvance)]
    fn on_advance(share: f64);
}

/// What an operation gave.
#[wasm_bindgen]
pub struct Outcome {
    record: Value,
    bytes: Vec<u8>,
}

#[wasm_bindgen]
impl Outcome {
    /// The `Report` of `page/reports.js`, as JSON.
    pub fn record(&self) -> String {
        self.record.to_string()
    }

    /// The file that was made, if any. This frees the outcome.
    #[wasm_bindgen(js_name = intoBytes)]
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

impl Outcome {
    fn failed(error: &Error) -> Self {
        let record = json!({ "status": "failed", "findings": [finding(error.finding())] });
        Self { record, bytes: Vec::new() }
    }

    fn of(write: impl FnOnce(Output) -> Result<Report, Error>) -> Self {
        let mut bytes = Vec::new();
        match write(Output::Memory(&mut bytes)) {
            Ok(report) => Self { record: record(&report), bytes },
            Err(error) => Self::failed(&error),
        }
    }
}

/// A file to work on.
#[wasm_bindgen]
pub struct Image(Input);

#[wasm_bindgen]
impl Image {
    /// Takes a file's bytes.
    #[wasm_bindgen(constructor)]
    pub fn new(bytes: Vec<u8>) -> Self {
        Self(Input::from_bytes(bytes))
    }

    /// As `lzwimg verify`.
    pub fn verify(&self) -> Outcome {
        Outcome { record: record(&lzwimg::verify(&self.0, &options())), bytes: Vec::new() }
    }

    /// As `lzwimg compress -O`, perhaps with `--codec smallest` and a `--max-size`.
    pub fn compress(&self, smallest: bool, max_size: Option<String>) -> Outcome {
        let mut options = options();
        options.optimize_frames = true;
        options.codec = if smallest { Codec::Smallest } else { Codec::Lzw };
        Outcome::of(|output| {
            options.max_size = max_size.as_deref().map(lzwimg::parse_size).transpose()?;
            lzwimg::compress(&self.0, output, &options)
        })
    }

    /// As `lzwimg repair`.
    pub fn repair(&self) -> Outcome {
        Outcome::of(|output| lzwimg::repair(&self.0, output, &options()))
    }

    /// As `lzwimg convert --to tif`.
    pub fn convert(&self) -> Outcome {
        Outcome::of(|output| lzwimg::convert(&self.0, Target::Tiff, output, &options()))
    }

    /// A thumbnail, and after its `thumbnail_bytes` the heat map. Both are GIFs.
    pub fn preview(&self) -> Outcome {
        match lzwimg::preview(&self.0, &options()) {
            Ok(preview) => Outcome {
                record: json!({
                    "status": "written",
                    "findings": [],
                    "thumbnail_bytes": preview.thumbnail.len(),
                    "most_bits_per_pixel": preview.most_bits_per_pixel,
                }),
                bytes: [preview.thumbnail, preview.heat_map].concat(),
            },
            Err(error) => Outcome::failed(&error),
        }
    }
}

fn options() -> Options {
    let mut options = Options::default();
    options.progress = Progress::new(on_advance);
    options
}

fn record(report: &Report) -> Value {
    let size = report.dimensions;
    json!({
        "status": report.status.name(),
        "format": report.format.map(Format::name),
        "width": size.map(|size| size.width),
        "height": size.map(|size| size.height),
        "frames": size.map(|size| size.frames),
        "input_bytes": report.input_bytes,
        "output_bytes": report.output_bytes,
        "coefficient": report.coefficient(),
        "quality": report.quality(),
        "max_error": report.fidelity.map(|fidelity| fidelity.max_error),
        "psnr": report.fidelity.and_then(|fidelity| fidelity.psnr),
        "pages_not_checked": report.pages_not_checked,
        "findings": Vec::from_iter(report.findings.iter().map(finding)),
    })
}

fn finding(finding: &Finding) -> Value {
    json!({
        "severity": finding.severity.name(),
        "code": finding.code.name(),
        "text": finding.to_string(),
        "is_mendable": finding.remedy == Some(Remedy::Repair),
        "flag": finding.remedy.and_then(flag),
    })
}

/// The command's flag for a remedy that the page does not offer.
fn flag(remedy: Remedy) -> Option<&'static str> {
    match remedy {
        Remedy::Strip | Remedy::StripToRebuild => Some("--strip"),
        Remedy::DropUnreferenced => Some("--drop-unreferenced"),
        Remedy::Careful | Remedy::CarefulWithoutCompression => Some("--careful"),
        _ => None,
    }
}
