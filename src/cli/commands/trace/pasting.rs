//! A trace for a document or a spreadsheet, in which the user's text stays text.

use std::io::{self, Write};

use serde_json::Value;

use super::args::Args;
use super::notation;
use super::steps::Trace;
use crate::cli::output::csv;
use crate::cli::output::table::Align;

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
