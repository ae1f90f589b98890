//! The operations, as library calls on whole files.

#[cfg_attr(not(unix), path = "access_elsewhere.rs")]
mod access;
mod compress;
mod convert;
mod cross_check;
mod inherit;
mod input;
mod output;
mod preview;
mod save;
mod staged;
mod verify;

pub use compress::{compress, decompress, estimate};
pub use convert::{Target, convert};
pub use input::Input;
pub use output::Output;
pub use preview::{Preview, preview};
pub use save::{mirror_folder, save};
pub use staged::discard_unfinished_outputs;
pub use verify::{streams, verify, verify_against};
