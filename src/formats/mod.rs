//! One container each: `tiff`, `gif`, `archive`, `pnm`, `png`, `bmp` and `jpeg`.
//! They know nothing of each other or of paths.
//!
//! Each answers with an `outcome`.
//! `untouchable` has the causes, shared by TIFF and GIF, for which a file stays byte for byte.
//! `losses` words what a repair lost, and `foreign` names all other formats.
//! `rows` tells an archive where the pixels of a plain picture lie.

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
