//! Netpbm: PBM, PGM, PPM and PAM. A file may hold several pictures. `read` takes the plain forms
//! too, and `write` gives the binary ones.

mod read;
mod write;

pub(crate) use read::{dimensions, extension, has_signature, pictures, rows};
pub(crate) use write::{Kind, write};
