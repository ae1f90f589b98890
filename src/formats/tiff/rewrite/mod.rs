//! Writes a TIFF again with another compression, and leaves all else as it was.
//!
//! The work has three stages. `choose` decides how each image is to be stored, `encode` makes its new
//! *chunks* (its strips or tiles), and `layout` writes the new file around them. `rewriter` runs
//! the stages and checks the result.

mod choose;
mod compress;
mod encode;
mod findings;
mod layout;
mod rewriter;

pub(super) use choose::{plan, reader_limits, reader_rules, survey};
pub(crate) use compress::{compress, decompress};
pub(super) use layout::space;
