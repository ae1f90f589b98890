//! A user's file as it was when we opened it, and whether it still is so.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

/// A regular file or a folder from which something is made.
pub(crate) struct Original {
    pub path: PathBuf,
    /// Its state before we read it.
    pub state: Metadata,
}

impl Original {
    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Self { path: path.to_owned(), state: fs::metadata(path)? })
    }

    /// Fails unless `name` is still this very file, with the same contents and metadata. It is the
    /// last thing to do before that name is replaced or removed.
    pub(super) fn check_unchanged(&self, name: &Path) -> io::Result<()> {
        let (before, now) = (&self.state, &name.symlink_metadata()?);
        let is_unchanged = now.is_file()
            && now.len() == before.len()
            && now.modified().ok() == before.modified().ok()
            && now.permissions() == before.permissions()
            && is_same_inode_untouched(before, now);
        if is_unchanged {
            Ok(())
        } else {
            Err(io::Error::other("another program changed the input meanwhile, so it stays"))
        }
    }
}

/// The inode's time of change shows a writer that sets the modification time back, and a new
/// attribute. But it also moves when another hard link goes, which the same batch may bring about.
#[cfg(unix)]
fn is_same_inode_untouched(before: &Metadata, now: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;

    let identity = |state: &Metadata| (state.dev(), state.ino(), state.uid(), state.gid());
    let changed_at = |state: &Metadata| (state.ctime(), state.ctime_nsec());
    let has_lost_a_link = now.nlink() < before.nlink();
    identity(now) == identity(before) && (has_lost_a_link || changed_at(now) == changed_at(before))
}

#[cfg(not(unix))]
fn is_same_inode_untouched(before: &Metadata, now: &Metadata) -> bool {
    now.created().ok() == before.created().ok()
}
