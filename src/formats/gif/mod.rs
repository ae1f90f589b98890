//! GIF87a and GIF89a.
//!
//! Read `read` (the structure and the pictures), then `verify`, `compare` and `appearance`. `compress`
//! picks between new `streams`, with `copier` for the rest, and `rebuild`, which holds the frames of `optimize`
//! against the `plain_size`. `fit` and its `licence_search` aim at a given size. `compose` and `create` convert to and from plain pictures, `repair` mends
//! damage, and `views` serves reports.

mod appearance;
mod compare;
mod compose;
mod compress;
mod copier;
mod create;
mod fit;
mod licence_search;
mod optimize;
mod plain_size;
mod read;
mod rebuild;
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
