//! The files around an image that would be wrong if its bytes changed.
//!
//! Read `claims` (what a neighbour says, and which files that concerns), then `manifests` and
//! `labels`, which read the two kinds of neighbour, and `scan`, which finds them in a folder.

mod claims;
mod labels;
mod manifests;
mod scan;

use std::path::{self, Path};

pub(crate) use claims::Holder;

/// A manifest above the file at `path`, or a label beside it, that holds its checksum or offsets.
/// Whatever replaces or removes a user's file asks this first.
pub(crate) fn holder_of(path: &Path) -> Option<Holder> {
    // Where a link leads to the file, both places have neighbours.
    let real = path.canonicalize().ok()?;
    let as_named = path::absolute(path).ok().filter(|named| *named != real);
    [real].into_iter().chain(as_named).find_map(|file| {
        let mut folders = file.ancestors().skip(1).enumerate();
        folders.find_map(|(height, folder)| {
            scan::claims_in(folder, height == 0).holder_of(&file, height).cloned()
        })
    })
}

/// Whether the file at `path` is itself a manifest or label, or declares a bag or an OCFL object.
/// Without it, the files that it speaks of would lose their guard.
pub(crate) fn is_holder(path: &Path) -> bool {
    let Ok(file) = path.canonicalize() else { return false };
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    name == "bagit.txt"
        || name.starts_with(scan::OCFL_DECLARATION)
        || file.parent().is_some_and(|folder| scan::claims_in(folder, true).are_made_by(&file))
}
