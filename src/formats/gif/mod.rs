//! GIF87a and GIF89a.
//!
//! Read `read` (the structure and the pictures) first, then `verify` with its `structure`, `compare` and `appearance`.
//! `compress` chooses between two ways. `streams` re-encodes the frames as they are, and `copier` copies
//! the bytes between them. `rebuild` gets new frames from `optimize`, and uses them if they beat the
//! `reencoded_size`. `fit` aims at a given size, with `price_search`, `last_resort` and `bound_search`.
//! `compose` and `create` convert to and
//! from plain pictures, `repair` mends damage, and `views` serves reports.

mod appearance;
mod bound_search;
mod compare;
mod compose;
mod compress;
mod copier;
mod create;
mod fit;
mod last_resort;
mod optimize;
mod price_search;
mod read;
mod rebuild;
mod reencoded_size;
mod repair;
mod streams;
mod structure;
mod verify;
mod views;

pub(crate) use appearance::compare as compare_appearance;
pub(crate) use compare::first_difference;
pub(crate) use compose::pictures;
pub(crate) use compress::compress;
pub(crate) use create::{Animation, write_indexed};
pub(crate) use read::outline::Outline;
pub(crate) use repair::whole_file::{can_repair, repair};
pub(crate) use verify::verify;
pub(crate) use views::{describe, heat_map, streams};

/// giflib ignores the version, so one wrong character in it is let pass. More would let in texts that
/// start with the word.
pub(crate) fn has_signature(head: &[u8]) -> bool {
    matches!(
        head.strip_prefix(b"GIF"),
        Some([b'8', b'7' | b'9', _, ..] | [b'8', _, b'a', ..] | [_, b'7' | b'9', b'a', ..])
    )
}
