//! TIFF and BigTIFF, as a tree of directories with raw values and a stream of chunks.
//!
//! Read `tags`, then `structure`, `pixels` and `usage` (which bytes are what). On these
//! stand `seal`, `verify`, `compare_pixels` and `compare`, then `rewrite` (compress and decompress), `repair`, `convert`, `views`, `plain_rows`
//! and `heat`. `first_directory`, `tally`, `write_directory`, `palette`, `refused_values` and `zeroed_tables` serve several of them.

mod compare;
mod compare_pixels;
mod convert;
mod first_directory;
mod heat;
mod palette;
mod pixels;
mod plain_rows;
mod refused_values;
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
pub(crate) use repair::whole_file::{can_repair, repair, special_layout};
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
