//! Standard output and standard error. A closed pipe ends the printing, and is no error.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use anstyle::{AnsiColor, Style};
use lzwimg::frontend::record;
use lzwimg::{Finding, Report, Severity, Status};
use same_file::Handle;

use super::csv::{self, ExtraColumns};
use super::{text, width};
use crate::cli::failure::{CommandResult, Failure};
use crate::cli::flags::Printing;

/// Turns an error in printing into a failure, unless the reader has only closed the pipe.
fn check_printed(result: io::Result<()>) -> CommandResult {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Fatal(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Has `write` fill standard output with data or plain text.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> CommandResult {
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    check_printed(write(&mut out).and_then(|()| out.flush()))
}

/// One line on standard error.
pub fn complain(message: &str) {
    tell(Severity::Error, message);
}

/// A warning on standard error, about something that did not stop the work.
pub fn hint(message: &str) {
    tell(Severity::Warning, message);
}

fn tell(severity: Severity, message: &str) {
    let _ =
        writeln!(anstream::stderr(), "{}: {}", paint(severity, "lzwimg"), text::printable(message));
}

/// The stream drops the colour unless it is a terminal and `NO_COLOR` is unset.
pub fn paint(severity: Severity, word: &str) -> String {
    let colour = match severity {
        Severity::Error => AnsiColor::Red,
        Severity::Warning => AnsiColor::Yellow,
        _ => AnsiColor::Green,
    };
    let style = Style::new().fg_color(Some(colour.into())).bold();
    format!("{style}{word}{style:#}")
}

/// Indented lines for findings. More than a few of one kind fold into the first and a count.
pub fn finding_lines(findings: &[Finding]) -> String {
    const SHOWN_IN_FULL: usize = 3;
    let mut kinds: Vec<Vec<&Finding>> = Vec::new();
    for finding in findings {
        match kinds
            .iter_mut()
            .find(|kind| (kind[0].code, kind[0].severity) == (finding.code, finding.severity))
        {
            Some(kind) => kind.push(finding),
            None => kinds.push(vec![finding]),
        }
    }
    let mut lines = String::new();
    for kind in kinds {
        let folded = kind.len() > SHOWN_IN_FULL;
        for finding in &kind[..if folded { 1 } else { kind.len() }] {
            let more = if folded {
                format!(" (and {} more like it)", text::grouped(kind.len() as u64 - 1))
            } else {
                String::new()
            };
            let label = paint(finding.severity, finding.severity.name());
            lines += &format!(
                "\n  {label} [{}] {}{more}",
                finding.code.name(),
                text::printable(&finding.to_string())
            );
        }
    }
    lines
}

/// Whether standard output and standard error end up in one terminal, pipe or file.
fn are_streams_merged() -> bool {
    let is_one_file = || io::Result::Ok(Handle::stdout()? == Handle::stderr()?);
    io::stdout().is_terminal() && io::stderr().is_terminal() || is_one_file().unwrap_or(false)
}

/// Where the reports on files go.
pub struct Console {
    pub printing: Printing,
    /// Set where the reports are CSV rows.
    csv: Option<ExtraColumns>,
    pub columns: usize,
    /// Whether the reports go to standard error, because standard output carries other data.
    on_stderr: bool,
    error: Option<io::Error>,
}

impl Console {
    pub fn new(printing: Printing, on_stderr: bool) -> Self {
        Self { printing, csv: None, columns: width::columns(), on_stderr, error: None }
    }

    /// Makes the reports rows of a table, and prints its headings.
    pub fn start_csv(&mut self, extras: ExtraColumns) {
        self.csv = Some(extras);
        self.write(|out| csv::write_headings(out, extras));
    }

    /// Whether standard error goes to the same place as the reports.
    pub fn shares_place_with_errors(&self) -> bool {
        self.on_stderr || are_streams_merged()
    }

    /// Whether sentences are printed, which they are not with `--quiet`, `--json` or `--csv`.
    pub fn is_for_people(&self) -> bool {
        !self.printing.quiet && !self.printing.json && self.csv.is_none()
    }

    pub fn is_closed(&self) -> bool {
        self.error.is_some()
    }

    pub fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        let mut out: BufWriter<Box<dyn Write>> = BufWriter::new(if self.on_stderr {
            Box::new(anstream::stderr())
        } else {
            Box::new(anstream::stdout())
        });
        if self.error.is_none() {
            self.error = write(&mut out).and_then(|()| out.flush()).err();
        }
    }

    /// A line for people, unless they asked for quiet or for records.
    pub fn say(&mut self, line: &str) {
        self.say_unwrapped(&(width::wrapped(line, self.columns) + "\n"));
    }

    /// Like `say`, for lines that are laid out already. Wrapping would spoil a command in them.
    pub fn say_unwrapped(&mut self, lines: &str) {
        if self.is_for_people() {
            self.write(|out| out.write_all(lines.as_bytes()));
        }
    }

    /// A warning about a file that has no report. Beside records, it goes to standard error.
    pub fn warn(&mut self, input: &Path, message: &str) {
        let line = format!("{}: {message}", text::name(input));
        if self.is_for_people() {
            self.say(&text::printable(&line));
        } else {
            hint(&line);
        }
    }

    pub fn warn_of_outdated(&mut self, input: &Path, output: &Path) {
        let output = text::name(output);
        self.warn(input, &format!("passed over, but newer than {output}; --overwrite redoes it"));
    }

    /// A log of standard output must show a failure too, unless standard error goes there as well.
    pub fn note_failure(&mut self, input: &Path, report: &Report) {
        if !io::stdout().is_terminal() && !self.shares_place_with_errors() {
            for finding in &report.findings {
                self.say(&format!(
                    "{}: failed: {}",
                    text::name(input),
                    text::printable(&finding.to_string())
                ));
            }
        }
    }

    /// The JSON line or CSV row, if that was asked for, and the error line of a failed job.
    pub fn record(&mut self, input: &Path, output: Option<&Path>, report: &Report) {
        if self.printing.json {
            self.write(|out| writeln!(out, "{}", text::json_line(&record(input, output, report))));
        }
        if let Some(extras) = self.csv {
            self.write(|out| csv::write_rows(out, extras, input, output, report));
        }
        let has_records = self.printing.json || self.csv.is_some();
        if report.status == Status::Failed && !(has_records && self.shares_place_with_errors()) {
            report
                .findings
                .iter()
                .for_each(|finding| complain(&format!("{}: {finding}", text::name(input))));
        }
    }

    pub fn finish(self, all_well: bool) -> CommandResult {
        check_printed(self.error.map_or(Ok(()), Err))?;
        if all_well { Ok(()) } else { Err(Failure::Files) }
    }
}
