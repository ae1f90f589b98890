//! What an algorithm did, as a table or as JSON.

use std::io::{self, Write};
use std::time::Instant;

use serde_json::{Map, Value};

use super::args::Args;
use super::notation;
use crate::cli::failure::Failure;
use crate::cli::output::table::{self, Align};
use crate::cli::output::text::decimal;

/// What an algorithm did, for every form of output.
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

    /// The heading of each column. Numbers stand to the right.
    pub fn headings(&self) -> Vec<(String, Align)> {
        let heading = |(index, key): (usize, &&str)| {
            let is_number = self.steps.first().is_some_and(|step| step[index].is_number());
            (key.replace('_', " "), if is_number { Align::Right } else { Align::Left })
        };
        self.columns.iter().enumerate().map(heading).collect()
    }

    /// All lines below the table, each with its label.
    pub fn closing_lines(&self, args: &Args) -> Vec<(&'static str, String)> {
        let mut lines = self.results.clone();
        if args.decode || !args.summary {
            lines.push(("decoded", notation::visible(&self.decoded)));
        }
        let encoding = self
            .encode_seconds
            .map_or(String::new(), |seconds| format!("{seconds:.6} s to encode, "));
        lines.push(("coefficient", decimal(self.coefficient, 3)));
        lines.push(("time", format!("{encoding}{:.6} s to decode", self.decode_seconds)));
        lines
    }

    pub fn write(&self, args: &Args, out: &mut dyn Write) -> io::Result<()> {
        if !args.summary {
            self.preamble.iter().try_for_each(|line| writeln!(out, "{line}\n"))?;
            let headings = self.headings();
            let columns = headings.iter().map(|(heading, align)| (heading.as_str(), *align));
            let rows = self.steps.iter().map(|step| step.iter().map(notation::cell).collect());
            table::write(out, &Vec::from_iter(columns), &Vec::from_iter(rows))?;
            writeln!(out)?;
        }
        for (label, value) in self.closing_lines(args) {
            writeln!(out, "{:13}{value}", format!("{label}:"))?;
        }
        Ok(())
    }
}
