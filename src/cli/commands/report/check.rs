//! `report --check`: the files that `compress --in-place` would change, and that command.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use lzwimg::disk::resolved;
use lzwimg::{Error, FindingCode, Format, Input, Options, Output, Report, Status};

use crate::cli::failure::{CommandResult, refuse_misuse};
use crate::cli::output::command_line::CommandLine;
use crate::cli::output::report::rows::Row;
use crate::cli::output::text::{count, name, saving};
use crate::cli::output::width::headed;
use crate::cli::stdio::is_dash;

/// Refuses the options under which no command could make the check pass.
pub fn refuse_unpassable(options: &Options) -> CommandResult {
    refuse_misuse([
        (
            options.archive.is_some(),
            "--check does not go with --archive: an archive changes no file",
        ),
        (
            options.max_size.is_none() && options.error_bound() > 0,
            "--check does not go with --max-error alone: each run could add to the error. Give --max-size",
        ),
    ])
}

/// The report that `compress --in-place` would give, with nothing written.
pub fn foresee(path: &Path, input: &Input, options: &Options) -> Result<Report, Error> {
    let report = lzwimg::estimate(input, options)?;
    if report.status != Status::Written || is_dash(path) {
        return Ok(report);
    }
    lzwimg::heed_neighbours(input, Output::Writer(&mut io::sink()), options, |_| Ok(report))
}

/// Whether a file is no TIFF or GIF, and is not named like one. A hook may pass any file.
pub fn is_irrelevant(path: &Path, report: &Report) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let is_other_format = report.format == Some(Format::Archive)
        || report.findings.iter().any(|finding| finding.code == FindingCode::UnknownFormat);
    is_other_format
        && !is_dash(path)
        && !["tif", "tiff", "gif"].iter().any(|&known| extension == known)
}

/// A line for each file that would change, and the command that changes them.
pub fn text(rows: &[Row], options: &Options, columns: usize) -> String {
    let mut text = String::new();
    let mut paths = Vec::new();
    for (path, report) in rows.iter().filter(|(_, report)| report.status == Status::Written) {
        let Some((before, after)) = report.input_bytes.zip(report.output_bytes) else { continue };
        text += &headed(&format!("{}:", name(path)), " ", &saving(before, after, true), columns);
        text.push('\n');
        paths.push(*path);
    }
    // The command refuses two names of one file, and cannot replace standard input.
    let mut seen = HashSet::new();
    paths.retain(|path| !is_dash(path) && seen.insert(resolved(path)));
    if !paths.is_empty() {
        text += &format!("To compress {} in place:\n", count(paths.len() as u64, "file"));
        text += &CommandLine::in_place(options).naming(&paths).text(columns);
    }
    text
}
