//! Writing a file safely: whole or not at all, and open to no one who could not read its sources.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;

use same_file::is_same_file;

use super::access::Access;
use super::inherit::inherit;
use super::staged::{Staged, folder_of};
use crate::error::{Error, Result, fail};
use crate::finding::{Finding, FindingCode};
use crate::options::Options;
use crate::runtime::sink::Sink;
use crate::runtime::spool::temporary_file;

/// A regular file that something is made from, and its state when it was opened.
pub(crate) type Origin<'a> = (&'a Path, &'a Metadata);

/// Writes `bytes` to `path` as the operations write their results. On Unix, the file is open to no
/// one who cannot read all of the files that it was `made_from`.
///
/// # Errors
///
/// `output-exists` if `path` is one of those files, or exists without [`Options::overwrite`].
/// `unreadable` if one of them is gone, and `unwritable` if writing fails.
#[doc(hidden)]
pub fn save(bytes: &[u8], path: &Path, made_from: &[&Path], options: &Options) -> Result<()> {
    let states: Vec<_> =
        made_from.iter().map(fs::metadata).collect::<io::Result<_>>().map_err(Error::reading)?;
    let origins: Vec<_> = made_from.iter().copied().zip(&states).collect();
    to_path(path, &origins, options.overwrite, |mut sink| {
        sink.append(bytes)?;
        sink.flush()
    })
}

/// Makes the folder `path`, unless it exists. On Unix, it is open to no one whom `model` keeps out.
///
/// # Errors
///
/// `unwritable` if `model` is gone, or the folder cannot be made.
#[doc(hidden)]
pub fn mirror_folder(model: &Path, path: &Path) -> Result<()> {
    let create = || {
        let parent = folder_of(path);
        fs::create_dir_all(parent)?;
        Access::for_copy(model, &fs::metadata(model)?, parent).create_folder(path, parent)
    };
    if !path.is_dir()
        && let Err(error) = create()
        && !(error.kind() == io::ErrorKind::AlreadyExists && path.is_dir())
    {
        let what = format!("cannot make the folder {}", path.display());
        return Err(Error::io(FindingCode::Unwritable, what, error));
    }
    Ok(())
}

/// The result waits in an unnamed temporary file until it is whole.
pub(crate) fn to_writer<R>(
    writer: &mut dyn Write,
    fill: impl FnOnce(Sink) -> Result<R>,
) -> Result<R> {
    let mut spool = temporary_file(FindingCode::Unwritable)?;
    let result = fill(Sink::file(&spool))?;
    io::Seek::rewind(&mut spool).map_err(Error::writing)?;
    let copied = io::copy(&mut io::BufReader::with_capacity(256 << 10, spool), writer);
    copied.and_then(|_| writer.flush()).map_err(Error::writing)?;
    Ok(result)
}

pub(crate) fn to_path<R>(
    path: &Path,
    origins: &[Origin],
    overwrite: bool,
    fill: impl FnOnce(Sink) -> Result<R>,
) -> Result<R> {
    let writing = |error| cannot_write(path, error);
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(folder) if folder.is_dir() => {
            fail!(Unwritable, "the output {} is a folder", path.display())
        }
        // A device or pipe must be written to, never renamed over.
        Some(special) if !special.is_file() => {
            return to_writer(&mut File::options().write(true).open(path).map_err(writing)?, fill);
        }
        Some(_) if is_among(path, origins).map_err(writing)? => {
            fail!(OutputExists, remedy: InPlace, "the output {} is the input itself", path.display())
        }
        _ => {}
    }
    let taken = path.symlink_metadata().is_ok();
    if taken && !overwrite {
        fail!(OutputExists, remedy: Overwrite, "the output {} exists", path.display());
    }
    let target =
        if existing.is_some() { fs::canonicalize(path).map_err(writing)? } else { path.to_owned() };
    let folder = folder_of(&target);
    let access = origins
        .iter()
        .map(|(origin, state)| Access::for_copy(origin, state, folder))
        .chain(existing.as_ref().map(|old| Access::of(&target, old)))
        .reduce(Access::and);
    let staged = Staged::new(&target, access.as_ref().map_or(0o666, Access::initial_mode))
        .map_err(writing)?;
    let result = fill(Sink::file(&staged.file))?;
    match (&existing, access) {
        (Some(old), _) if origins.is_empty() => inherit(&staged.file, &target, old).map(drop),
        (_, Some(access)) => access.grant(&staged.file, folder),
        (_, None) => Ok(()),
    }
    .map_err(writing)?;
    if taken { staged.replace() } else { staged.create() }.map_err(writing)?;
    Ok(result)
}

