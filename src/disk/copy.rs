//! Copies that can take the place of their originals.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::access::Access;
use super::inherit::inherit;
use super::save::{Origin, cannot_write, to_path, warning_of_lost};
use super::staged::folder_of;
use crate::error::Result;
use crate::finding::Finding;
use crate::ops::Input;

/// Copies a regular file as the operations write their results, and then does [`take_after`].
///
/// # Errors
///
/// `unreadable`, `unwritable`, or without `overwrite`, `output-exists`.
#[doc(hidden)]
pub fn copy_file(original: &Path, path: &Path, overwrite: bool) -> Result<Option<Finding>> {
    let input = Input::open(original)?;
    to_path(path, input.origin().as_slice(), overwrite, |mut sink| {
        sink.copy(input.source(), input.source().whole(), 0)?;
        sink.flush()
    })?;
    take_after(original, path)
}

/// Gives the file or folder at `path` the modification time, owner, mode and attributes of `model`.
/// Returns a warning of what could not be kept.
///
/// # Errors
///
/// `unwritable` if either is gone, or `path` cannot be changed.
#[doc(hidden)]
pub fn take_after(model: &Path, path: &Path) -> Result<Option<Finding>> {
    let change = || {
        let old = fs::metadata(model)?;
        // Only Unix opens a folder as a file.
        if old.is_dir() && !cfg!(unix) {
            return Ok(Vec::new());
        }
        let file = File::options().read(true).write(!cfg!(unix)).open(path)?;
        resemble(&file, folder_of(path), (model, &old))
    };
    change().map(|lost| warning_of_lost(&lost)).map_err(|error| cannot_write(path, error))
}

/// [`take_after`] for an open `file` in `folder`. Returns what could not be kept.
pub(super) fn resemble(
    file: &File,
    folder: &Path,
    (model, old): Origin,
) -> io::Result<Vec<String>> {
    file.set_modified(old.modified()?)?;
    // A mode may be open only because a folder above the model is closed.
    if Access::for_copy(model, old, folder) != Access::of(model, old) {
        return Ok(vec!["the mode, which would let in more users here".to_owned()]);
    }
    inherit(file, model, old)
}
