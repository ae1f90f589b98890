//! The seal, a block in a compressed TIFF that no tag points to. Its *proof* is checksums that show
//! whether the file is as it was sealed. Its *way back* is a list of steps that rebuild the
//! original, byte for byte.
//!
//! This folder makes both, checks a file against its proof, and follows a way back. `docs/seal.md`
//! has the format, and `usage::SealBlock` finds the block in a file.

mod checksum;
mod contents;
mod decoding_values;
mod describe;
mod examine;
mod mismatches;
mod proof;
mod replay;
mod restore;
mod steps;

pub(super) use checksum::{KnownChecksums, Piece};
pub(super) use contents::{Contents, WayBack};
pub(super) use decoding_values::{NewStorage, decoding_checksum, is_overview};
pub(super) use describe::{Describer, NewDirectory};
pub(super) use examine::{Verdict, examine, share_an_original};
pub(crate) use examine::{is_sealed, picture_mismatches};
pub(super) use proof::{
    Grain, Pictures, Proof, Units, checksum_of_all, checksum_outside, overview_checksums,
};
pub(super) use replay::confirm;
pub(super) use restore::restore;
