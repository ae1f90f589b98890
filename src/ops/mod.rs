//! The operations, as library calls on whole files.
//!
//! Read `detect` and `files`, then `output` (the checks that every result passes), then any operation.
//! `cross_check` asks `image_crate`, the only module that uses that crate.

#[cfg(feature = "checksum")]
mod checksum;
mod choices;
mod compress;
mod convert;
mod cross_check;
mod detect;
#[cfg(feature = "cross-check")]
mod image_crate;
mod input;
mod output;
mod preview;
mod repair;
mod size_limit;
mod verify;

pub use crate::disk::copy::{copy_file, take_after};
pub use crate::disk::save::{mirror_folder, save};
pub use crate::disk::staged::{appears_at_once, discard_unfinished_outputs};
pub use choices::compare_choices;
pub use compress::{compress, compress_bytes, decompress, estimate};
pub use convert::{Target, convert};
pub use input::Input;
pub use output::{Output, heed_neighbours};
pub use preview::{Preview, preview};
pub use repair::repair;
pub use verify::{streams, verify, verify_against};
