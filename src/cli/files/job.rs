//! One file's way through a command that writes it.

use std::path::Path;

use lzwimg::frontend::failed;
use lzwimg::{Error, Finding, FindingCode, Input, Output, Report, Severity};

use super::destinations::is_stdout;
use super::inputs::Item;
use crate::cli::output::advice;

/// Opens an item for `job`. A failure becomes a report too.
pub fn attempt(item: &Item, job: impl FnOnce(&Input) -> Result<Report, Error>) -> Report {
    let done = item.open().map(|input| {
        job(&input).unwrap_or_else(|error| {
            let mut report = failed(error);
            report.format = input.format();
            report.input_bytes = Some(input.size());
            report
        })
    });
    advice::add(&item.path, done.unwrap_or_else(failed))
}

/// Gives `job` the file at `path`, or standard output for "-".
pub fn deliver(
    path: &Path,
    job: impl FnOnce(Output) -> Result<Report, Error>,
) -> Result<Report, Error> {
    if is_stdout(path) {
        job(Output::Writer(&mut std::io::stdout().lock()))
    } else if path.is_dir() {
        let message =
            format!("the output {} is a folder; name a file, or use --out-dir", path.display());
        Err(Finding::new(Severity::Error, FindingCode::Unwritable, message).into())
    } else {
        job(Output::File(path))
    }
}
