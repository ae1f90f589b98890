//! Netpbm: PBM, PGM, PPM and PAM. A file may hold several pictures. We read both the text and the
//! binary forms, and write the binary ones.

mod read;
mod write;

pub(crate) use read::{dimensions, extension, has_signature, pictures, rows};
pub(crate) use write::{Kind, write};
