//! Whether a file may be replaced, removed or added, or whether something else relies on it.

use std::fmt;
use std::path::{Path, PathBuf};

use super::neighbours::{self, Holder};
use super::paths::{as_named, resolved};
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode, Remedy};

/// The names of the folders in which version control keeps its own data.
const STORE_NAMES: [&str; 9] =
    [".git", ".hg", ".svn", ".dvc", ".bzr", ".jj", ".pijul", ".sl", "_darcs"];
/// What a store of any other name holds: Git's bare repository, Subversion's on a server, and the
/// folder that CVS keeps in a checkout.
const STORE_CONTENTS: [[&str; 3]; 3] =
    [["HEAD", "objects", "refs"], ["format", "db", "locks"], ["Entries", "Repository", "Root"]];

/// What is to become of an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Another file takes its name.
    Replace,
    /// It goes, once its archive or its restored file is written.
    Remove,
}

/// Why an input should stay as it is.
pub(crate) enum Objection {
    /// It lies in this store. No option overrules that.
    InStore(PathBuf),
    Held(Holder),
    /// Without it, the files that it speaks of would lose their guard.
    HoldsOthers,
}

/// Whatever replaces or removes a user's file asks this first.
pub(crate) fn objection_to(change: Change, path: &Path) -> Option<Objection> {
    if let Some(store) = store_around(path) {
        Some(Objection::InStore(store))
    } else if let Some(holder) = neighbours::holder_of(path) {
        Some(Objection::Held(holder))
    } else if change == Change::Remove && neighbours::is_holder(path) {
        Some(Objection::HoldsOthers)
    } else {
        None
    }
}

/// Whether the guard would leave the file at `path` as it is.
pub fn is_guarded(change: Change, path: &Path) -> bool {
    objection_to(change, path).is_some()
}

impl Objection {
    /// Whether `Options::overwrite` overrules it.
    pub fn can_be_overruled(&self) -> bool {
        !matches!(self, Self::InStore(_))
    }

    /// The warning for a file that stays because of it.
    pub fn upheld(&self) -> Finding {
        let warning = FindingCode::HeldByNeighbour.warning(self.to_string());
        if self.can_be_overruled() { warning.with(Remedy::Overwrite) } else { warning }
    }

    /// The warning for a `change` that was made in spite of it.
    pub fn overruled(&self, change: Change) -> Finding {
        let done = match change {
            Change::Replace => "changed",
            Change::Remove => "removed",
        };
        FindingCode::HeldByNeighbour.warning(format!("{done}, although {self}"))
    }
}

impl fmt::Display for Objection {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::InStore(store) => write!(out, "{} belongs to version control", store.display()),
            Self::Held(holder) => holder.fmt(out),
            Self::HoldsOthers => out.write_str("it is a manifest or label of other files"),
        }
    }
}

/// Refuses to write anything at `path` if that is in a store.
pub(super) fn check_outside_stores(path: &Path) -> Result<()> {
    if let Some(store) = store_around(path) {
        fail!(Unwritable, "cannot write {}: {}", path.display(), Objection::InStore(store));
    }
    Ok(())
}

/// The same for a copy of `original`. A store may be copied, as long as that replaces nothing.
pub(super) fn check_copy(original: &Path, copy: &Path, replaces: bool) -> Result<()> {
    match check_outside_stores(copy) {
        Err(_) if !replaces && store_around(original).is_some() => Ok(()),
        verdict => verdict,
    }
}

/// Refuses to add what is made from `original` to the bag that holds it. A bag lists all its files, so
/// one more makes it invalid. Files from elsewhere may be meant for a bag that is being filled.
pub(super) fn check_beside(original: &Path, path: &Path) -> Result<()> {
    let bag_of = |path| neighbours::bag_around(&resolved(path)).map(Path::to_owned);
    if let Some(bag) = bag_of(path)
        && bag_of(original).as_ref() == Some(&bag)
    {
        let (path, bag) = (path.display(), bag.display());
        let message = format!("cannot write {path}: it would make the BagIt bag {bag} invalid");
        return Err(FindingCode::HeldByNeighbour.error(message).with(Remedy::Overwrite).into());
    }
    Ok(())
}

/// Whether `path` is a *store*: the private folder of a version control system, or the file that
/// stands for it, as `.git` does in a submodule.
pub fn is_store(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    let holds_all = |names: &[&str; 3]| names.iter().all(|name| path.join(name).exists());
    STORE_NAMES.iter().any(|known| name.eq_ignore_ascii_case(known))
        || STORE_CONTENTS.iter().any(holds_all)
}

/// The store that `path` is or lies in, be it by its name or by where links lead. The path need not
/// exist yet.
pub fn store_around(path: &Path) -> Option<PathBuf> {
    let find = |path: &Path| path.ancestors().find(|above| is_store(above)).map(Path::to_owned);
    let real = resolved(path);
    find(&real).or_else(|| find(&as_named(path).filter(|named| *named != real)?))
}
