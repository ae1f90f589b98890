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
mod files;
#[cfg(feature = "cross-check")]
mod image_crate;
mod output;
mod preview;
mod repair;
mod size_limit;
mod verify;

pub use choices::compare_choices;
pub use compress::{compress, compress_bytes, decompress, estimate};
pub use convert::{Target, convert};
pub use files::copy::{copy_file, take_after};
pub use files::input::Input;
pub use files::save::{mirror_folder, save};
pub use files::staged::{appears_at_once, discard_unfinished_outputs};
pub use output::{Output, heed_neighbours};
pub use preview::{Preview, preview};
pub use repair::repair;
pub use verify::{streams, verify, verify_against};
