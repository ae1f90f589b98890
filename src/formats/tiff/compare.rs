//! Whether two TIFFs hold the same tags and the same pixels, however they are stored.

use std::collections::HashSet;

use super::compare_pixels::{self, Scope, differs, swap_bytes};
use super::pixels::SurplusChunks;
use super::seal::share_an_original;
use super::structure::{Directory, Entry, Page, Tiff};
use super::tags::{self, kind};
use super::usage::{
    Coverage, MakerNote, Unreferenced, first_lost, first_lost_maker_note_data, jpeg_data,
};
use crate::formats::untouchable::bytes_differ;
use crate::model::error::Result;
use crate::model::finding::Finding;
use crate::model::wording::{agreeing, counted};
use crate::runtime::source::{Extent, ReadAhead, Source};

/// The first difference in tags, pixels or other data. The finding names its place in `ours`.
pub(crate) fn first_difference(
    ours: Source,
    original: Source,
    scope: Scope,
) -> Result<Option<Finding>> {
    let ours = &Tiff::open(ours)?;
    let theirs = &Tiff::open(original)?;
    match compare(ours, &mut Coverage::new(ours)?, theirs, scope)? {
        // A file that was compressed twice is laid out from the first original. Blocks and maker notes may
        // have been free to move there, although they look fixed in the file that was made in between.
        Some(_) if share_an_original(ours, theirs)? && have_same_pixels(ours, theirs, scope)? => {
            Ok(None)
        }
        difference => Ok(difference),
    }
}

/// Two originals may share their length and checksum, so their seals alone do not prove this.
fn have_same_pixels(ours: &Tiff, theirs: &Tiff, scope: Scope) -> Result<bool> {
    let mut our_pages = ours.images();
    let mut their_pages = theirs.images();
    let surplus = &mut SurplusChunks::default();
    loop {
        let (here, there) = match (our_pages.next(), their_pages.next()) {
            (Some(here), Some(there)) => (here?, there?),
            (here, there) => return Ok(here.is_none() && there.is_none()),
        };
        if compare_pixels::first_difference((ours, &here), (theirs, &there), scope, surplus)?
            .is_some()
        {
            return Ok(false);
        }
    }
}

/// As `first_difference`. If there is none, every directory of `ours` has been added to `our_coverage`.
pub(super) fn compare(
    ours: &Tiff,
    our_coverage: &mut Coverage,
    theirs: &Tiff,
    scope: Scope,
) -> Result<Option<Finding>> {
    let original = theirs.source;
    if let Some(cause) = theirs.special_layout.or(ours.special_layout) {
        return bytes_differ(ours.source, original, cause);
    }
    for (one, many, here, there) in [
        ("page", "pages", ours.page_count(), theirs.page_count()),
        ("directory", "directories", ours.nodes.len(), theirs.nodes.len()),
    ] {
        if here != there {
            return Ok(differs(format!(
                "the file has {here} {}, and the original has {there}",
                agreeing(here, one, many)
            )));
        }
    }
    let mut comparer = TagComparer {
        ours,
        theirs,
        make: theirs.directory(0)?.text(tags::MAKE, 16)?,
        equal_values: HashSet::new(),
        readers: [ours.source, original].map(ReadAhead::new),
    };
    let mut their_coverage = Coverage::new(theirs)?;
    let mut surplus = SurplusChunks::default();
    for ((here, there), node) in ours.contents().zip(theirs.contents()).zip(&ours.nodes) {
        let (here, our_page) = here?;
        let (there, their_page) = there?;
        our_coverage.add(&here, our_page.as_ref())?;
        their_coverage.add(&there, their_page.as_ref())?;
        let mut found = comparer.tags(&here, &there)?;
        if found.is_none() {
            found =
                comparer.jpeg_data((&here, our_page.as_ref()), (&there, their_page.as_ref()))?;
        }
        if found.is_none() {
            found = match (&our_page, &their_page) {
                (Some(here), Some(there)) => compare_pixels::first_difference(
                    (ours, here),
                    (theirs, there),
                    scope,
                    &mut surplus,
                )?,
                (None, None) => None,
                _ => differs("only one of the two directories has pixels"),
            };
        }
        if let Some(finding) = found {
            return Ok(Some(finding.on_page(node.page)));
        }
    }
    let their_blocks = Unreferenced::find(theirs, &mut their_coverage)?;
    if let Some(lost) =
        first_lost_maker_note_data(ours.source, our_coverage, original, &their_coverage)?
    {
        return Ok(Some(lost));
    }
    if scope.unreferenced && !keeps_chunks(ours, original, &surplus.extents)? {
        return Ok(differs(format!(
            "the original's strips or tiles hold {} beyond their pixels, and were not kept",
            counted(surplus.bytes, "byte")
        )));
    }
    if !scope.unreferenced || their_blocks.blocks.is_empty() {
        return Ok(None);
    }
    if let Some(trailer) = their_blocks.fixed_trailer {
        return bytes_differ(ours.source, original, trailer.cause);
    }
    let lost_from = |coverage: &mut Coverage| {
        first_lost(ours.source, &Unreferenced::find(ours, coverage)?, original, &their_blocks)
    };
    match lost_from(our_coverage)? {
        // In its new place, a block may pass for a seal, or for what a maker note points to.
        Some(_) => lost_from(&mut Coverage::of_readable(ours)?.by_tags_alone()),
        None => Ok(None),
    }
}

