//! What an algorithm did, as a table or as JSON.

use std::io::{self, Write};
use std::time::Instant;

use serde_json::{Map, Value};

use super::args::Args;
use super::notation;
use crate::cli::failure::Failure;
use crate::cli::output::table::{self, Align};
use crate::cli::output::text::decimal;

/// What an algorithm did, for either form of output.
#[derive(Default)]
pub struct Trace {
    /// Lines above the table.
    pub preamble: Vec<String>,
    /// The JSON keys of a step; with spaces for underscores, the table's headings.
    pub columns: &'static [&'static str],
    pub steps: Vec<Vec<Value>>,
    /// Lines below the table, each with its label.
    pub results: Vec<(&'static str, String)>,
    /// The same results for JSON.
    pub fields: Value,
    pub decoded: String,
    pub coefficient: Option<f64>,
    pub encode_seconds: Option<f64>,
    pub decode_seconds: f64,
}

impl From<crate::cli::lab::error::LabError> for Failure {
    fn from(error: crate::cli::lab::error::LabError) -> Self {
        Self::Fatal(format!("{error} (positions count from 0)"))
    }
}

pub fn timed<T>(task: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (task(), start.elapsed().as_secs_f64())
}

impl Trace {
    pub fn into_json(self, args: &Args) -> Value {
        let mut object = self.fields;
        object["decoded"] = self.decoded.into();
        if !args.summary {
            let step = |values: Vec<Value>| {
                self.columns.iter().map(|&key| key.to_owned()).zip(values).collect::<Map<_, _>>()
            };
            object["steps"] = self.steps.into_iter().map(step).collect();
        }
        object["coefficient"] = self.coefficient.into();
        object["encode_seconds"] = self.encode_seconds.into();
        object["decode_seconds"] = self.decode_seconds.into();
        object
    }

    pub fn write(&self, args: &Args, out: &mut dyn Write) -> io::Result<()> {
        if !args.summary {
            self.preamble.iter().try_for_each(|line| writeln!(out, "{line}\n"))?;
            let headings: Vec<_> = self.columns.iter().map(|key| key.replace('_', " ")).collect();
            let align = |index: usize| {
                if self.steps.first().is_some_and(|step| step[index].is_number()) {
                    Align::Right
                } else {
                    Align::Left
                }
            };
            let columns: Vec<_> = headings
                .iter()
                .enumerate()
                .map(|(index, heading)| (heading.as_str(), align(index)))
                .collect();
            table::write(
                out,
                &columns,
                &self
                    .steps
                    .iter()
                    .map(|step| step.iter().map(notation::cell).collect())
                    .collect::<Vec<_>>(),
            )?;
            writeln!(out)?;
        }
        let encoding = self
            .encode_seconds
            .map_or(String::new(), |seconds| format!("{seconds:.6} s to encode, "));
        let decoded =
            (args.decode || !args.summary).then(|| ("decoded", notation::visible(&self.decoded)));
        let closing = [
            ("coefficient", decimal(self.coefficient, 3)),
            ("time", format!("{encoding}{:.6} s to decode", self.decode_seconds)),
        ];
        self.results
            .iter()
            .chain(&decoded)
            .chain(&closing)
            .try_for_each(|(label, value)| writeln!(out, "{:13}{value}", format!("{label}:")))
    }
}
