//! The seal: checksums that prove a file's pixels, and the way back to the original's very bytes.
//! `docs/seal.md` has the format, and `usage/seal_block` finds the seal in a file.
//!
//! Read `checksum`, then `proof`, `steps` and `contents` (what is stored). `describe` and `spare_bits` make the steps,
//! `confirm` holds them against the original, and `restore` follows them; `replay` serves the last
//! two. `examine` judges a sealed file.

mod checksum;
mod confirm;
mod contents;
mod describe;
mod examine;
mod proof;
mod replay;
mod restore;
mod spare_bits;
mod steps;

pub(super) use checksum::{KnownChecksums, Piece};
pub(super) use confirm::confirm;
pub(super) use contents::{Contents, WayBack};
pub(super) use describe::{Describer, NewDirectory};
pub(crate) use examine::pixel_mismatches;
pub(super) use examine::{Verdict, examine, share_an_original};
pub(super) use proof::{Grain, Proof, checksum_of_all, checksum_outside};
pub(super) use restore::restore;
