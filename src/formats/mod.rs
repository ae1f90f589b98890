//! One container each: `tiff`, `gif`, `archive`, `pnm`, `png`, `bmp` and `jpeg`.
//! They know nothing of each other or of paths.
//!
//! An operation that writes gets an `outcome` from each. The other files here serve several formats.

pub(crate) mod archive;
pub(crate) mod bmp;
pub(crate) mod foreign;
pub(crate) mod gif;
#[cfg(feature = "jpeg")]
pub(crate) mod jpeg;
pub(crate) mod losses;
pub(crate) mod outcome;
pub(crate) mod png;
pub(crate) mod pnm;
pub(crate) mod rows;
pub(crate) mod tiff;
pub(crate) mod untouchable;
