//! The folders, links and other files of a tree that is mirrored.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::access::Access;
use super::destination::{Destination, Role, cannot_write};
use super::guard;
use super::metadata;
use super::original::Original;
use super::paths::folder_of;
use super::sync::sync_contents;
use crate::model::error::{Error, Result, fail};
use crate::model::finding::{Finding, FindingCode};
use crate::model::options::Options;
use crate::runtime::source::Source;

/// Makes the folder `path` and those above it, unless they exist.
///
/// # Errors
///
/// `unwritable` if that fails, or the folder is in a store.
pub fn make_folder(path: &Path) -> Result<()> {
    guard::check_outside_stores(path)?;
    fs::create_dir_all(path).map_err(|error| cannot_make(path, error))
}

/// Makes the folder `path`, unless it exists. On Unix, it is open to no one whom `model` keeps out.
///
/// # Errors
///
/// `unwritable` if `model` is gone, or the folder cannot be made.
#[doc(hidden)]
pub fn mirror_folder(model: &Path, path: &Path) -> Result<()> {
    guard::check_copy(model, path, false)?;
    let create = || {
        let parent = folder_of(path);
        fs::create_dir_all(parent)?;
        Access::for_copy(&Original::at(model)?, parent).create_folder(path)
    };
    if !path.is_dir()
        && let Err(error) = create()
        && !(error.kind() == io::ErrorKind::AlreadyExists && path.is_dir())
    {
        return Err(cannot_make(path, error));
    }
    Ok(())
}

fn cannot_make(folder: &Path, error: io::Error) -> Error {
    let what = format_args!("cannot make the folder {}", folder.display());
    Error::io(FindingCode::Unwritable, what, error)
}

/// Copies a regular file with its metadata. Returns a warning of what could not be kept.
///
/// # Errors
///
/// `unreadable`, `unwritable`, or without `overwrite`, `output-exists`.
#[doc(hidden)]
pub fn copy_file(original: &Path, path: &Path, overwrite: bool) -> Result<Option<Finding>> {
    let file = File::open(original).map_err(Error::reading)?;
    let state = file.metadata().map_err(Error::reading)?;
    let source = Source::File(&file, state.len());
    let original = Original { path: original.to_owned(), state };
    let options = Options { overwrite, ..Options::default() };
    let mut destination = Destination::file(path, Role::Mirror(&original), &options)?;
    let mut sink = destination.sink();
    sink.copy(source, source.whole(), 0)?;
    sink.flush()?;
    Ok(destination.commit(&options.progress)?.pop())
}

/// Copies a link with its very text, which is right once the new tree is in the old one's place.
/// A copy that is there already only gets its metadata again.
///
/// # Errors
///
/// `unreadable`, `unwritable`, or without `overwrite`, `output-exists`.
pub fn copy_link(original: &Path, path: &Path, overwrite: bool) -> Result<()> {
    let text = fs::read_link(original).map_err(Error::reading)?;
    let is_there = fs::read_link(path).is_ok_and(|found| found == text);
    let replaces = !is_there && path.symlink_metadata().is_ok();
    // What the links lead to is not touched, so only their folders count.
    guard::check_copy(folder_of(original), folder_of(path), replaces)?;
    if replaces && !overwrite {
        fail!(OutputExists, remedy: Overwrite, "the output {} exists", path.display());
    }
    let copy = || {
        if replaces {
            fs::remove_file(path)?;
        }
        if !is_there {
            make_link(&text, path, original.is_dir())?;
        }
        metadata::copy_link_metadata(path, &original.symlink_metadata()?);
        Ok(())
    };
    copy().map_err(|error| cannot_write(path, error))
}

/// Removes the link `path` itself, which stands where a folder is to be made.
///
/// # Errors
///
/// `unwritable` if that fails, or the link is in a store.
pub fn remove_link(path: &Path) -> Result<()> {
    guard::check_outside_stores(folder_of(path))?;
    // Windows takes a link to a folder for a folder.
    fs::remove_file(path)
        .or_else(|_| fs::remove_dir(path))
        .map_err(|error| cannot_write(path, error))
}

fn make_link(text: &Path, path: &Path, is_to_folder: bool) -> io::Result<()> {
    cfg_select! {
        unix => {
            let _ = is_to_folder;
            std::os::unix::fs::symlink(text, path)
        }
        windows => {
            use std::os::windows::fs::{symlink_dir, symlink_file};
            if is_to_folder { symlink_dir(text, path) } else { symlink_file(text, path) }
        }
        _ => {
            let _ = (text, path, is_to_folder);
            Err(io::ErrorKind::Unsupported.into())
        }
    }
}

/// Gives the file or folder at `path` the times, owner, mode and attributes of `model`. Returns a
/// warning of what could not be kept.
///
/// # Errors
///
/// `unwritable` if either is gone, or `path` cannot be changed.
pub fn copy_metadata(model: &Path, path: &Path) -> Result<Option<Finding>> {
    let copy = || {
        let original = Original::at(model)?;
        // Only Unix opens a folder as a file.
        if original.state.is_dir() && !cfg!(unix) {
            return Ok(None);
        }
        let file = File::options().read(true).write(!cfg!(unix)).open(path)?;
        metadata::copy_metadata(&file, folder_of(path), &original)
    };
    copy().map_err(|error| cannot_write(path, error))
}

/// Returns once all that was written into `folders` is on the disk.
///
/// # Errors
///
/// `unwritable` if the disk reports a failure.
pub fn sync_folders(folders: &[&Path]) -> Result<()> {
    sync_contents(folders)
        .map_err(|error| Error::io(FindingCode::Unwritable, "cannot sync the new tree", error))
}
