//! Lists of names, as people save them.

use std::path::{Path, PathBuf};

use crate::cli::failure::Failure;
use crate::cli::output::console;
use crate::cli::output::text::name;
use crate::cli::stdio::{is_dash, read_all};

pub fn read_list(list: &Path, null: bool) -> Result<Vec<PathBuf>, Failure> {
    let bytes = read_all(list).map_err(|error| {
        Failure::Fatal(format!("{}: cannot read the list of files: {error}", name(list)))
    })?;
    // Windows tools save lists with a byte-order mark, often as UTF-16.
    let bytes = match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, _)) if !null => encoding.decode(&bytes).0.into_owned().into_bytes(),
        _ => bytes,
    };
    if !null && bytes.contains(&0) {
        return Err(Failure::Usage(format!(
            "{}: the list holds NUL bytes; add -0 if they separate the names",
            name(list)
        )));
    }
    let ends_name = |byte: &u8| if null { *byte == 0 } else { matches!(byte, b'\n' | b'\r') };
    let is_blank = |name: &[u8]| if null { name.is_empty() } else { trimmed(name).is_empty() };
    let names = bytes.split(ends_name).filter(|name| !is_blank(name));
    // Names that end with NUL come from a program, which adds no spaces.
    let paths = names.map(|name| if null { listed_path(name) } else { typed_path(name) });
    let paths = Vec::from_iter(paths);
    if paths.is_empty() {
        console::hint(&format!("{}: the list of files is empty", source_name(list)));
    }
    Ok(paths)
}

/// What to call a file that may be standard input.
pub fn source_name(path: &Path) -> String {
    if is_dash(path) { "standard input".into() } else { name(path) }
}

/// In a list, "-" is a file's name.
fn listed_path(name: &[u8]) -> PathBuf {
    path_from(if name == b"-" { b"./-" } else { name })
}

fn trimmed(name: &[u8]) -> &[u8] {
    str::from_utf8(name).map_or(name.trim_ascii(), |text| text.trim().as_bytes())
}

/// A name counts without the spaces around it if only that file exists.
fn typed_path(name: &[u8]) -> PathBuf {
    let trimmed = trimmed(name);
    let exists = |name| listed_path(name).symlink_metadata().is_ok();
    let is_padded = trimmed != name && !exists(name) && exists(trimmed);
    listed_path(if is_padded { trimmed } else { name })
}

/// The likely reason why a name from `list` leads to no file.
pub fn why_missing(path: &Path, list: &Path) -> Option<String> {
    if path.symlink_metadata().is_ok() {
        return None;
    }
    let text = path.to_string_lossy();
    let exists = |other: &str| Path::new(other).exists();
    let folder = list.parent().filter(|folder| folder.join(path).exists());
    let cause = if exists(text.trim()) {
        "the name in the list has spaces around it"
    } else if exists(text.trim().trim_matches(['"', '\''])) {
        "the name in the list has quotes around it"
    } else if exists(&text.replace('\\', "/")) {
        "the list has \\ where this system has /"
    } else if let Some(folder) = folder {
        return Some(format!(
            "there is no such file; names in a list count from the current folder, not from {}",
            name(folder)
        ));
    } else if text.contains(['*', '?']) || text.starts_with('~') {
        "wildcards and ~ are not expanded in a list"
    } else if text.contains([',', ';', '\t']) {
        "a list has one name on each line, and no other columns"
    } else if path.to_str().is_none() {
        "the list may be in another encoding than the names; save it as UTF-8"
    } else {
        return None;
    };
    Some(format!("there is no such file; {cause}"))
}

fn path_from(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}