/// Whether these `chunks` of the original are among our bytes that no tag points to.
fn keeps_chunks(ours: &Tiff, original: Source, chunks: &[Extent]) -> Result<bool> {
    if chunks.is_empty() {
        return Ok(true);
    }
    let our_blocks = Unreferenced::find(ours, &mut Coverage::of_readable(ours)?.by_tags_alone())?;
    let wanted = Unreferenced::movable_at(original, chunks)?;
    Ok(first_lost(ours.source, &our_blocks, original, &wanted)?.is_none())
}

struct TagComparer<'a> {
    ours: &'a Tiff<'a>,
    theirs: &'a Tiff<'a>,
    make: String,
    /// Long values that many pages may share.
    equal_values: HashSet<(u64, u64, u64)>,
    /// For the short values of `ours` and of `theirs`.
    readers: [ReadAhead<'a>; 2],
}

/// The entries that say what the image is, each pointer with the directories that it reaches.
fn meaningful(tiff: &Tiff, directory: &Directory) -> Result<Vec<(Entry, Vec<usize>)>> {
    let mut entries = Vec::with_capacity(directory.entries.len());
    for entry in &directory.entries {
        if entry.points_to_directories() {
            let targets: Vec<_> = directory
                .integers_of(entry, u64::MAX)?
                .into_iter()
                .filter_map(|offset| tiff.number(offset))
                .collect();
            if !targets.is_empty() {
                entries.push((*entry, targets));
            }
        } else if !tags::is_storage(entry.tag) {
            entries.push((*entry, Vec::new()));
        }
    }
    entries.sort_by_key(|(entry, _)| entry.tag);
    Ok(entries)
}

