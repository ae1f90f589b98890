//! The library's operations on bytes, for `package/index.js` and for the page's worker.

mod bundle;
mod page;

use std::cell::RefCell;
use std::path::Path;

use lzwimg::frontend::{self, Misuse, Task, Value, failed};
use lzwimg::{Input, Output, Progress, Report, Target};
use serde_json::{Map, Value as Json};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    /// Hears each further share of the work that is done.
    #[wasm_bindgen(
        typescript_type = "{ advance(share: number): void, begin?(step: string): void }"
    )]
    pub type Listener;

    #[wasm_bindgen(method)]
    fn advance(this: &Listener, share: f64);

    /// Only a treatment calls this, before each of its steps.
    #[wasm_bindgen(method)]
    fn begin(this: &Listener, step: &str);

    #[wasm_bindgen(js_name = TypeError)]
    fn type_error(message: &str) -> JsValue;

    #[wasm_bindgen(js_name = RangeError)]
    fn range_error(message: &str) -> JsValue;
}

thread_local! {
    /// `Progress` takes only a callback that other threads may call, which JavaScript's are not.
    static LISTENER: RefCell<Option<Listener>> = const { RefCell::new(None) };
}

/// What an operation gave.
#[wasm_bindgen]
#[derive(Debug)]
pub struct Outcome {
    record: Json,
    bytes: Option<Vec<u8>>,
}

#[wasm_bindgen]
impl Outcome {
    /// The report, as JSON. A failure is a report too.
    pub fn record(&self) -> String {
        self.record.to_string()
    }

    /// The file that was made, if any. This frees the outcome.
    #[wasm_bindgen(js_name = intoBytes)]
    pub fn into_bytes(self) -> Option<Vec<u8>> {
        self.bytes
    }
}

impl Outcome {
    /// It has the command's record, in which each finding also has its place and message as one text.
    fn new(report: &Report, bytes: Option<Vec<u8>>) -> Self {
        let mut record = frontend::record(Path::new("-"), None, report);
        for (index, finding) in report.findings.iter().enumerate() {
            record["findings"][index]["text"] = finding.to_string().into();
        }
        Self { record, bytes }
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

    /// Does the `operation` with the `keywords`, a JSON object that has Python's names for the options.
    ///
    /// # Errors
    ///
    /// A `TypeError` or `RangeError` for a wrong use of the options.
    pub fn operate(
        &self,
        operation: &str,
        keywords: &str,
        original: Option<Vec<u8>>,
        listener: Option<Listener>,
    ) -> Result<Outcome, JsValue> {
        let mut keywords: Map<String, Json> =
            serde_json::from_str(keywords).map_err(JsError::from)?;
        let task = take_task(operation, &mut keywords, original.is_some())?;
        let keywords =
            Vec::from_iter(keywords.into_iter().map(|(name, value)| (name, value_of(value))));
        let mut options = task.options(&keywords, None).map_err(misuse)?;
        LISTENER.set(listener);
        options.progress = Progress::new(advance);
        let original = original.map(Input::from_bytes);
        let mut bytes = Vec::new();
        Ok(match task.run(&self.0, original.as_ref(), Output::Memory(&mut bytes), &options) {
            Ok(report) => Outcome::new(&report, task.has_output().then_some(bytes)),
            Err(error) => Outcome::new(&failed(error), None),
        })
    }
}

fn advance(share: f64) {
    LISTENER.with_borrow(|listener| {
        if let Some(listener) = listener {
            listener.advance(share);
        }
    });
}

/// Takes the keywords that belong to the task, and are no options, out of `keywords`.
fn take_task(
    operation: &str,
    keywords: &mut Map<String, Json>,
    has_original: bool,
) -> Result<Task, JsValue> {
    let mut take = |name| keywords.remove(name).map(value_of);
    Ok(match operation {
        "compress" => Task::Compress { in_place: false },
        "decompress" => Task::Decompress,
        "repair" => Task::Repair,
        "verify" => Task::Verify { has_original },
        "estimate" => {
            let compare = take("compare").unwrap_or(Value::Switch(false));
            Task::Estimate { compare: compare.switch("compare").map_err(misuse)? }
        }
        "convert" => {
            let target = match take("to") {
                Some(Value::Text(to)) => Target::of_path(Path::new(&format!("output.{to}"))),
                _ => None,
            };
            let advice = "the option 'to' must be tif, gif, png, bmp, pnm, pbm, pgm, ppm or pam";
            Task::Convert(target.ok_or_else(|| range_error(advice))?)
        }
        other => return Err(type_error(&format!("there is no operation {other}"))),
    })
}

/// Anything that is no switch and no number counts as its text.
fn value_of(value: Json) -> Value {
    match value {
        Json::Bool(switch) => Value::Switch(switch),
        Json::Number(number) => Value::Number(number.as_f64().unwrap_or(f64::NAN)),
        Json::String(text) => Value::Text(text),
        other => Value::Text(other.to_string()),
    }
}

fn misuse(misuse: Misuse) -> JsValue {
    match misuse {
        Misuse::NotASwitch(name) => {
            type_error(&format!("{} must be true or false", camel_case(&name)))
        }
        _ => range_error(&misuse.message(camel_case)),
    }
}

fn camel_case(name: &str) -> String {
    let mut words = name.split('_');
    let mut joined = words.next().unwrap_or_default().to_owned();
    for word in words {
        let mut letters = word.chars();
        joined.extend(letters.next().map(|first| first.to_ascii_uppercase()));
        joined.extend(letters);
    }
    joined
}
