//! Files on disk.
//!
//! Read `input`, then `staged` (a file that has no name yet), `access` and `inherit` (its rights),
//! and `save`, which puts these together. `copy` makes plain copies, `removal` lets an output take
//! over from its input, and `neighbours` finds the files that rely on another one's bytes.

#[cfg_attr(not(unix), path = "access_elsewhere.rs")]
mod access;
pub(crate) mod copy;
mod inherit;

pub(crate) mod neighbours;
pub(crate) mod removal;
pub(crate) mod save;
pub(crate) mod staged;
