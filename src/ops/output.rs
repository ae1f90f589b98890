//! Where a result goes, and the five steps by which every result gets there.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::slice;

use super::cross_check;
use super::input::Input;
use super::verify::advise_repair;
use super::worth::{self, Operation};
use crate::disk::destination::{Destination, Role};
use crate::disk::guard::{self, Change, Objection};
use crate::formats::archive;
use crate::formats::outcome::{Outcome, Reason};
use crate::model::error::{Result, fail};
use crate::model::options::Options;
use crate::model::report::{Format, Report, Status};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// Where a result goes. Nothing arrives there unless the whole job succeeds, and nothing ever
/// arrives in the private folder of a version control system, such as `.git`.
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
    /// A file in a copy of the input's tree, which is to replace that tree. It is guarded and keeps
    /// its metadata as under `InPlace`. It is for the command, and no stable API.
    #[doc(hidden)]
    Mirror(&'a Path),
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::File(path) => write!(out, "File({path:?})"),
            Self::InPlace => out.write_str("InPlace"),
            Self::Memory(_) => out.write_str("Memory(..)"),
            Self::Writer(_) => out.write_str("Writer(..)"),
            Self::Mirror(path) => write!(out, "Mirror({path:?})"),
        }
    }
}

/// An operation on one input, and the format's part of it.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub operation: Operation,
    pub source: Source<'a>,
    pub options: &'a Options,
    pub write: &'a dyn Fn(&mut Sink) -> Result<Outcome>,
}

