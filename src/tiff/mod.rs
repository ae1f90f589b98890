//! TIFF and BigTIFF, as a tree of directories with raw values and a stream of chunks.

mod audience;
mod check;
mod chunk;
mod cog;
mod collect;
mod compare;
mod coverage;
mod create;
mod dialects;
mod directory;
mod extents;
mod flavor;
mod inspect;
mod layout;
mod lines;
mod lost_blocks;
mod maker_note;
mod old_jpeg;
mod packbits;
mod padding;
mod page;
mod pixels;
mod plan;
mod readers;
mod rebuild;
mod recode;
mod rewrite;
mod shape;
mod survey;
mod tags;
mod tree;
mod unreferenced;

pub(crate) use check::verify;
pub(crate) use compare::{Scope, first_difference};
pub(crate) use create::Pages;
pub(crate) use inspect::{describe, heat_map, misleading_feature, predictable_extents, streams};
pub(crate) use pixels::{metadata_names, pictures};
pub(crate) use rewrite::{compress, decompress};

pub(crate) fn has_signature(head: &[u8]) -> bool {
    flavor::Flavor::of(head).is_some()
}
