//! Where a result waits until it is whole, and how it then arrives: whole or not at all, and open to
//! no one who could not read what it was made from.

use std::fs::{self, File, Metadata};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use same_file::{Handle, is_same_file};

use super::access::Access;
use super::guard;
use super::metadata::copy_metadata;
use super::original::Original;
use super::paths::folder_of;
use super::staged::Staged;
use super::sync::{forget_cached, sync, sync_folder};
use crate::model::error::{Error, Result, fail};
use crate::model::finding::{Finding, FindingCode};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::runtime::sink::{Sink, temporary_file};
use crate::runtime::source::Source;

/// What a new file is to the files that it is made from.
#[derive(Clone, Copy)]
pub(crate) enum Role<'a> {
    /// It is a file of its own, and they stay.
    Separate(&'a [Original]),
    /// It takes the original's name and metadata.
    InPlace(&'a Original),
    /// It stands for the original in a copy of its tree, and takes its metadata.
    Mirror(&'a Original),
    /// It takes the original's metadata, and the original is then removed.
    Successor(&'a Original),
}

/// A result on its way. If it is dropped before [`commit`](Self::commit), nothing has changed.
pub(crate) enum Destination<'a> {
    /// Only the result's length counts.
    Nowhere,
    Memory {
        staged: Vec<u8>,
        target: &'a mut Vec<u8>,
    },
    Stream {
        staged: File,
        target: Box<dyn Write + 'a>,
    },
    File(Box<PendingFile<'a>>),
}

pub(crate) struct PendingFile<'a> {
    staged: Staged,
    role: Role<'a>,
    /// The name that it is to get. A link that it is written through is resolved.
    target: PathBuf,
    /// The file or link that has this name now.
    replaced: Option<Metadata>,
}

impl<'a> Destination<'a> {
    pub fn memory(target: &'a mut Vec<u8>) -> Self {
        Self::Memory { staged: Vec::new(), target }
    }

    pub fn stream(target: impl Write + 'a) -> Result<Self> {
        let staged = temporary_file(FindingCode::Unwritable)?;
        Ok(Self::Stream { staged, target: Box::new(target) })
    }

    /// Opens a staged file for `path`, unless something is there that may not be replaced.
    pub fn file(path: &Path, role: Role<'a>, options: &Options) -> Result<Self> {
        let writing = |error| cannot_write(path, error);
        // A device or pipe must be written to, never renamed over.
        let is_special = path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
        if is_special && matches!(role, Role::Separate(_)) {
            return Self::stream(File::options().write(true).open(path).map_err(writing)?);
        }
        // In a mirrored tree, a link may be the copy of one that leads back among the originals.
        let is_followed = matches!(role, Role::Separate(_) | Role::InPlace(_));
        let target = if is_followed && path.is_symlink() && path.exists() {
            path.canonicalize().map_err(writing)?
        } else {
            path.to_owned()
        };
        let replaced = target.symlink_metadata().ok();
        match role {
            Role::Mirror(original) => {
                let replaces = replaced.as_ref().is_some_and(|old| old.len() > 0);
                guard::check_copy(&original.path, path, replaces)?
            }
            _ => guard::check_outside_stores(path)?,
        }
        if let Role::Separate(originals) = role
            && !options.overwrite
        {
            originals.iter().try_for_each(|original| guard::check_beside(&original.path, path))?;
        }
        if let Some(replaced) = &replaced {
            check_replaceable(path, replaced, role, options)?;
        }
        let access = access_for(role, &target, replaced.as_ref());
        let staged = Staged::new(folder_of(&target), access.as_ref()).map_err(writing)?;
        Ok(Self::File(Box::new(PendingFile { staged, role, target, replaced })))
    }

    /// To be called once, and flushed before the commit.
    pub fn sink(&mut self) -> Sink<'_> {
        match self {
            Self::Nowhere => Sink::counting(),
            Self::Memory { staged, .. } => Sink::memory(staged),
            Self::Stream { staged, .. } => Sink::file(staged),
            Self::File(pending) => Sink::file(&pending.staged.file),
        }
    }

    /// Whether an input that stays as it is has to be copied here.
    pub fn wants_copy(&self) -> bool {
        match self {
            Self::Nowhere => false,
            Self::File(pending) => !matches!(pending.role, Role::InPlace(_)),
            Self::Memory { .. } | Self::Stream { .. } => true,
        }
    }

    /// What the disk really holds of a file that will be the only copy. Other results give `None`.
    pub fn read_back(&self) -> Result<Option<Source<'_>>> {
        let Self::File(pending) = self else { return Ok(None) };
        let Role::Successor(_) = pending.role else { return Ok(None) };
        let file = &pending.staged.file;
        let state = sync(file).and_then(|()| file.metadata());
        let len = state.map_err(|error| cannot_write(&pending.target, error))?.len();
        forget_cached(file);
        Ok(Some(Source::File(file, len)))
    }

    /// Lets the result arrive, unless the work was cancelled. Returns what its user should know.
    pub fn commit(self, progress: &Progress) -> Result<Vec<Finding>> {
        progress.check()?;
        match self {
            Self::Nowhere => {}
            Self::Memory { staged, target } => *target = staged,
            Self::Stream { mut staged, mut target } => {
                staged.rewind().map_err(Error::writing)?;
                let mut staged = io::BufReader::with_capacity(256 << 10, staged);
                io::copy(&mut staged, &mut target).map_err(Error::writing)?;
                target.flush().map_err(Error::writing)?;
            }
            Self::File(pending) => {
                progress.commit()?;
                return pending.commit();
            }
        }
        Ok(Vec::new())
    }
}