impl Job<'_> {
    /// Takes the five steps: ask the guard, open a staged file, let the format write into it,
    /// decide whether it is worth having, and commit it.
    pub fn deliver(self, input: &Input, output: Output) -> Result<Report> {
        let change = self.change_to(input, &output)?;
        let objection = change.and_then(|change| objection_to(change, input));
        if let Some(objection) = &objection
            && is_upheld(objection, self.options)
        {
            return self.hold(input, output, objection);
        }
        let destination = self.open(input, output)?;
        let mut report = self.run(destination)?;
        if let (Some(objection), Some(change), Status::Written) = (objection, change, report.status)
        {
            report.findings.push(objection.overruled(change));
        }
        Ok(report)
    }

    /// The last three steps, which are all that work in memory needs.
    pub fn run(self, mut destination: Destination) -> Result<Report> {
        let wants_copy = destination.wants_copy();
        let mut sink = destination.sink();
        let outcome = self.write_to(&mut sink)?;
        let outcome = worth::decide(outcome, self.operation, self.source, &mut sink, self.options)?;
        let is_new = outcome.is_new();
        if !is_new && wants_copy {
            sink.truncate(0)?;
            sink.copy(self.source, self.source.whole(), 0)?;
        }
        sink.flush()?;
        let mut report = outcome.into_report();
        self.measure(&mut report, &mut sink)?;
        if is_new || wants_copy {
            self.check_on_disk(&destination)?;
            report.findings.extend(destination.commit(&self.options.progress)?);
        } else {
            self.options.progress.check()?;
        }
        Ok(report)
    }

    fn removes_input(&self) -> bool {
        self.options.remove_input && matches!(self.operation, Operation::Pack | Operation::Unpack)
    }

    /// What a result in `output` does to the input, if that needs the guard's consent.
    fn change_to(&self, input: &Input, output: &Output) -> Result<Option<Change>> {
        if self.removes_input() {
            let (Some(original), Output::File(_)) = (input.original(), output) else {
                fail!(
                    Unsupported,
                    "an input is removed only if it and its output are regular files"
                );
            };
            if original.path.is_symlink() {
                fail!(Unsupported, "this is a link, and neither it nor its target is removed");
            }
            return Ok(Some(Change::Remove));
        }
        let replaces = match output {
            Output::InPlace => true,
            // An archive gives back the very bytes, and a damaged file has lost them already.
            Output::Mirror(_) => !matches!(self.operation, Operation::Pack | Operation::Repair),
            _ => false,
        };
        Ok(replaces.then_some(Change::Replace))
    }

    fn open<'a, 'o: 'a>(&self, input: &'a Input, output: Output<'o>) -> Result<Destination<'a>> {
        let (path, role) = match (output, input.original()) {
            (Output::Memory(bytes), _) => return Ok(Destination::memory(bytes)),
            (Output::Writer(writer), _) => return Destination::stream(writer),
            (Output::InPlace, None) => {
                fail!(Unwritable, "only a regular file can be replaced in place")
            }
            (Output::InPlace, Some(original)) => (&*original.path, Role::InPlace(original)),
            (Output::Mirror(path), Some(original)) => (path, Role::Mirror(original)),
            (Output::File(path), Some(original)) if self.removes_input() => {
                (path, Role::Successor(original))
            }
            (Output::File(path) | Output::Mirror(path), original) => {
                (path, Role::Separate(original.map_or(&[], slice::from_ref)))
            }
        };
        Destination::file(path, role, self.options)
    }

    /// Leaves the input as it is, because of the guard's `objection`.
    fn hold(self, input: &Input, output: Output, objection: &Objection) -> Result<Report> {
        let destination = if matches!(output, Output::InPlace) || self.removes_input() {
            Destination::Nowhere
        } else {
            self.open(input, output)?
        };
        let keep = |_: &mut Sink| Ok(held(input, objection));
        Job { write: &keep, ..self }.run(destination)
    }

    fn write_to(&self, sink: &mut Sink) -> Result<Outcome> {
        let error = match (self.write)(sink) {
            Ok(outcome) => return Ok(outcome),
            Err(error) => error,
        };
        // Whatever else went wrong, a caller that cancelled expects to hear that.
        self.options.progress.check()?;
        if self.operation == Operation::Repair {
            return Err(error);
        }
        Err(error.placed(|mut finding| {
            advise_repair(self.source, slice::from_mut(&mut finding));
            finding
        }))
    }

    /// Adds the sizes to `report`, and the checksums and second opinion if they were asked for.
    fn measure(&self, report: &mut Report, sink: &mut Sink) -> Result<()> {
        let source = self.source;
        let is_kept = report.status == Status::Unchanged;
        report.input_bytes = Some(source.len());
        report.output_bytes = Some(if is_kept { source.len() } else { sink.len() });
        let written = sink.written()?;
        #[cfg(feature = "checksum")]
        if self.options.checksum {
            report.input_sha256 = Some(super::input::sha256(source)?);
            report.output_sha256 = if is_kept {
                report.input_sha256
            } else {
                written.map(super::input::sha256).transpose()?
            };
        }
        // A damaged input, or one of another format, is no measure for the output.
        let is_comparable = !matches!(self.operation, Operation::Repair | Operation::Convert(_));
        if self.options.cross_check
            && is_comparable
            && let Some(written) = written
        {
            let format = report.format.unwrap_or(Format::Archive);
            let result = if is_kept { source } else { written };
            report.findings.push(match report.fidelity {
                Some(fidelity) if fidelity.max_error > 0 => {
                    cross_check::not_checked("can only tell whether the pixels are the same".into())
                }
                _ => cross_check::compare(format, result, source)?,
            });
        }
        Ok(())
    }

    /// Before an input is removed, the archive and its file are compared as the disk holds them.
    fn check_on_disk(&self, destination: &Destination) -> Result<()> {
        let Some(written) = destination.read_back()? else { return Ok(()) };
        let difference = match self.operation {
            Operation::Pack => archive::first_difference(written, self.source)?,
            _ => archive::first_difference(self.source, written)?,
        };
        if difference.is_some() {
            fail!(
                SelfCheckFailed,
                "the output does not read back as it should, so the input stays"
            );
        }
        Ok(())
    }
}

fn is_image(format: Option<Format>) -> bool {
    matches!(format, Some(Format::Tiff | Format::Gif))
}

/// Only a TIFF or GIF is ever replaced. Any other file is better told that it is none.
fn objection_to(change: Change, input: &Input) -> Option<Objection> {
    if change == Change::Replace && !is_image(input.format()) {
        return None;
    }
    guard::objection_to(change, &input.original()?.path)
}

fn is_upheld(objection: &Objection, options: &Options) -> bool {
    !(options.overwrite && objection.can_be_overruled())
}

fn held(input: &Input, objection: &Objection) -> Outcome {
    let report = Report { format: input.format(), ..Report::new(Status::Unchanged) };
    Outcome::Kept(Reason::Obstacle(objection.upheld()), report)
}

/// Runs an `operation` whose `output` is to take the place of `input`. If the guard would not let
/// that file be replaced, `output` gets its bytes instead.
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
    match objection_to(Change::Replace, input) {
        Some(objection) if is_upheld(&objection, options) => {
            let write = &|_: &mut Sink| Ok(held(input, &objection));
            let job =
                Job { operation: Operation::Compress, source: input.source(), options, write };
            job.deliver(input, output)
        }
        _ => operation(output),
    }
}
