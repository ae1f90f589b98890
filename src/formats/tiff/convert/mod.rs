//! Between a TIFF's pages and plain pictures: `to_pictures` reads, and `from_pictures` writes.

pub(super) mod from_pictures;
mod leftovers;
pub(super) mod to_pictures;
