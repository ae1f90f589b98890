//! Where a result goes, and the checks that it passes on the way.

use std::io::Write;
use std::path::Path;

use super::cross_check;
use super::files::input::Input;
use super::files::save;
use crate::error::{Result, fail};
use crate::options::Options;
use crate::report::{Format, Report, Status};
use crate::runtime::sink::Sink;

/// Where a result goes. Nothing arrives there unless the whole job succeeds.
#[non_exhaustive]
pub enum Output<'a> {
    /// A file. An existing one is replaced only with [`Options::overwrite`], and the input never.
    File(&'a Path),
    /// The input's own file, with its mode, owner, extended attributes and modification time.
    /// An unchanged result leaves it untouched.
    InPlace,
    /// A vector, whose contents are replaced.
    Memory(&'a mut Vec<u8>),
    /// A stream. The result waits in an unnamed temporary file until it is whole.
    Writer(&'a mut dyn Write),
}

/// An operation on its way to an output.
pub(super) struct Delivery<'a, J> {
    pub input: &'a Input,
    pub options: &'a Options,
    pub job: J,
}

impl<J: FnOnce(&mut Sink) -> Result<Report>> Delivery<'_, J> {
    pub fn to(self, output: Output) -> Result<Report> {
        match output {
            Output::File(path) => {
                let origin = self.input.origin();
                save::to_path(path, origin.as_slice(), self.options.overwrite, |sink| {
                    self.fill(sink, true)
                })
            }
            Output::InPlace => self.in_place(),
            Output::Writer(writer) => save::to_writer(writer, |sink| self.fill(sink, true)),
            Output::Memory(bytes) => {
                let mut result = Vec::new();
                let report = self.fill(Sink::memory(&mut result), true)?;
                *bytes = result;
                Ok(report)
            }
        }
    }

    /// Runs the job. With `copy_unchanged`, a result that is the input is copied to `sink`.
    pub fn fill(self, mut sink: Sink, copy_unchanged: bool) -> Result<Report> {
        let source = self.input.source();
        let mut report = (self.job)(&mut sink)?;
        if report.status == Status::Written
            && let Some(written) = sink.written()?.filter(|written| written.len() == source.len())
            && written.first_difference(written.whole(), source, source.whole())?.is_none()
        {
            report.status = Status::Unchanged;
        }
        let unchanged = report.status == Status::Unchanged;
        if unchanged && copy_unchanged {
            sink.truncate(0)?;
            sink.copy(source, source.whole(), 0)?;
        }
        report.input_bytes = Some(source.len());
        report.output_bytes = Some(if unchanged { source.len() } else { sink.len() });
        if let Some(written) = sink.written()?.filter(|_| self.options.cross_check) {
            let format = report.format.unwrap_or(Format::Archive);
            report.findings.push(cross_check::compare(
                format,
                if unchanged { source } else { written },
                source,
            )?);
        }
        Ok(report)
    }

    fn in_place(self) -> Result<Report> {
        let Some(origin) = self.input.origin() else {
            fail!(Unwritable, "only a regular file can be replaced in place");
        };
        let mut report = Report::new(Status::Unchanged);
        let warnings = save::in_place(origin, |sink| {
            report = self.fill(sink, false)?;
            Ok(report.status != Status::Unchanged)
        })?;
        report.findings.extend(warnings);
        Ok(report)
    }
}
