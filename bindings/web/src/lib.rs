//! The library's operations for the page's worker. They take and give bytes. `bundle` makes a ZIP.

mod bundle;

use std::path::Path;

use lzwimg::frontend::{self, failed};
use lzwimg::{Codec, Error, Input, Options, Output, Progress, Report, Target};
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
#[derive(Debug)]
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
    /// Runs a `job` that may write a file. A failure becomes a report too.
    fn of(job: impl FnOnce(Output) -> Result<Report, Error>) -> Self {
        let mut bytes = Vec::new();
        match job(Output::Memory(&mut bytes)) {
            Ok(report) => Self { record: record(&report), bytes },
            Err(error) => Self { record: record(&failed(error)), bytes: Vec::new() },
        }
    }
}

/// A file to work on.
#[wasm_bindgen]
#[derive(Debug)]
pub struct Image(Input);

#[wasm_bindgen]
impl Image {
    /// Takes a file's bytes.
    #[wasm_bindgen(constructor)]
    pub fn new(bytes: Vec<u8>) -> Self {
        Self(Input::from_bytes(bytes))
    }

    /// As `lzwimg verify`. A file of unknown format gets the refusal of `preview`, which like the
    /// page takes only TIFF and GIF; that of `verify` would offer archives too.
    pub fn verify(&self) -> Outcome {
        if self.0.format().is_none() {
            return self.preview();
        }
        Outcome::of(|_| Ok(lzwimg::verify(&self.0, &options())))
    }

    /// As `lzwimg compress -O`, perhaps with `--codec smallest`, `--no-seal` and a `--max-size`. Where
    /// that size cannot be met, it gives the smallest file with a warning.
    pub fn compress(&self, smallest: bool, no_seal: bool, max_size: Option<f64>) -> Outcome {
        let mut options = options();
        options.optimize_frames = true;
        options.codec = if smallest { Codec::Smallest } else { Codec::Lzw };
        options.no_seal = no_seal;
        options.max_size = max_size.map(|bytes| bytes as u64);
        options.keep_too_large = true;
        Outcome::of(|output| lzwimg::compress(&self.0, output, &options))
    }

    /// As `lzwimg compress --force-lzw`, which also mends small faults of a stream.
    pub fn reencode(&self) -> Outcome {
        let mut options = options();
        options.force_lzw = true;
        Outcome::of(|output| lzwimg::compress(&self.0, output, &options))
    }

    /// As `lzwimg decompress`.
    pub fn decompress(&self) -> Outcome {
        Outcome::of(|output| lzwimg::decompress(&self.0, output, &options()))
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
            Err(error) => Outcome::of(|_| Err(error)),
        }
    }
}

/// The bytes that a typed size stands for, as for `--max-size`.
///
/// # Errors
///
/// What to type instead.
#[wasm_bindgen(js_name = parseSize)]
pub fn parse_size(text: &str) -> Result<f64, String> {
    lzwimg::parse_size(text).map(|bytes| bytes as f64).map_err(|error| error.to_string())
}

fn options() -> Options {
    let mut options = Options::default();
    options.progress = Progress::new(on_advance);
    options
}

/// The command's record, in which each finding also has its place and message as one text.
fn record(report: &Report) -> Value {
    let mut record = frontend::record(Path::new("-"), None, report);
    for (index, finding) in report.findings.iter().enumerate() {
        record["findings"][index]["text"] = finding.to_string().into();
    }
    record
}
