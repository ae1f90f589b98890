//! One file's way through a command that writes it.

use std::path::Path;

use lzwimg::frontend::failed;
use lzwimg::{Error, Finding, FindingCode, Input, Options, Output, Report, Severity};

use super::destinations::{Destination, Naming, is_stdout, make_folders};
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

/// Compresses, decompresses or repairs one item of a batch.
pub fn write(
    item: &Item,
    output: &Path,
    destination: &Destination,
    naming: Naming,
    options: &Options,
) -> Report {
    let operation = match naming {
        Naming::Compressed | Naming::Archived => lzwimg::compress,
        Naming::Decompressed | Naming::Restored => lzwimg::decompress,
        Naming::Repaired => lzwimg::repair,
    };
    let job = |input: &Input| {
        if destination.in_place {
            return operation(input, Output::InPlace, options);
        }
        if let Some(folder) = &destination.out_dir {
            make_folders(item, folder)?;
        }
        if destination.copy_others {
            return operation(input, Output::Mirror(output), options);
        }
        deliver(output, |output| operation(input, output, options))
    };
    // A file that fails is in the record with its checksum too.
    let mut failed_sha256 = None;
    let mut report = attempt(item, |input| {
        job(input).inspect_err(|_| {
            failed_sha256 = options.checksum.then(|| input.sha256().ok()).flatten()
        })
    });
    report.input_sha256 = report.input_sha256.or(failed_sha256);
    report
}
