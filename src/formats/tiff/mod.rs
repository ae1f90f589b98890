//! TIFF and BigTIFF: reading, checking, rewriting, repairing and converting them.
//!
//! A file is a tree of directories, whose values are kept as raw bytes. Its pixels are read one *chunk*
//! at a time, which is a strip or a tile.

mod compare;
mod compare_pixels;
mod convert;
mod faulty_tags;
mod first_directory;
mod heat;
mod pixels;
mod plain_rows;
mod repair;
mod rewrite;
mod seal;
mod structure;
mod tags;
mod tally;
mod usage;
mod verify;
mod views;
mod write_directory;
mod zeroed_tables;

pub(crate) use compare::first_difference;
pub(crate) use compare_pixels::Scope;
pub(crate) use convert::from_pictures::Pages;
pub(crate) use convert::to_pictures::pictures;
pub(crate) use heat::heat_map;
pub(crate) use plain_rows::describe_for_archive;
pub(crate) use repair::repaired_file::{can_repair, repair, special_layout};
pub(crate) use rewrite::{compress, decompress};
pub(crate) use seal::{is_sealed, picture_mismatches as seal_mismatches};
pub(crate) use verify::verify;
#[cfg(feature = "jpeg")]
pub(crate) use views::orientation;
pub(crate) use views::{
    Traits, first_page_bytes, misleading_feature, streams, suited_predictors, traits,
};

pub(crate) fn has_signature(head: &[u8]) -> bool {
    structure::Flavor::of(head).is_some()
}
