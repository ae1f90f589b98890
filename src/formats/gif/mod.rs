//! Compresses, verifies, repairs and converts GIF87a and GIF89a files.
//!
//! A GIF shrinks in one of two ways. *Re-encoding* gives each frame a new LZW stream and keeps every
//! other byte. *Rebuilding* makes new frames that show the same pictures.

mod compare;
mod compose;
mod compress;
mod create;
mod optimize;
mod read;
mod reader_limits;
mod rebuild;
mod repair;
mod streams;
mod structure;
mod verify;
mod views;

pub(crate) use compare::{compare_appearance, first_difference};
pub(crate) use compose::pictures;
pub(crate) use compress::compress;
pub(crate) use create::{Animation, write_indexed};
pub(crate) use read::outline::Outline;
pub(crate) use rebuild::rebuild;
pub(crate) use repair::{can_repair, repair};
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
