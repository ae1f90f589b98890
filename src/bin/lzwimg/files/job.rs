//! One file's way through a command that writes it.

use std::path::Path;

use lzwimg::{Input, Output, Report};

use super::destinations::is_stdout;
use super::inputs::Item;
use crate::output::console;
use lzwimg::Error;

/// Opens an item for `job`. A failure becomes a report too.
pub fn attempt(item: &Item, job: impl FnOnce(&Input) -> Result<Report, Error>) -> Report {
    let done = item.open().map(|input| {
        job(&input).unwrap_or_else(|error| {
            let mut report = console::failed(error);
            report.format = input.format();
            report.input_bytes = Some(input.size());
            report
        })
    });
    done.unwrap_or_else(console::failed)
}

/// Gives `job` the file at `path`, or standard output for "-".
pub fn deliver(
    path: &Path,
    job: impl FnOnce(Output) -> Result<Report, Error>,
) -> Result<Report, Error> {
    if is_stdout(path) {
        job(Output::Writer(&mut std::io::stdout().lock()))
    } else {
        job(Output::File(path))
    }
}
