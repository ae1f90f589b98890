//! Where a result goes, and the checks that it passes on the way.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;

use super::staged::Staged;
use super::{Input, cross_check};
use crate::error::{Error, Result, fail};
use crate::finding::FindingCode;
use crate::options::Options;
use crate::report::{Format, Report, Status};
use crate::sink::Sink;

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
            Output::File(path) => self.into_file(path),
            Output::InPlace => self.in_place(),
            Output::Writer(writer) => self.into_writer(writer),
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

    fn into_writer(self, writer: &mut dyn Write) -> Result<Report> {
        let mut spool = tempfile::tempfile().map_err(Error::writing)?;
        let report = self.fill(Sink::file(&spool), true)?;
        io::Seek::rewind(&mut spool)
            .and_then(|()| io::copy(&mut io::BufReader::with_capacity(256 << 10, spool), writer))
            .and_then(|_| writer.flush())
            .map_err(Error::writing)?;
        Ok(report)
    }

    fn into_file(self, path: &Path) -> Result<Report> {
        let writing = |error| cannot_write(path, error);
        let origin = self.input.origin.as_ref();
        let existing = fs::metadata(path).ok();
        match &existing {
            Some(folder) if folder.is_dir() => fail!(
                Unwritable,
                "the output {} is a folder; name a file, or use --out-dir",
                path.display()
            ),
            // A device or pipe must be written to, never renamed over.
            Some(special) if !special.is_file() => {
                return self
                    .into_writer(&mut File::options().write(true).open(path).map_err(writing)?);
            }
            Some(_)
                if origin.is_some_and(|(input, _)| {
                    same_file::is_same_file(input, path).unwrap_or(false)
                }) =>
            {
                fail!(
                    OutputExists,
                    "the output {} is the input itself; --in-place replaces a file",
                    path.display()
                )
            }
            _ => {}
        }
        let taken = path.symlink_metadata().is_ok();
        if taken && !self.options.overwrite {
            fail!(OutputExists, "the output {} exists; --overwrite replaces it", path.display());
        }
        let target = if existing.is_some() {
            fs::canonicalize(path).map_err(writing)?
        } else {
            path.to_owned()
        };
        let staged = Staged::new(&target, origin.map(|(_, metadata)| metadata)).map_err(writing)?;
        let report = self.fill(Sink::file(&staged.file), true)?;
        existing.map_or(Ok(()), |old| staged.inherit(&old)).map_err(writing)?;
        if taken { staged.replace() } else { staged.create() }.map_err(writing)?;
        Ok(report)
    }

    fn in_place(self) -> Result<Report> {
        let Some((path, before)) = &self.input.origin else {
            fail!(Unwritable, "only a regular file can be replaced in place");
        };
        let writing = |error| cannot_write(path, error);
        let target = fs::canonicalize(path).map_err(writing)?;
        let staged = Staged::new(&target, Some(before)).map_err(writing)?;
        let mut report = self.fill(Sink::file(&staged.file), false)?;
        if report.status == Status::Unchanged {
            return Ok(report);
        }
        staged
            .inherit(before)
            .and_then(|()| staged.file.set_modified(before.modified()?))
            .map_err(writing)?;
        // The slow sync comes first, so that little time passes between this look and the rename.
        staged.file.sync_all().map_err(writing)?;
        if !fs::metadata(&target).is_ok_and(|now| identity(&now) == identity(before)) {
            fail!(Unwritable, "another program changed the file meanwhile, so it is left as it is");
        }
        staged.replace().map_err(writing)?;
        #[cfg(unix)]
        if let others @ 1.. = std::os::unix::fs::MetadataExt::nlink(before).saturating_sub(1) {
            let message = format!(
                "the file had {others} other hard link(s), which keep the old contents and their space"
            );
            report.findings.push(FindingCode::HardLinks.warning(message));
        }
        Ok(report)
    }
}

fn cannot_write(path: &Path, error: io::Error) -> Error {
    FindingCode::Unwritable.error(format!("cannot write {}: {error}", path.display())).into()
}

/// Changes whenever the file is written to or replaced.
fn identity(metadata: &Metadata) -> impl PartialEq {
    #[cfg(unix)]
    let inode = std::os::unix::fs::MetadataExt::ino(metadata);
    #[cfg(not(unix))]
    let inode = metadata.created().ok();
    (metadata.len(), metadata.modified().ok(), inode)
}
