//! Writes a valid TIFF from a damaged one. All sound pixels stay at their offsets.

mod chunk;
mod directories;
#[cfg(feature = "jpeg")]
mod jpeg;
pub(super) mod repaired_file;
mod triage;