impl Role<'_> {
    fn originals(&self) -> &[Original] {
        match self {
            Self::Separate(originals) => originals,
            Self::InPlace(one) | Self::Mirror(one) | Self::Successor(one) => {
                std::slice::from_ref(one)
            }
        }
    }
}

/// Refuses to put a file where `replaced` is, unless that was asked for.
fn check_replaceable(
    path: &Path,
    replaced: &Metadata,
    role: Role,
    options: &Options,
) -> Result<()> {
    let name = path.display();
    match role {
        Role::InPlace(_) => return Ok(()),
        _ if replaced.is_dir() => fail!(Unwritable, "the output {name} is a folder"),
        Role::Mirror(_) if replaced.is_symlink() => {}
        Role::Mirror(_) | Role::Successor(_) if !replaced.is_file() => {
            fail!(Unwritable, "the output {name} is no regular file")
        }
        _ if is_among(path, role.originals()).map_err(|error| cannot_write(path, error))? => {
            fail!(OutputExists, remedy: InPlace, "the output {name} is the input itself")
        }
        _ => {}
    }
    let is_empty = replaced.is_file() && replaced.len() == 0;
    if options.overwrite || options.overwrite_empty && is_empty {
        return Ok(());
    }
    fail!(OutputExists, remedy: Overwrite, "the output {name} exists")
}

fn is_among(path: &Path, originals: &[Original]) -> io::Result<bool> {
    use io::ErrorKind::{NotFound, PermissionDenied};

    for original in originals {
        match is_same_file(&original.path, path) {
            Ok(false) => {}
            // The original could be read, so a file that is gone or closed to us is another one.
            Err(error) if matches!(error.kind(), NotFound | PermissionDenied) => {}
            same_or_error => return same_or_error,
        }
    }
    Ok(false)
}

/// Who may read the new file until it gets its original's metadata. `None` leaves that to the umask.
fn access_for(role: Role, target: &Path, replaced: Option<&Metadata>) -> Option<Access> {
    let Role::Separate(originals) = role else { return Some(Access::OWNER_ONLY) };
    let folder = folder_of(target);
    let of_originals = originals.iter().map(|original| Access::for_copy(original, folder));
    let of_replaced = replaced.filter(|old| old.is_file()).map(|old| Access::of(target, old));
    of_originals.chain(of_replaced).reduce(Access::and)
}

