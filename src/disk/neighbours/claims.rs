//! What the manifests and labels of one folder say, and which files that concerns.

use std::collections::HashMap;
use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

/// A file that holds something which is true only of another file's present bytes.
#[derive(Clone)]
pub(crate) struct Holder {
    pub(super) path: PathBuf,
    /// Such as "BagIt manifest".
    pub(super) kind: &'static str,
    /// Such as "checksum".
    pub(super) holds: &'static str,
}

impl fmt::Display for Holder {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "the {} {} holds its {}", self.kind, self.path.display(), self.holds)
    }
}

/// How a holder names a file.
#[derive(Clone, Copy, Hash, PartialEq, Eq)]
pub(super) enum Naming {
    Path,
    /// Labels often spell a name in capitals that the file does not have.
    PathInAnyCase,
    /// The name of a file beside the holder, without its extension.
    Stem,
    /// The name of a folder beside the holder, with all that is in it.
    Folder,
}

#[derive(Default)]
pub(super) struct Claims {
    holders: Vec<Holder>,
    /// The number of each name's holder. A manifest may have millions, so only hashes are kept.
    names: HashMap<u64, usize>,
    hasher: RandomState,
}

impl Claims {
    pub fn add(&mut self, holder: Holder, names: impl IntoIterator<Item = (Naming, String)>) {
        let folder = holder.path.parent().unwrap_or(&holder.path).to_string_lossy();
        let mut has_names = false;
        for (naming, name) in names {
            let name = if name.starts_with("..") { format!("{folder}/{name}") } else { name };
            let key = self.key(naming, &steps(&name));
            self.names.entry(key).or_insert(self.holders.len());
            has_names = true;
        }
        if has_names {
            self.holders.push(holder);
        }
    }

    /// Whether the `file`, which has an absolute path, makes any of the claims.
    pub fn are_made_by(&self, file: &Path) -> bool {
        self.holders.iter().any(|holder| holder.path == file)
    }

    /// The `file` has an absolute path, and lies `height` folders below that of the claims.
    pub fn holder_of(&self, file: &Path, height: usize) -> Option<&Holder> {
        let find = |naming, steps: &[&str]| {
            self.names.get(&self.key(naming, steps)).map(|&number| &self.holders[number])
        };
        let path = file.to_string_lossy();
        let steps = steps(&path);
        let below = steps.len().checked_sub(height + 1)?;
        // A list may have been made from any folder above it, as by `md5sum a/* > a/MD5SUMS`.
        let by_path = (0..=below).find_map(|start| {
            let tail = &steps[start..];
            find(Naming::Path, tail).or_else(|| find(Naming::PathInAnyCase, tail))
        });
        by_path.or_else(|| match height {
            0 => find(Naming::Stem, &[&file.file_stem()?.to_string_lossy()]),
            _ => find(Naming::Folder, &steps[below..=below]),
        })
    }

    fn key(&self, naming: Naming, steps: &[&str]) -> u64 {
        let ignores_case =
            naming == Naming::PathInAnyCase || cfg!(any(windows, target_os = "macos"));
        let path = steps.join("/");
        self.hasher.hash_one((naming, if ignores_case { path.to_lowercase() } else { path }))
    }
}

/// The names along a path that was written on any system.
fn steps(path: &str) -> Vec<&str> {
    let mut steps = Vec::new();
    for step in path.split(['/', '\\']) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            name => steps.push(name),
        }
    }
    steps
}
