//! Where a result goes, and the checks that it passes on the way.

use std::fmt;
use std::io::Write;
use std::path::Path;

use super::cross_check;
use super::detect::format_of;
use super::input::Input;
use crate::disk::{neighbours, removal, save};
use crate::error::{Result, fail};
use crate::finding::{Finding, FindingCode, Remedy};
use crate::formats::archive;
use crate::options::Options;
use crate::report::{Format, Report, Status};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// Where a result goes. Nothing arrives there unless the whole job succeeds.
#[non_exhaustive]
pub enum Output<'a> {
    /// A file. An existing one is replaced only with [`Options::overwrite`], and the input never.
    File(&'a Path),
    /// The input's own file, with its mode, owner, extended attributes and modification time.
    /// An unchanged result leaves it untouched. So does a manifest or label that holds the file's
    /// checksum or offsets, unless [`Options::overwrite`] is set.
    InPlace,
    /// A vector, whose contents are replaced.
    Memory(&'a mut Vec<u8>),
    /// A stream. The result waits in an unnamed temporary file until it is whole.
    Writer(&'a mut dyn Write),
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::File(path) => write!(out, "File({path:?})"),
            Self::InPlace => out.write_str("InPlace"),
            Self::Memory(_) => out.write_str("Memory(..)"),
            Self::Writer(_) => out.write_str("Writer(..)"),
        }
    }
}

/// An operation that writes its result to a sink.
pub(super) type Job<'a> = &'a dyn Fn(&mut Sink) -> Result<Report>;

/// Runs `job`, checks its result, and only then lets it reach `output`.
pub(super) fn write(input: &Input, output: Output, options: &Options, job: Job) -> Result<Report> {
    match output {
        Output::InPlace => {
            heed_neighbours(input, output, options, |output| deliver(input, output, options, job))
        }
        _ => deliver(input, output, options, job),
    }
}

/// Which way a job goes between a file and its archive.
pub(super) enum Direction {
    Packing,
    Unpacking,
}

/// [`write()`] for a `job` that packs or unpacks an archive. It also heeds [`Options::remove_input`].
pub(super) fn write_or_move(
    input: &Input,
    output: Output,
    options: &Options,
    direction: Direction,
    job: Job,
) -> Result<Report> {
    if !options.remove_input {
        return write(input, output, options, job);
    }
    let (Some(origin), Output::File(path)) = (input.origin(), output) else {
        fail!(Unsupported, "an input is removed only if it and its output are regular files");
    };
    let objection =
        neighbours::holder_of(origin.0).map(|holder| holder.to_string()).or_else(|| {
            neighbours::is_holder(origin.0)
                .then(|| "it is a manifest or label of other files".into())
        });
    if let Some(report) = held_back(input, objection.as_ref(), options) {
        let options = Options { cross_check: false, ..options.clone() };
        return count(input.source(), &options, &|_| Ok(report.clone()));
    }
    let source = input.source();
    let fill = |sink: Sink| run(source, sink, options, job, IfUnchanged::CopyInput);
    let check = |written: Source| {
        let difference = match direction {
            Direction::Packing => archive::first_difference(written, source)?,
            Direction::Unpacking => archive::first_difference(source, written)?,
        };
        if difference.is_some() {
            fail!(
                SelfCheckFailed,
                "the output does not read back as it should, so the input stays"
            );
        }
        Ok(())
    };
    let mut report = removal::supersede(origin, path, options, fill, check)?;
    report.findings.extend(overruled("removed", objection));
    Ok(report)
}

/// The report of a file that is left alone, if a neighbour's `objection` stands.
fn held_back(
    input: &Input,
    objection: Option<impl fmt::Display>,
    options: &Options,
) -> Option<Report> {
    let why = objection.filter(|_| !options.overwrite)?;
    let warning = FindingCode::HeldByNeighbour.warning(format!("left as it is: {why}"));
    let findings = vec![warning.with(Remedy::Overwrite)];
    Some(Report { format: input.format(), findings, ..Report::new(Status::Unchanged) })
}

/// The warning for what was `done` to a file in spite of a neighbour's `objection`.
fn overruled(done: &str, objection: Option<impl fmt::Display>) -> Option<Finding> {
    objection.map(|why| FindingCode::HeldByNeighbour.warning(format!("{done}, although {why}")))
}

