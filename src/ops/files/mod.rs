//! Files on disk.
//!
//! Read `input`, then `staged` (a file that has no name yet), `access` and `inherit` (its rights),
//! and `save`, which puts these together.

#[cfg_attr(not(unix), path = "access_elsewhere.rs")]
mod access;
mod inherit;
pub(super) mod input;
pub(super) mod save;
pub(super) mod staged;
