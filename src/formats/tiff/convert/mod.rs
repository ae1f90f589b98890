//! Converts between a TIFF's pages and plain pictures.

pub(super) mod from_pictures;
pub(super) mod to_pictures;
