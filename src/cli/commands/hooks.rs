//! Odd inputs that a Git hook passes to `verify` and `report --check`: LFS pointers and names like flags.

use std::ffi::OsString;
use std::fs;
use std::path::Path;

use crate::cli::stdio::is_dash;

/// The specification of Git LFS keeps a pointer below this size.
const POINTER_BYTES: u64 = 1024;

/// Whether a file is the short text that stands for an image which Git LFS has not fetched.
pub fn is_lfs_pointer(path: &Path) -> bool {
    let is_small = path.metadata().is_ok_and(|file| file.is_file() && file.len() < POINTER_BYTES);
    if is_dash(path) || !is_small {
        return false;
    }
    let Ok(text) = fs::read_to_string(path) else { return false };
    let has_key = |key| text.lines().any(|line| line.starts_with(key));
    text.lines().next() == Some("version https://git-lfs.github.com/spec/v1")
        && has_key("oid ")
        && has_key("size ")
}

/// Puts `./` before each word that starts with a dash but names a file, because pre-commit and
/// wildcards put no `--` before the names. Only a word with a dot or `=` counts. No flag has those
/// in its name, so a file named `--check` cannot switch that flag off.
pub fn mark_file_names(words: &mut [OsString]) {
    for word in words.iter_mut().skip(1).take_while(|word| *word != "--") {
        let bytes = word.as_encoded_bytes();
        if bytes.starts_with(b"-")
            && (bytes.contains(&b'.') || bytes.contains(&b'='))
            && Path::new(word).symlink_metadata().is_ok()
        {
            *word = Path::new(".").join(&word).into();
        }
    }
}
