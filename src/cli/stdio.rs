//! The paths that stand for standard input, output and error.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

/// Whether `path` is "-", which stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` is "-", or the very file that standard output goes to.
pub fn is_stdout(path: &Path) -> bool {
    is_dash(path) || is_same_as(path, io::stdout()).unwrap_or(false)
}

/// Whether `path` is the very file that standard output or standard error goes to.
pub fn is_own_log(path: &Path) -> bool {
    is_stdout(path) || is_same_as(path, io::stderr()).unwrap_or(false)
}

#[cfg(unix)]
fn is_same_as(path: &Path, stream: impl std::os::fd::AsFd + io::IsTerminal) -> io::Result<bool> {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};

    // This compares device and inode numbers, because opening a pipe would wait for its other end.
    let file = path.metadata()?;
    let other = std::fs::File::from(stream.as_fd().try_clone_to_owned()?).metadata()?;
    let is_null = file.file_type().is_char_device() && !stream.is_terminal();
    Ok((file.dev(), file.ino()) == (other.dev(), other.ino()) && !is_null)
}

#[cfg(windows)]
fn is_same_as(path: &Path, stream: impl std::os::windows::io::AsHandle) -> io::Result<bool> {
    let other = std::fs::File::from(stream.as_handle().try_clone_to_owned()?);
    Ok(same_file::Handle::from_path(path)? == same_file::Handle::from_file(other)?)
}

/// Reads the file at `path`, or standard input for "-".
pub fn read_all(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if is_dash(path) { io::stdin().read_to_end(&mut bytes).map(|_| bytes) } else { fs::read(path) }
}
