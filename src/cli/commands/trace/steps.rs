//! What an algorithm did, as a table, JSON, Markdown or CSV.

use std::io::{self, Write};
use std::time::Instant;

use serde_json::{Map, Value};

use super::args::Args;
use super::notation;
use crate::cli::failure::Failure;
use crate::cli::lab::LabError;
use crate::cli::output::csv;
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
    pub decoded: Vec<char>,
    pub coefficient: Option<f64>,
    pub encode_seconds: Option<f64>,
    pub decode_seconds: f64,
}

impl From<LabError> for Failure {
    fn from(error: LabError) -> Self {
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
        object["decoded"] = args.symbols().json(&self.decoded);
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
            lines.push(("decoded", args.symbols().line(&self.decoded)));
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

/// Writes a trace for pasting into a document. The user's text stays text there.
pub fn write_markdown(trace: &Trace, args: &Args, out: &mut dyn Write) -> io::Result<()> {
    if !args.summary {
        for line in &trace.preamble {
            // Markdown joins spaces, which are all that separates the dictionary's entries.
            writeln!(out, "{}\n", escaped(line).replace("  ", " &nbsp;"))?;
        }
        let (headings, aligns): (Vec<_>, Vec<_>) = trace.headings().into_iter().unzip();
        let rule = aligns.iter().map(|&align| if align == Align::Right { "--:" } else { "---" });
        writeln!(out, "| {} |", headings.join(" | "))?;
        writeln!(out, "| {} |", Vec::from_iter(rule).join(" | "))?;
        for step in &trace.steps {
            let cells = step.iter().map(|value| escaped(&notation::cell(value)));
            writeln!(out, "| {} |", Vec::from_iter(cells).join(" | "))?;
        }
        writeln!(out)?;
    }
    for (label, value) in trace.closing_lines(args) {
        writeln!(out, "- {label}: {}", escaped(&value))?;
    }
    Ok(())
}

/// A backslash turns any punctuation into text. The marks of our own notation go without one where
/// they mean nothing to Markdown, so that the source stays easy to read.
fn escaped(text: &str) -> String {
    let mut markdown = String::new();
    let mut symbols = text.chars().peekable();
    while let Some(symbol) = symbols.next() {
        let next = symbols.peek().copied().unwrap_or(' ');
        let is_harmless = match symbol {
            '(' | ')' | ',' | ';' | '?' => true,
            ':' | '+' | '=' => next == ' ',
            '.' => next.is_ascii_digit(),
            _ => !symbol.is_ascii_punctuation(),
        };
        if !is_harmless {
            markdown.push('\\');
        }
        markdown.push(symbol);
    }
    markdown
}

/// Writes the steps for a spreadsheet. The user's text stays text there.
pub fn write_csv(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    csv::write_record(out, trace.headings().into_iter().map(|(heading, _)| heading))?;
    trace.steps.iter().try_for_each(|step| csv::write_record(out, step.iter().map(csv_cell)))
}

/// A spreadsheet would run `=a`, drop the zeros of the bits `001`, and take `1-2` for a date and
/// `5: 12` for a time. An apostrophe marks such a cell as text.
fn csv_cell(value: &Value) -> String {
    let text = without_hidden_formulas(&notation::cell(value));
    let may_be_converted = match value {
        Value::String(_) => {
            text.contains(|symbol: char| symbol.is_ascii_digit())
                || text.starts_with(['\'', '#'])
                || ["true", "false"].contains(&&*text.to_lowercase())
        }
        Value::Array(_) | Value::Object(_) => {
            text.chars().all(|symbol| symbol.is_ascii() && !symbol.is_alphabetic())
        }
        _ => false,
    };
    if may_be_converted || csv::is_formula(&text) { format!("'{text}") } else { text }
}

/// In many countries a spreadsheet starts a new cell after a semicolon. One that stands before a
/// formula is therefore shown as an escape, as control characters are.
fn without_hidden_formulas(text: &str) -> String {
    let mut parts = text.split(';');
    let mut safe = String::from(parts.next().unwrap_or_default());
    for part in parts {
        safe += if csv::is_formula(part.trim_start_matches('"')) { r"\u{3b}" } else { ";" };
        safe += part;
    }
    safe
}