impl PendingFile<'_> {
    fn commit(self) -> Result<Vec<Finding>> {
        let (role, target) = (self.role, self.target.clone());
        let writing = |error| cannot_write(&target, error);
        let mut findings = Vec::from_iter(self.give_metadata().map_err(writing)?);
        let file = self.give_name().map_err(writing)?;
        match role {
            Role::Separate(_) | Role::Mirror(_) => {}
            Role::InPlace(original) => {
                if original.state.permissions().readonly() {
                    let message = "the file is read-only, and was replaced all the same";
                    findings.push(FindingCode::ReadOnly.warning(message));
                }
                findings.extend(other_links(&original.state));
            }
            Role::Successor(original) => {
                remove(original, file, &target).map_err(|error| {
                    let what = format!("{} is written, but the input stays", target.display());
                    Error::io(FindingCode::Unwritable, what, error)
                })?;
                findings.extend(other_links(&original.state));
                findings.push(FindingCode::InputRemoved.note("the input was removed"));
            }
        }
        Ok(findings)
    }

    /// This comes before the name, so that a run which is stopped leaves no file without it.
    fn give_metadata(&self) -> io::Result<Option<Finding>> {
        let (file, folder) = (&self.staged.file, folder_of(&self.target));
        match (self.role, &self.replaced) {
            // A file that is made from no other keeps the rights of its earlier version.
            (Role::Separate([]), Some(earlier)) if earlier.is_file() => {
                let earlier = Original { path: self.target.clone(), state: earlier.clone() };
                copy_metadata(file, folder, &earlier)?;
                file.set_modified(SystemTime::now()).map(|()| None)
            }
            (Role::Separate(_), _) => Ok(None),
            (Role::InPlace(original) | Role::Mirror(original) | Role::Successor(original), _) => {
                copy_metadata(file, folder, original)
            }
        }
    }

    /// The slow sync comes first, so that little time passes between the look at the original and
    /// the rename.
    fn give_name(self) -> io::Result<File> {
        let Self { staged, role, target, replaced } = self;
        // Network file systems report a full disk only now. Their staged files have a name.
        if replaced.is_some() || staged.has_name() || matches!(role, Role::Successor(_)) {
            sync(&staged.file)?;
        }
        match role {
            Role::InPlace(original) => original.check_unchanged(&target)?,
            Role::Successor(original) => original.check_unchanged(&original.path)?,
            Role::Separate(_) | Role::Mirror(_) => {}
        }
        if replaced.is_none() {
            return staged.create(&target);
        }
        let file = staged.replace(&target)?;
        // The file is in place. After a crash, it or the one before it is there, whole.
        let _ = sync_folder(folder_of(&target));
        Ok(file)
    }
}

/// Removes `original`, once the name `path` of its `successor` is on the disk too.
fn remove(original: &Original, successor: File, path: &Path) -> io::Result<()> {
    // All folders up to the first that holds the original may be new.
    let real = original.path.canonicalize()?;
    for folder in path.canonicalize()?.ancestors().skip(1) {
        sync_folder(folder)?;
        if real.starts_with(folder) {
            break;
        }
    }
    if !is_same_or_equal(successor, File::open(path)?)? {
        return Err(io::Error::other("another program replaced the output meanwhile"));
    }
    original.check_unchanged(&original.path)?;
    fs::remove_file(&original.path)
}

/// Some mounts give a file a new identity with its new name, and then only its bytes can tell.
fn is_same_or_equal(one: File, other: File) -> io::Result<bool> {
    let (one, other) = (Handle::from_file(one)?, Handle::from_file(other)?);
    if one == other {
        return Ok(true);
    }
    let [one, other] = [one.as_file(), other.as_file()]
        .map(|file| file.metadata().map(|state| Source::File(file, state.len())));
    one?.equals(other?).map_err(io::Error::other)
}

/// The warning that replacing or removing the file frees no space.
fn other_links(old: &Metadata) -> Option<Finding> {
    #[cfg(unix)]
    if let others @ 1.. = std::os::unix::fs::MetadataExt::nlink(old).saturating_sub(1) {
        let message = format!(
            "the file had {}, which {} the old contents and their space",
            crate::model::wording::counted(others, "other hard link"),
            crate::model::wording::agreeing(others, "keeps", "keep")
        );
        return Some(FindingCode::HardLinks.warning(message));
    }
    let _ = old;
    None
}

pub(super) fn cannot_write(path: &Path, error: io::Error) -> Error {
    Error::io(FindingCode::Unwritable, format_args!("cannot write {}", path.display()), error)
}

/// Writes `bytes` to `path` as the operations write their results. On Unix, the file is open to no
/// one who cannot read all of the files that it was `made_from`.
///
/// # Errors
///
/// `output-exists` if `path` is one of those files, or exists without [`Options::overwrite`].
/// `unreadable` if one of them is gone, and `unwritable` if writing fails.
#[doc(hidden)]
pub fn save(bytes: &[u8], path: &Path, made_from: &[&Path], options: &Options) -> Result<()> {
    let originals = made_from.iter().map(|path| Original::at(path));
    let originals: Vec<_> = originals.collect::<io::Result<_>>().map_err(Error::reading)?;
    let mut destination = Destination::file(path, Role::Separate(&originals), options)?;
    let mut sink = destination.sink();
    sink.append(bytes)?;
    sink.flush()?;
    destination.commit(&options.progress).map(drop)
}
