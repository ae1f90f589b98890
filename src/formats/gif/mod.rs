//! GIF87a and GIF89a.
//!
//! Read `read` (the structure and the pictures) first, then `verify`, `compare` and `appearance`.
//! `compress` chooses between two ways. `streams` re-encodes the frames as they are, and `copier` copies
//! the bytes between them. `rebuild` gets new frames from `optimize`, and uses them if they beat the
//! `reencoded_size`. `fit` and `price_search` aim at a given size. `compose` and `create` convert to and
//! from plain pictures, `repair` mends damage, and `views` serves reports.

mod appearance;
mod compare;
mod compose;
mod compress;
mod copier;
mod create;
mod fit;
mod optimize;
mod price_search;
mod read;
mod rebuild;
mod reencoded_size;
mod repair;
mod streams;
mod verify;
mod views;

pub(crate) use appearance::compare as compare_appearance;
pub(crate) use compare::first_difference;
pub(crate) use compose::pictures;
pub(crate) use compress::compress;
pub(crate) use create::{Animation, write_indexed};
pub(crate) use read::outline::Outline;
pub(crate) use repair::whole_file::repair;
pub(crate) use verify::verify;
pub(crate) use views::{describe, heat_map, streams};

pub(crate) fn has_signature(head: &[u8]) -> bool {
    head.starts_with(b"GIF87a") || head.starts_with(b"GIF89a")
}
