//! Writing a file harms neither the original nor the files around it.

#[cfg(target_os = "linux")]
mod access_rights;
mod neighbours;
#[cfg(target_os = "linux")]
mod safe_writing;
mod version_control;
