//! A new file that gets its name only once it is whole.
//!
//! On Linux it has no name at all until then, so a killed process leaves no partial file behind.
//! Elsewhere, and on file systems that cannot do that, it has a hidden temporary name.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{Builder, TempPath};

use super::access::Access;
use super::paths::folder_of;
use crate::runtime::per_process::PerProcess;

/// The outputs that this process is still writing.
#[derive(Default)]
struct Unfinished {
    /// The temporary names in use.
    names: Vec<PathBuf>,
    /// How often the outputs have been discarded.
    discards: u64,
}

fn unfinished() -> MutexGuard<'static, Unfinished> {
    static UNFINISHED: PerProcess<Mutex<Unfinished>> = PerProcess::new();
    UNFINISHED.get().lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files of all calls that are under way in this process, which then fail.
/// Later calls work as usual. It is meant for an interrupt handler, just before the process exits.
pub fn discard_unfinished_outputs() {
    let mut unfinished = unfinished();
    unfinished.discards += 1;
    for name in unfinished.names.drain(..) {
        let _ = fs::remove_file(name);
    }
}

/// Whether `target` is free, and a file for it would have no name until it is whole. A process that
/// is killed while it writes that file leaves nothing to clean up.
#[doc(hidden)]
pub fn appears_at_once(target: &Path) -> bool {
    target.symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
        && unnamed::create(folder_of(target), 0o600).is_some()
}

/// Keeps a temporary name known to `discard_unfinished_outputs`, until it is dropped.
struct Listing(PathBuf);

impl Drop for Listing {
    fn drop(&mut self) {
        unfinished().names.retain(|name| *name != self.0);
    }
}

type Name = (TempPath, Listing);

/// Has `create` make something under a fresh temporary name in `folder`.
fn with_name<T>(folder: &Path, create: impl Fn(&Path) -> io::Result<T>) -> io::Result<(T, Name)> {
    let mut unfinished = unfinished();
    let (made, path) =
        Builder::new().prefix(".lzwimg-").suffix(".tmp").make_in(folder, create)?.into_parts();
    unfinished.names.push(path.to_path_buf());
    let listing = Listing(path.to_path_buf());
    Ok((made, (path, listing)))
}

pub(super) struct Staged {
    pub file: File,
    name: Option<Name>,
    /// `Unfinished::discards` when it was made.
    discards: u64,
}

impl Staged {
    /// An empty file in `folder`. Without `access`, the umask alone decides who may read it.
    pub fn new(folder: &Path, access: Option<&Access>) -> io::Result<Self> {
        let mode = access.map_or(0o666, Access::initial_mode);
        let staged = match unnamed::create(folder, mode) {
            Some(file) => Self { file, name: None, discards: unfinished().discards },
            None => Self::named(folder, mode)?,
        };
        if let Some(access) = access {
            access.grant(&staged.file)?;
        }
        Ok(staged)
    }

    fn named(folder: &Path, mode: u32) -> io::Result<Self> {
        let discards = unfinished().discards;
        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
        let _ = mode;
        let (file, name) = with_name(folder, |path| options.open(path))?;
        Ok(Self { file, name: Some(name), discards })
    }

    pub fn has_name(&self) -> bool {
        self.name.is_some()
    }

    fn check_wanted(&self) -> io::Result<()> {
        let is_wanted = self.discards == unfinished().discards;
        if is_wanted { Ok(()) } else { Err(io::ErrorKind::Interrupted.into()) }
    }

    /// Gives the file the name `target`, which must be free.
    pub fn create(self, target: &Path) -> io::Result<File> {
        self.check_wanted()?;
        let Some((path, _listing)) = self.name else {
            unnamed::link(&self.file, target)?;
            return Ok(self.file);
        };
        let attributes = self.file.metadata()?.permissions();
        match path.persist_noclobber(target) {
            // On Windows, `persist_noclobber` clears the file's attributes, so they are set again.
            Ok(()) if cfg!(windows) => self.file.set_permissions(attributes)?,
            Ok(()) => {}
            Err(failure) => rename_over_placeholder(failure.path, target)?,
        }
        Ok(self.file)
    }