impl TagComparer<'_> {
    fn orders_differ(&self) -> bool {
        self.ours.flavor.big_endian != self.theirs.flavor.big_endian
    }

    fn same_bytes(&self, ours: Extent, theirs: Extent) -> Result<bool> {
        Ok(self.ours.source.first_difference(ours, self.theirs.source, theirs)?.is_none())
    }

    fn tags(&mut self, here: &Directory, there: &Directory) -> Result<Option<Finding>> {
        let mut ours = meaningful(self.ours, here)?.into_iter();
        let mut theirs = meaningful(self.theirs, there)?.into_iter();
        loop {
            let message = match (ours.next(), theirs.next()) {
                (None, None) => return Ok(None),
                (Some((a, our_targets)), Some((b, their_targets))) if a.tag == b.tag => {
                    // Comparing two empty vectors is slow in glibc, and nearly every tag has those.
                    let is_same = if our_targets.is_empty() {
                        their_targets.is_empty() && self.same_value((here, &a), (there, &b))?
                    } else {
                        our_targets == their_targets
                    };
                    if is_same {
                        continue;
                    }
                    return Ok(differs(format!(
                        "tag {} has another value than in the original",
                        a.tag
                    ))
                    .map(|finding| finding.at(a.offset)));
                }
                (Some((a, _)), b) if b.as_ref().is_none_or(|(b, _)| a.tag < b.tag) => {
                    format!("tag {} is not in the original", a.tag)
                }
                (_, b) => format!("the original's tag {} is missing", b.map_or(0, |(b, _)| b.tag)),
            };
            return Ok(differs(message).map(|finding| finding.at(here.extent.offset)));
        }
    }

    fn same_value(
        &mut self,
        (here, a): (&Directory, &Entry),
        (there, b): (&Directory, &Entry),
    ) -> Result<bool> {
        if a.count != b.count || a.kind != b.kind {
            let both_integers =
                a.count == b.count && kind::is_integer(a.kind) && kind::is_integer(b.kind);
            return Ok(both_integers
                && here.integers_of(a, u64::MAX)? == there.integers_of(b, u64::MAX)?);
        }
        let number_size = if matches!(a.kind, kind::RATIONAL | kind::SRATIONAL) {
            4
        } else {
            kind::size(a.kind).unwrap_or(1)
        };
        let swapped = self.orders_differ() && number_size > 1;
        if !swapped && let (Some(ours), Some(theirs)) = (a.extent, b.extent) {
            return self.same_stored_value(a.tag, ours, theirs);
        }
        let mut bytes = here.bytes(a, u64::MAX)?;
        if swapped {
            swap_bytes(bytes.to_mut(), number_size);
        }
        Ok(bytes == there.bytes(b, u64::MAX)?)
    }

    /// Compares two values that lie outside their entries, and are in the same byte order.
    fn same_stored_value(&mut self, tag: u16, ours: Extent, theirs: Extent) -> Result<bool> {
        if ours.len <= 256 && tag != tags::MAKER_NOTE {
            let [our_reader, their_reader] = &mut self.readers;
            return Ok(our_reader.exactly(ours)? == their_reader.exactly(theirs)?);
        }
        let seen = !self.equal_values.insert((ours.offset, theirs.offset, ours.len));
        if seen || self.same_bytes(ours, theirs)? {
            return Ok(true);
        }
        Ok(tag == tags::MAKER_NOTE && self.is_moved_maker_note(ours, theirs)?)
    }

    fn is_moved_maker_note(&self, ours: Extent, theirs: Extent) -> Result<bool> {
        let Some(note) = MakerNote::read(self.theirs.source, theirs, &self.make)? else {
            return Ok(false);
        };
        let mut expected = self.theirs.source.read(theirs)?;
        for (place, bytes) in note.patches(ours.offset) {
            expected[place as usize..][..bytes.len()].copy_from_slice(&bytes);
        }
        Ok(expected == self.ours.source.read(ours)?)
    }

    fn jpeg_data(
        &self,
        here: (&Directory, Option<&Page>),
        there: (&Directory, Option<&Page>),
    ) -> Result<Option<Finding>> {
        let ours = jpeg_data(self.ours.source, here.0, here.1)?;
        let theirs = jpeg_data(self.theirs.source, there.0, there.1)?;
        let mut same = ours.len() == theirs.len();
        for (ours, theirs) in ours.into_iter().zip(theirs) {
            // Data of no stated length runs to the end of either file.
            let len = ours.len.min(theirs.len);
            same &=
                self.same_bytes(Extent::new(ours.offset, len), Extent::new(theirs.offset, len))?;
        }
        Ok(if same { None } else { differs("the old-style JPEG data differs from the original's") })
    }
}
