//! The usual slips in naming an output.

use std::path::Path;

use lzwimg::frontend::is_named_as_archive;
use lzwimg::{Format, Report, Status, Target};

use super::destinations::Destination;
use super::lists::is_dash;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::flags::ManyFiles;
use crate::cli::output::text::name;

/// Refuses `compress a.tif out.tif`, where the second name is not there yet.
pub fn check_two_names(files: &ManyFiles, destination: &Destination) -> Outcome {
    if let [input, output] = &files.inputs[..]
        && destination.is_beside_inputs()
        && (input.is_file() || is_dash(input))
        && output.symlink_metadata().is_err()
        && (Target::of_path(output).is_some() || is_named_as_archive(output))
    {
        let output = name(output);
        let hint = format!(
            "{output} is not there, and every name is an input; to write it, give -o {output}"
        );
        return Err(Failure::Usage(hint));
    }
    Ok(())
}

/// The hint for an output whose extension promises another format than it holds.
pub fn misnamed(output: &Path, report: &Report) -> Option<String> {
    let (held, fitting) = match report.format? {
        Format::Tiff => ("TIFF", Target::Tiff),
        Format::Gif => ("GIF", Target::Gif),
        _ => return None,
    };
    let extension = output.extension()?.to_ascii_lowercase();
    let is_foreign = ["jpg", "jpeg", "webp", "pdf"].iter().any(|known| extension == *known);
    let is_misnamed = is_foreign || Target::of_path(output).is_some_and(|target| target != fitting);
    (is_misnamed && report.status != Status::Failed).then(|| {
        format!(
            "{} holds a {held}, whatever its name says; lzwimg convert changes the format",
            name(output)
        )
    })
}
