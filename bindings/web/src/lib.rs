//! The library's operations for the page's worker. They take and give bytes.

use std::path::Path;

use lzwimg::frontend::{self, Task, check, failed, flag};
use lzwimg::{Codec, Error, Input, Options, Output, Progress, Remedy, Report, Target};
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

    /// As `lzwimg compress -O`, perhaps with `--codec smallest` and a `--max-size`.
    ///
    /// # Errors
    ///
    /// Settings that the command would refuse together, which the page never offers.
    pub fn compress(&self, smallest: bool, max_size: Option<String>) -> Result<Outcome, String> {
        let mut options = options();
        options.optimize_frames = true;
        options.codec = if smallest { Codec::Smallest } else { Codec::Lzw };
        match max_size.as_deref().map(lzwimg::parse_size).transpose() {
            Ok(size) => options.max_size = size,
            Err(error) => return Ok(Outcome::of(|_| Err(error))),
        }
        check(&options, Task::Compress { in_place: false })
            .map_err(|misuse| misuse.message(flag))?;
        Ok(Outcome::of(|output| lzwimg::compress(&self.0, output, &options)))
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

fn options() -> Options {
    let mut options = Options::default();
    options.progress = Progress::new(on_advance);
    options
}

/// The command's record, in which each finding also has what the page shows of it.
fn record(report: &Report) -> Value {
    let mut record = frontend::record(Path::new("-"), None, report);
    for (index, finding) in report.findings.iter().enumerate() {
        let shown = &mut record["findings"][index];
        shown["text"] = finding.to_string().into();
        shown["is_mendable"] = (finding.remedy == Some(Remedy::Repair)).into();
        shown["flag"] = finding.remedy.and_then(flag_for).into();
    }
    record
}

/// The command's flag for a remedy that the page does not offer.
fn flag_for(remedy: Remedy) -> Option<&'static str> {
    match remedy {
        Remedy::Strip | Remedy::StripToRebuild => Some("--strip"),
        Remedy::DropUnreferenced => Some("--drop-unreferenced"),
        Remedy::Careful | Remedy::CarefulWithoutCompression => Some("--careful"),
        _ => None,
    }
}
