//! The command's flags and records for a binding, so that the two cannot drift apart.

use std::path::Path;

use clap::Parser;
use lzwimg::{Options, Report};

use crate::cli::failure::Failure;
use crate::cli::files::destinations::is_named_as_archive;
use crate::cli::flags::Compression;
use crate::cli::output::{advice, json};

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Flags {
    #[command(flatten)]
    compression: Compression,
}

/// What these `flags` of `compress` ask for, where it writes to `output`.
///
/// # Errors
///
/// The command's own words for a wrong value, or for flags that do not go together.
pub fn compression_options(flags: &[String], output: Option<&Path>) -> Result<Options, String> {
    let flags = Flags::try_parse_from(flags).map_err(|error| {
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").lines().take_while(|line| !line.is_empty());
        cause.map(str::trim).collect::<Vec<_>>().join(" ")
    })?;
    match flags.compression.options(output.is_some_and(is_named_as_archive)) {
        Ok(options) => Ok(options),
        Err(Failure::Usage(cause) | Failure::Fatal(cause)) => Err(cause),
        Err(Failure::Files) => unreachable!("no file was opened"),
    }
}

/// The line that `--json` prints.
pub fn json_record(input: &Path, output: Option<&Path>, report: Report) -> String {
    json::json_line(input, output, &advice::add(input, report))
}
