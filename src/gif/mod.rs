//! GIF87a and GIF89a. Only the LZW data is ever rewritten.

mod blocks;
mod check;
mod compare;
mod compose;
mod compress;
mod create;
mod frame;
mod inspect;

pub(crate) use check::verify;
pub(crate) use compare::first_difference;
pub(crate) use compose::{metadata_names, pictures};
pub(crate) use compress::compress;
pub(crate) use create::{Animation, write_indexed};
pub(crate) use inspect::{describe, heat_map, streams};

pub(crate) fn has_signature(head: &[u8]) -> bool {
    head.starts_with(b"GIF87a") || head.starts_with(b"GIF89a")
}
