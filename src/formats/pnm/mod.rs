//! Netpbm: PBM, PGM, PPM and PAM. A file may hold several pictures. `read` takes the plain forms
//! too, and `write` gives the binary ones.

mod read;
mod write;

pub(crate) use read::{has_signature, pictures};
pub(crate) use write::{Kind, write};
