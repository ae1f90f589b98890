//! The operations, as library calls on whole files.
//!
//! `output` has the steps that every result takes, and `worth` decides whether it is kept.
//! `cross_check` asks `image_crate`, the only module that uses that crate.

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
mod verify;
mod worth;

pub use choices::compare_choices;
pub use compress::{compress, compress_bytes, decompress, estimate};
#[cfg(feature = "frontend")]
pub use convert::first_samples;
pub use convert::{Target, convert};
pub use input::Input;
pub use output::{Output, heed_neighbours};
pub use preview::{Preview, preview};
pub use repair::repair;
pub use verify::{streams, verify, verify_against};