    /// Puts the file in the place of `target`, in one step.
    pub fn replace(self, target: &Path) -> io::Result<File> {
        self.check_wanted()?;
        let (path, _listing) = match self.name {
            Some(name) => name,
            None => with_name(folder_of(target), |path| unnamed::link(&self.file, path))?.1,
        };
        rename_over(path, target)?;
        Ok(self.file)
    }
}

/// Some mounts have neither hard links nor a rename that refuses to replace. All can create a file
/// only if its name is free, so an empty one claims the name first.
fn rename_over_placeholder(path: TempPath, target: &Path) -> io::Result<()> {
    File::create_new(target)?;
    rename_over(path, target).inspect_err(|_| _ = fs::remove_file(target))
}

#[cfg(not(windows))]
fn rename_over(path: TempPath, target: &Path) -> io::Result<()> {
    Ok(path.persist(target)?)
}

/// `TempPath::persist` would clear the file's attributes.
#[cfg(windows)]
#[allow(clippy::permissions_set_readonly_false, reason = "on Windows it is one attribute")]
fn rename_over(mut path: TempPath, target: &Path) -> io::Result<()> {
    // Windows replaces no read-only file.
    let old =
        fs::metadata(target).map(|old| old.permissions()).ok().filter(fs::Permissions::readonly);
    if let Some(mut writable) = old.clone() {
        writable.set_readonly(false);
        fs::set_permissions(target, writable)?;
    }
    let renamed = fs::rename(&path, target).or_else(|_| rename_aside_and_over(&path, target));
    path.disable_cleanup(renamed.is_ok());
    if let (Err(_), Some(old)) = (&renamed, old) {
        fs::set_permissions(target, old)?;
    }
    renamed
}

/// Some file systems replace no file that is open, as the input is, but do let it be renamed.
#[cfg(windows)]
fn rename_aside_and_over(path: &Path, target: &Path) -> io::Result<()> {
    let aside = path.with_extension("old");
    fs::rename(target, &aside)?;
    if let Err(error) = fs::rename(path, target) {
        return fs::rename(&aside, target).and(Err(error));
    }
    // The replacement is done, whatever becomes of the old file.
    let _ = fs::remove_file(&aside);
    Ok(())
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    fn proc_path(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create(folder: &Path, mode: u32) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(mode)).ok()?);
        Path::new(&proc_path(&file)).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, proc_path(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub fn create(_: &Path, _: u32) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[test]
fn a_named_file_is_kept_or_removed_whole() {
    let folder = tempfile::tempdir().unwrap();
    let target = folder.path().join("out");
    let count = || fs::read_dir(folder.path()).unwrap().count();
    let named = || Staged::named(folder.path(), 0o666).unwrap();
    drop(named());
    assert_eq!(count(), 0);
    named().create(&target).unwrap();
    assert_eq!(named().create(&target).unwrap_err().kind(), io::ErrorKind::AlreadyExists);
    assert_eq!(count(), 1);
    let interrupted = named();
    assert_eq!(count(), 2);
    discard_unfinished_outputs();
    // Windows may list a removed file until it is closed.
    assert!(count() == 1 || cfg!(windows));
    assert!(interrupted.replace(&target).is_err() && target.exists());
    named().replace(&target).unwrap();
    Staged::new(folder.path(), None).unwrap().replace(&target).unwrap();
    assert_eq!(count(), 1);
}

#[test]
fn a_placeholder_claims_only_a_free_name() {
    let folder = tempfile::tempdir().unwrap();
    let target = folder.path().join("out");
    for (content, is_free) in [("first", true), ("second", false)] {
        let staged = tempfile::NamedTempFile::new_in(&folder).unwrap().into_temp_path();
        fs::write(&staged, content).unwrap();
        assert_eq!(rename_over_placeholder(staged, &target).is_ok(), is_free);
        assert_eq!(fs::read(&target).unwrap(), b"first");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[test]
fn only_a_free_name_in_a_folder_that_exists_appears_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let target = folder.path().join("out");
    assert_eq!(appears_at_once(&target), !Staged::new(folder.path(), None).unwrap().has_name());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    assert!(!appears_at_once(&target.join("below")));
    fs::write(&target, "").unwrap();
    assert!(!appears_at_once(&target));
}
