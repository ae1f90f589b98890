//! GIF87a and GIF89a.
//!
//! Read `frame` and `blocks` (the structure), then `verify`, `compare` and `compress`. `compose` and
//! `create` convert to and from pictures, and `views` serves reports.

mod blocks;
mod compare;
mod compose;
mod compress;
mod create;
mod frame;
mod verify;
mod views;

pub(crate) use compare::first_difference;
pub(crate) use compose::{Outline, outline, pictures};
pub(crate) use compress::compress;
pub(crate) use create::{Animation, write_indexed};
pub(crate) use verify::verify;
pub(crate) use views::{describe, heat_map, streams};

pub(crate) fn has_signature(head: &[u8]) -> bool {
    head.starts_with(b"GIF87a") || head.starts_with(b"GIF89a")
}
