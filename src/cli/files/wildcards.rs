//! Windows shells leave wildcards to the program. Only those in the inputs are expanded, because
//! other arguments, such as the pattern of `--exclude`, have to arrive as they were typed.

use std::path::{Path, PathBuf};

use glob::MatchOptions;

/// The paths that match `input`. As in bash, it stands for itself if there are none.
pub fn expand(input: &Path) -> Vec<PathBuf> {
    let matching = matching(input).unwrap_or_default();
    if matching.is_empty() { vec![input.to_owned()] } else { matching }
}

fn matching(input: &Path) -> Option<Vec<PathBuf>> {
    let text = input.to_str()?;
    if !text.contains(['*', '?']) || input.exists() {
        return None;
    }
    // On Windows, a bracket is part of a name.
    let pattern = text.replace('[', "[[]");
    let options = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
    // `.*` also matches `.` and `..`, and no real name on Windows ends in a dot.
    let is_name = |path: &PathBuf| !path.as_os_str().as_encoded_bytes().ends_with(b".");
    Some(glob::glob_with(&pattern, options).ok()?.flatten().filter(is_name).collect())
}
