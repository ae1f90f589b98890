//! The seal: checksums that prove a file's pixels, and the way back to the original's very bytes.
//! `docs/seal.md` has the format, and `usage/seal_block` finds the seal in a file.
//!
//! Read `checksum` and `decoding_values`, then `proof`, `steps` and `contents` (what is stored). `describe` and `spare_bits` make the steps,
//! `confirm` holds them against the original, and `restore` follows them; `replay` serves the last
//! two. `examine` judges a sealed file by its `mismatches`.

mod checksum;
mod confirm;
mod contents;
mod decoding_values;
mod describe;
mod examine;
mod mismatches;
mod proof;
mod replay;
mod restore;
mod spare_bits;
mod steps;
mod units;

pub(super) use checksum::{KnownChecksums, Piece};
pub(super) use confirm::confirm;
pub(super) use contents::{Contents, WayBack};
pub(super) use decoding_values::{NewStorage, decoding_checksum, is_overview};
pub(super) use describe::{Describer, NewDirectory};
pub(super) use examine::{Verdict, examine, share_an_original};
pub(crate) use examine::{is_sealed, picture_mismatches};
pub(super) use proof::{
    Grain, Pictures, Proof, checksum_of_all, checksum_outside, overview_checksums,
};
pub(super) use restore::restore;
pub(super) use units::Units;
