//! The data that maker notes point to outside themselves, and where it has to be.

use std::collections::HashSet;

use super::extents::Extents;
use super::maker_note::{Base, MakerNote};
use super::maker_note_links::Follower;
use crate::formats::tiff::structure::Tiff;
use crate::formats::tiff::tags;
use crate::model::error::Result;
use crate::runtime::source::{Extent, Source};

/// The most bytes between a note and its data that are left empty so that both can move.
const MAX_EMPTY_BYTES: u64 = 64 << 10;

/// Tells each note what it points to. `gaps` are the bytes that no tag explains.
pub(super) fn attach(source: Source, notes: &mut [MakerNote], gaps: &[Extent]) -> Result<()> {
    let mut follower = Follower::new(source, gaps);
    // Each note that moves takes its own copy of any data that it shares.
    let mut room = source.len();
    for note in notes {
        for base in note.bases.clone() {
            attach_from(base, note, &mut follower)?;
        }
        if note.relative_data.is_empty() {
            continue;
        }
        let len = note.with_relative_data().len;
        let filled: u64 = note.relative_data.iter().map(|data| data.len).sum();
        if len > room || len > note.extent.len + filled + MAX_EMPTY_BYTES {
            note.offsets = None;
        } else {
            room -= len;
        }
    }
    Ok(())
}

fn attach_from(base: Base, note: &mut MakerNote, follower: &mut Follower) -> Result<()> {
    let links = follower.follow(note, note.offset_of(base))?;
    let data = links.data.into_iter().collect::<Extents>().into_sorted();
    // Whatever touches the data may be its header, or the rest of it.
    let neighbours = data.iter().flat_map(|data| [data.offset.saturating_sub(1), data.end()]);
    let guesses = links.guesses.into_iter().chain(neighbours);
    note.guesses.extend(guesses.map(|offset| (base, offset)));
    if base == Base::File {
        note.fixed_data = data;
        note.is_anchored |= links.has_value_inside || links.has_link_inside;
        if links.has_link_inside {
            note.offsets = None;
        }
    } else {
        note.relative_data = data;
    }
    Ok(())
}

/// All that the notes may point to, in a file whose other tags cannot be trusted.
pub(crate) fn all_maker_note_data(tiff: &Tiff) -> Result<Vec<Extent>> {
    let make = tiff.directory(0)?.text(tags::MAKE, 16)?;
    let mut seen = HashSet::new();
    let mut notes = Vec::new();
    for number in 0..tiff.nodes.len() {
        let extent = tiff.directory(number)?.get(tags::MAKER_NOTE).and_then(|entry| entry.extent);
        if let Some(extent) = extent.filter(|&extent| seen.insert(extent)) {
            notes.extend(MakerNote::read(tiff.source, extent, &make)?);
        }
    }
    attach(tiff.source, &mut notes, &[tiff.source.whole()])?;
    Ok(notes.iter().flat_map(MakerNote::data).collect())
}