fn is_among(path: &Path, origins: &[Origin]) -> io::Result<bool> {
    use io::ErrorKind::{NotFound, PermissionDenied};
    origins.iter().try_fold(false, |found, (origin, _)| match is_same_file(origin, path) {
        // The origin could be read, so a file that is gone or closed to us is another one.
        Err(error) if matches!(error.kind(), NotFound | PermissionDenied) => Ok(found),
        is_same => Ok(found | is_same?),
    })
}

/// Replaces the file, if `fill` returns true. Returns what its user should know of that.
pub(crate) fn in_place(
    (path, before): Origin,
    fill: impl FnOnce(Sink) -> Result<bool>,
) -> Result<Vec<Finding>> {
    let writing = |error| cannot_write(path, error);
    let target = fs::canonicalize(path).map_err(writing)?;
    let staged = Staged::new(&target, 0o600).map_err(writing)?;
    if !fill(Sink::file(&staged.file))? {
        return Ok(Vec::new());
    }
    let lost = inherit(&staged.file, &target, before).map_err(writing)?;
    before.modified().and_then(|time| staged.file.set_modified(time)).map_err(writing)?;
    // The slow sync comes first, so that little time passes between this look and the rename.
    staged.file.sync_all().map_err(writing)?;
    if !fs::metadata(&target).is_ok_and(|now| identity(&now) == identity(before)) {
        fail!(Unwritable, "another program changed the file meanwhile, so it is left as it is");
    }
    staged.replace().map_err(writing)?;
    Ok(warnings_on_replacing(before, &lost))
}

pub(super) fn warning_of_lost(lost: &[String]) -> Option<Finding> {
    let message = format!("could not keep {}", lost.join(", "));
    (!lost.is_empty()).then(|| FindingCode::MetadataLost.warning(message))
}

fn warnings_on_replacing(old: &Metadata, lost: &[String]) -> Vec<Finding> {
    let mut warnings = Vec::from_iter(warning_of_lost(lost));
    if old.permissions().readonly() {
        let message = "the file is read-only, and was replaced all the same";
        warnings.push(FindingCode::ReadOnly.warning(message));
    }
    warnings.extend(warning_of_links(old));
    warnings
}

pub(super) fn warning_of_links(old: &Metadata) -> Option<Finding> {
    #[cfg(unix)]
    if let others @ 1.. = std::os::unix::fs::MetadataExt::nlink(old).saturating_sub(1) {
        let message = format!(
            "the file had {}, which {} the old contents and their space",
            crate::wording::counted(others, "other hard link"),
            crate::wording::agreeing(others, "keeps", "keep")
        );
        return Some(FindingCode::HardLinks.warning(message));
    }
    let _ = old;
    None
}

pub(super) fn cannot_write(path: &Path, error: io::Error) -> Error {
    Error::io(FindingCode::Unwritable, format_args!("cannot write {}", path.display()), error)
}

/// Changes whenever the file is written to or replaced.
pub(super) fn identity(metadata: &Metadata) -> impl PartialEq {
    #[cfg(unix)]
    let inode = std::os::unix::fs::MetadataExt::ino(metadata);
    #[cfg(not(unix))]
    let inode = metadata.created().ok();
    (metadata.len(), metadata.modified().ok(), inode)
}
