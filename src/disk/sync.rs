//! Waiting until what was written would survive a loss of power.

use std::fs::File;
use std::io;
use std::path::Path;

/// On macOS, `sync_all` asks for `F_FULLFSYNC`, which SMB, WebDAV and FUSE mounts refuse. They do
/// take a plain `fsync`. Any other failure counts, because a second try may hide it.
pub(super) fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        #[cfg(unix)]
        Err(error) if is_not_offered(&error) => Ok(rustix::fs::fsync(file)?),
        synced => synced,
    }
}

/// Makes the names in `folder` last, where its file system offers that and we may open it.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};

    // Only Unix opens a folder as a file.
    if !cfg!(unix) {
        return Ok(());
    }
    match File::open(folder).and_then(|folder| sync(&folder)) {
        Err(error) if matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem) => Ok(()),
        #[cfg(unix)]
        Err(error) if is_not_offered(&error) => Ok(()),
        synced => synced,
    }
}

#[cfg(unix)]
fn is_not_offered(error: &io::Error) -> bool {
    use rustix::io::Errno;

    let refusals = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL, Errno::NOTTY];
    Errno::from_io_error(error).is_some_and(|number| refusals.contains(&number))
}

/// Makes all last that was written into `folders`. Files without a name are not synced one by one,
/// so each file system is synced as a whole.
#[cfg(target_os = "linux")]
pub(super) fn sync_contents(folders: &[&Path]) -> io::Result<()> {
    use std::os::unix::fs::MetadataExt;

    use rustix::io::Errno;

    let mut devices = std::collections::HashSet::new();
    for folder in folders {
        if devices.insert(folder.metadata()?.dev()) {
            match File::open(folder).map(rustix::fs::syncfs) {
                // Where that is barred, syncing everything does too, though it reports no failure.
                Err(_) | Ok(Err(Errno::NOSYS | Errno::PERM)) => rustix::fs::sync(),
                Ok(synced) => synced?,
            }
        }
    }
    Ok(())
}

/// Makes all last that was written into `folders`. Each file was synced before it got its name.
#[cfg(not(target_os = "linux"))]
pub(super) fn sync_contents(folders: &[&Path]) -> io::Result<()> {
    folders.iter().try_for_each(|folder| sync_folder(folder))
}

/// Asks that the next reading of a synced file come from the disk, and not from the system's cache.
pub(super) fn forget_cached(file: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed);
    let _ = file;
}
