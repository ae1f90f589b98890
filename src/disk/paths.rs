//! The spellings of a path: as it was named, and where its links lead.

use std::path::{self, Component, Path, PathBuf};

/// The absolute `path`, with each `..` taken out together with the name before it.
pub(super) fn as_named(path: &Path) -> Option<PathBuf> {
    let mut named = PathBuf::new();
    for step in path::absolute(path).ok()?.components() {
        if step == Component::ParentDir {
            named.pop();
        } else {
            named.push(step);
        }
    }
    Some(named)
}

/// One spelling for all the paths that lead to a file, which need not exist yet.
pub fn resolved(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    match path.components().next_back() {
        Some(Component::Normal(name)) => resolved(folder_of(path)).join(name),
        Some(Component::ParentDir) => {
            let mut folder = resolved(folder_of(path));
            folder.pop();
            folder
        }
        _ => path.to_owned(),
    }
}

/// The folder that holds `path`, which is `.` for a bare name.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
