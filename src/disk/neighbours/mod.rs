//! The files around an image that would be wrong if its bytes changed.
//!
//! A manifest or label holds the files whose names it contains. `kinds` says which files are
//! manifests and labels, `names` looks a name up in their texts, and `scan` finds them in a folder.

mod kinds;
mod names;
mod scan;

use std::fmt;
use std::path::{Path, PathBuf};

use super::paths::as_named;

/// Something that is true only of a file's present bytes.
#[derive(Clone)]
pub(crate) enum Holder {
    /// The file's own name, which is a hash.
    Name,
    Bag(PathBuf),
    /// The folder of an OCFL object or storage root.
    Ocfl(PathBuf),
    /// A manifest or label, with the name of its kind.
    File(&'static str, PathBuf),
}

impl fmt::Display for Holder {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Name => out.write_str("it is named by a hash, like a file in a store"),
            Self::Bag(path) => write!(out, "it is part of the BagIt bag {}", path.display()),
            Self::Ocfl(path) => write!(out, "it is part of the OCFL store {}", path.display()),
            Self::File(kind, path) => {
                write!(out, "the {kind} {} relies on its bytes", path.display())
            }
        }
    }
}

/// What relies on the bytes of the file at `path`.
pub(crate) fn holder_of(path: &Path) -> Option<Holder> {
    // Where a link leads to the file, both places have neighbours.
    let real = real_path(path)?;
    let named = as_named(path).filter(|named| *named != real);
    [real].into_iter().chain(named).find_map(|file| holder_at(&file))
}

/// Whether the file at `path` is itself a manifest or label, or describes a bag. Without it, the
/// files that it speaks of would lose their guard.
pub(crate) fn is_holder(path: &Path) -> bool {
    let Some(file) = real_path(path) else { return false };
    file.ancestors().skip(1).any(is_bag) || kinds::read(&file).is_some()
}

/// A web page has no files. Saying so here keeps the tables for decoding text out of its download.
#[inline]
fn real_path(path: &Path) -> Option<PathBuf> {
    if cfg!(target_os = "unknown") { None } else { path.canonicalize().ok() }
}

fn holder_at(file: &Path) -> Option<Holder> {
    if is_named_by_hash(file) {
        return Some(Holder::Name);
    }
    if let Some(bag) = bag_around(file) {
        return Some(Holder::Bag(bag.to_owned()));
    }
    let mut folders = file.ancestors().skip(1);
    folders.find_map(|folder| scan::holder_in(folder, file.strip_prefix(folder).ok()?))
}

/// The bag in whose `data` folder the absolute path `file` lies.
pub(super) fn bag_around(file: &Path) -> Option<&Path> {
    let payloads = file.ancestors().skip(1).filter(|folder| folder.ends_with("data"));
    payloads.filter_map(Path::parent).find(|folder| is_bag(folder))
}

fn is_bag(folder: &Path) -> bool {
    folder.join("bagit.txt").is_file()
}

/// Content-addressed storage may put a prefix before the hash, as in `sha256-…`, or move its first
/// digits into the names of folders. A file with an extension is more likely an upload that was
/// given a unique name.
fn is_named_by_hash(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let mut words = name.split(|symbol: char| !symbol.is_ascii_alphanumeric());
    file.extension().is_none() && words.any(is_hash)
}

fn is_hash(word: &str) -> bool {
    let has_lower = word.bytes().any(|byte| byte.is_ascii_lowercase());
    let has_upper = word.bytes().any(|byte| byte.is_ascii_uppercase());
    // Sixteen digits without a letter may be a date and time.
    let is_hex = word.len() >= 16 && kinds::is_hex(word) && (has_lower || has_upper);
    // An MD5 hash takes 26 symbols in base 32.
    let is_base32 = word.len() >= 26 && !(has_lower && has_upper);
    let is_ipfs = word.len() == 46 && word.starts_with("Qm");
    is_hex || is_base32 || is_ipfs
}
