//! What only the page calls: the treatment of a file, its preview, and typed sizes.

use std::path::Path;

use lzwimg::frontend::{self, Loss, Made, Treatment};
use lzwimg::{Codec, Finding, Options, Progress, Report};
use serde_json::{Value as Json, json};
use wasm_bindgen::prelude::*;

use super::{Image, LISTENER, Listener, Outcome, advance};

#[wasm_bindgen]
impl Image {
    /// The outcome's bytes are those of the result, and then those of the smaller copy.
    pub fn treat(
        &self,
        smallest: bool,
        max_size: Option<f64>,
        strip: bool,
        listener: Listener,
    ) -> Outcome {
        let mut options = Options::default();
        options.codec = if smallest { Codec::Smallest } else { Codec::Lzw };
        options.max_size = max_size.map(|bytes| bytes as u64);
        options.strip = strip;
        options.progress = Progress::new(advance);
        LISTENER.set(Some(listener));
        let on_step = |step| {
            LISTENER.with_borrow(|listener| {
                listener.iter().for_each(|listener| listener.begin(&format!("{step:?}")));
            });
        };
        let treatment = frontend::treat(&self.0, &options, &on_step);
        let record = treatment_record(&treatment);
        let mut bytes = treatment.result.map(|made| made.bytes).unwrap_or_default();
        bytes.extend(treatment.smaller_copy.map(|made| made.bytes).unwrap_or_default());
        Outcome { record, bytes: Some(bytes) }
    }

    /// A thumbnail, and after its `thumbnailBytes` the heat map. Both are GIFs. If they cannot be
    /// drawn, the record has only the `cause`.
    pub fn preview(&self) -> Outcome {
        match lzwimg::preview(&self.0, &Options::default()) {
            Ok(preview) => Outcome {
                record: json!({
                    "thumbnailBytes": preview.thumbnail.len(),
                    "mostBitsPerPixel": preview.most_bits_per_pixel,
                }),
                bytes: Some([preview.thumbnail, preview.heat_map].concat()),
            },
            Err(error) => {
                Outcome { record: json!({ "cause": error.finding().message }), bytes: None }
            }
        }
    }
}

fn treatment_record(treatment: &Treatment) -> Json {
    let record = |report: &Report| frontend::record(Path::new("-"), None, report);
    let made = |made: &Made| json!({ "size": made.bytes.len(), "report": record(&made.report) });
    let listed = |findings: Vec<&Finding>| -> Json {
        findings.into_iter().map(frontend::finding_record).collect()
    };
    let (weighty, others) = treatment.findings_by_weight();
    json!({
        "fate": format!("{:?}", treatment.fate),
        "checked": record(&treatment.checked),
        "result": treatment.result.as_ref().map(made),
        "smallerCopy": treatment.smaller_copy.as_ref().map(made),
        "losses": Vec::from_iter(treatment.losses().into_iter().map(loss_record)),
        "isDamaged": treatment.is_damaged(),
        "mayStrip": treatment.may_strip(),
        "findings": listed(weighty),
        "notes": listed(others),
    })
}

fn loss_record(loss: Loss) -> Json {
    let (kind, count) = match loss {
        Loss::Pictures(count) => ("pictures", count),
        Loss::UncountedPictures => ("uncounted pictures", 0),
        Loss::PerhapsPictures => ("perhaps pictures", 0),
        Loss::Rows(count) => ("rows", count),
        Loss::DoubtfulRows(count) => ("doubtful rows", count),
        Loss::OtherData => ("other data", 0),
        Loss::Metadata => ("metadata", 0),
        Loss::Detail => ("detail", 0),
    };
    json!({ "kind": kind, "count": count })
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
