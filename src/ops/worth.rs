//! The one decision on whether a new file is worth having.

use crate::formats::outcome::{NewFile, Outcome, Reason};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Severity};
use crate::model::options::Options;
use crate::model::report::Format;
use crate::model::wording::counted;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// What a new file is made for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Compress,
    Decompress,
    /// From a file to its archive.
    Pack,
    /// From an archive to its file.
    Unpack,
    Repair,
    /// To this format.
    Convert(Format),
}

/// Gives up a new file in `sink` that is no better than `source`. Fails if the file that remains is
/// larger than `Options::max_size`.
pub(super) fn decide(
    outcome: Outcome,
    operation: Operation,
    source: Source,
    sink: &mut Sink,
    options: &Options,
) -> Result<Outcome> {
    let (old, new) = (source.len(), sink.len());
    let is_to_shrink = operation == Operation::Compress;
    let outcome = match outcome {
        Outcome::New(file) if is_to_shrink => file.unless_no_smaller(old, new, options),
        other => other,
    };
    let mut outcome = match (outcome, saving_too_small(old, new, options)) {
        (Outcome::New(file), Some(reason)) if is_to_shrink && !file.is_wanted_for_its_seal => {
            file.given_up(reason)
        }
        (Outcome::New(file), _) => unless_same(file, source, sink)?,
        (kept, _) => kept,
    };
    let size = if outcome.is_new() { new } else { old };
    let format = match operation {
        Operation::Compress | Operation::Pack => outcome.report().format,
        Operation::Convert(format) => Some(format),
        Operation::Decompress | Operation::Unpack | Operation::Repair => return Ok(outcome),
    };
    if let Some(most) = options.max_size
        && size > most
    {
        let refusal = too_large(&outcome, format, size, most);
        if !options.keep_too_large {
            return Err(refusal.into());
        }
        outcome.add([Finding { severity: Severity::Warning, ..refusal }]);
    }
    Ok(outcome)
}

/// What was said of a new file with the input's very bytes is true of the input too.
fn unless_same(new: NewFile, source: Source, sink: &mut Sink) -> Result<Outcome> {
    Ok(match sink.written()? {
        Some(written) if written.equals(source)? => {
            Outcome::Kept(Reason::NothingToChange, new.report)
        }
        _ => Outcome::New(new),
    })
}

/// Why it is not worth going from `old` to `new` bytes, if the options ask for more.
fn saving_too_small(old: u64, new: u64, options: &Options) -> Option<Reason> {
    // A file that has to fit a size takes any saving.
    if options.max_size.is_some_and(|most| old > most) {
        return None;
    }
    let bytes = old.saturating_sub(new);
    let percent = 100.0 * (1.0 - new as f64 / old as f64);
    let (saving, least) = match (options.min_saving, options.min_saving_bytes) {
        (Some(least), _) if percent < least => (format!("{percent:.2}%"), format!("{least}%")),
        (_, Some(least)) if bytes < least => (counted(bytes, "byte"), counted(least, "byte")),
        _ => return None,
    };
    Some(Reason::BelowMinSaving { saving, least })
}

/// The error for a file of this `format` and `size`, which is above the `most` that was asked for.
fn too_large(outcome: &Outcome, format: Option<Format>, size: u64, most: u64) -> Finding {
    let refusal = FindingCode::TooLarge.error(format!(
        "does not fit in {}, and the smallest size that was reached is {}",
        counted(most, "byte"),
        counted(size, "byte")
    ));
    let with_cause = |cause: &str| Finding {
        message: format!("{}: {cause}", refusal.message),
        ..refusal.clone()
    };
    match (format, outcome.why_not_smaller()) {
        (Some(Format::Gif), Some(&Finding { ref message, remedy, scale_percent, .. })) => {
            Finding { remedy, scale_percent, ..with_cause(message) }
        }
        (Some(Format::Gif), None) => refusal,
        _ => with_cause("only a GIF is made lossy to fit"),
    }
}
