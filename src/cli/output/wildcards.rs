//! Many names as few words of a command.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::path::Path;

use super::text::shell_word;

/// Fewer files read better by their names.
const FEWEST: usize = 4;

/// The words for `paths`, with `folder/*.tif` wherever that stands for some of them and no others.
pub fn folded(paths: &[&Path]) -> Vec<String> {
    let mut groups: HashMap<_, HashSet<_>> = HashMap::new();
    for path in paths {
        if let Some(kind) = kind(path) {
            groups.entry(kind).or_default().extend(path.file_name());
        }
    }
    groups.retain(|&(folder, extension), names| {
        names.len() >= FEWEST && are_all_that_match(names, folder, extension)
    });
    let word = |path: &&Path| match kind(path).filter(|kind| groups.contains_key(kind)) {
        Some((folder, extension)) => {
            format!("{}/*.{}", shell_word(folder), shell_word(extension.as_ref()))
        }
        None => shell_word(path),
    };
    let mut seen = HashSet::new();
    paths.iter().map(word).filter(|word| seen.insert(word.clone())).collect()
}

/// The folder and extension of a file. No wildcard stands for a hidden one.
fn kind(path: &Path) -> Option<(&Path, &OsStr)> {
    let folder = path.parent().filter(|&folder| folder != "").unwrap_or(Path::new("."));
    let is_hidden = path.file_name()?.as_encoded_bytes().starts_with(b".");
    (!is_hidden).then_some((folder, path.extension()?))
}

/// Some shells match hidden files or any letter case, so those count as well.
fn are_all_that_match(names: &HashSet<&OsStr>, folder: &Path, extension: &OsStr) -> bool {
    let Ok(entries) = folder.read_dir() else { return false };
    let matching = entries.flatten().map(|entry| entry.file_name()).filter(|name| {
        Path::new(name).extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
    });
    let matching = Vec::from_iter(matching);
    matching.len() == names.len() && matching.iter().all(|name| names.contains(name.as_os_str()))
}