/// Runs an `operation` whose `output` is to take the place of `input`. An image whose checksum or
/// offsets a neighbour holds keeps its bytes instead, unless [`Options::overwrite`] is set.
///
/// # Errors
///
/// Those of the `operation`, or of writing to `output`.
#[doc(hidden)]
pub fn heed_neighbours(
    input: &Input,
    output: Output,
    options: &Options,
    operation: impl FnOnce(Output) -> Result<Report>,
) -> Result<Report> {
    let format = input.format().filter(|format| matches!(format, Format::Tiff | Format::Gif));
    let holder = format.and(input.origin()).and_then(|(path, _)| neighbours::holder_of(path));
    if let Some(report) = held_back(input, holder.as_ref(), options) {
        return deliver(input, output, options, &|_| Ok(report.clone()));
    }
    let mut report = operation(output)?;
    if report.status == Status::Written {
        report.findings.extend(overruled("changed", holder));
    }
    Ok(report)
}

fn deliver(input: &Input, output: Output, options: &Options, job: Job) -> Result<Report> {
    let fill = |sink: Sink| run(input.source(), sink, options, job, IfUnchanged::CopyInput);
    match output {
        Output::File(path) => {
            save::to_path(path, input.origin().as_slice(), options.overwrite, |sink| {
                let report = fill(sink)?;
                options.progress.commit().map(|()| report)
            })
        }
        Output::Writer(writer) => save::to_writer(writer, fill),
        Output::InPlace => in_place(input, options, job),
        Output::Memory(bytes) => {
            let (result, report) = to_memory(input.source(), options, job)?;
            *bytes = result;
            Ok(report)
        }
    }
}

/// The checked result of `job`, and its report.
pub(super) fn to_memory(source: Source, options: &Options, job: Job) -> Result<(Vec<u8>, Report)> {
    let mut result = Vec::new();
    let report = run(source, Sink::memory(&mut result), options, job, IfUnchanged::CopyInput)?;
    Ok((result, report))
}

/// The report of `job`, with nothing written.
pub(super) fn count(source: Source, options: &Options, job: Job) -> Result<Report> {
    run(source, Sink::counting(), options, job, IfUnchanged::WriteNothing)
}

fn in_place(input: &Input, options: &Options, job: Job) -> Result<Report> {
    let Some(origin) = input.origin() else {
        fail!(Unwritable, "only a regular file can be replaced in place");
    };
    let mut report = Report::new(Status::Unchanged);
    let warnings = save::in_place(origin, |sink| {
        report = run(input.source(), sink, options, job, IfUnchanged::WriteNothing)?;
        options.progress.commit()?;
        Ok(report.status != Status::Unchanged)
    })?;
    report.findings.extend(warnings);
    Ok(report)
}

#[derive(PartialEq, Eq)]
enum IfUnchanged {
    CopyInput,
    WriteNothing,
}

fn run(
    source: Source,
    mut sink: Sink,
    options: &Options,
    job: Job,
    if_unchanged: IfUnchanged,
) -> Result<Report> {
    let is_image = matches!(format_of(source)?, Some(Format::Tiff | Format::Gif));
    let advise = |finding: Finding| {
        if is_image && finding.is_mendable() { finding.with(Remedy::Repair) } else { finding }
    };
    // Whatever else went wrong, a caller that cancelled expects to hear that.
    let report = job(&mut sink).or_else(|error| options.progress.check().and(Err(error)));
    let mut report = report.map_err(|error| error.placed(advise))?;
    if report.status == Status::Written
        && let Some(written) = sink.written()?
        && written.equals(source)?
    {
        report.status = Status::Unchanged;
    }
    let unchanged = report.status == Status::Unchanged;
    if unchanged && if_unchanged == IfUnchanged::CopyInput {
        sink.truncate(0)?;
        sink.copy(source, source.whole(), 0)?;
    }
    report.input_bytes = Some(source.len());
    report.output_bytes = Some(if unchanged { source.len() } else { sink.len() });
    #[cfg(feature = "checksum")]
    if options.checksum {
        report.input_sha256 = Some(super::checksum::sha256(source)?);
        report.output_sha256 = match sink.written()? {
            _ if unchanged => report.input_sha256,
            written => written.map(super::checksum::sha256).transpose()?,
        };
    }
    if let Some(written) = sink.written()?.filter(|_| options.cross_check) {
        let format = report.format.unwrap_or(Format::Archive);
        let result = if unchanged { source } else { written };
        report.findings.push(match report.fidelity {
            Some(fidelity) if fidelity.max_error > 0 => {
                cross_check::not_checked("can only tell whether the pixels are the same".into())
            }
            _ => cross_check::compare(format, result, source)?,
        });
    }
    options.progress.check()?;
    Ok(report)
}
