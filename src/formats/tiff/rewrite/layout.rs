//! Lays out and writes a new file: directories, new chunks, copied data, long values, seal and trailer.

use super::collect::{Collector, Outcome};
use super::new_chunks::ChunkCoder;
use super::placement::Placement;
use super::plan::{Goal, Plan};
use super::sealing::Sealer;
use super::space::{Relocation, Space};
use super::stack::Stack;
use super::survey::Survey;
use super::{cog, forecast};
use crate::formats::tiff::seal::KnownChecksums;
use crate::formats::tiff::structure::{Flavor, Tiff};
use crate::formats::tiff::usage::{CogLayout, Extents, MakerNote, Values};
use crate::model::error::{Result, fail};
use crate::model::options::Options;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;

/// A maker note this close to the start stays where it is, at the cost of the gap before it.
const CHEAP_GAP: u64 = 4096;

pub(crate) struct Layout<'a> {
    pub tiff: &'a Tiff<'a>,
    pub survey: &'a Survey,
    /// The families to re-encode.
    pub plans: &'a [&'a Plan<'a>],
    pub options: &'a Options,
    pub goal: Goal,
    /// Whether the file is worth laying out anew even if no image is re-encoded.
    pub is_wanted_anyway: bool,
    /// Whether blocks of the input were left out of `survey` on request.
    pub has_dropped: bool,
}

impl<'a> Layout<'a> {
    /// Writes classic TIFF if the input is and the output is at most `classic_limit` bytes.
    /// Returns also whether the file had to turn into a BigTIFF.
    pub fn write(&self, classic_limit: u64, sink: &mut Sink) -> Result<(Outcome<'a>, bool)> {
        let flavor = self.tiff.flavor;
        let stacks = &Stack::all(self.plans, self.tiff, self.options)?;
        if flavor.big || self.goal == Goal::Compress || self.decoded_bytes() <= classic_limit {
            let outcome = self.write_as(flavor, stacks, sink)?;
            if flavor.big || sink.len() <= classic_limit || !outcome.changed {
                return Ok((outcome, false));
            }
            sink.truncate(0)?;
        }
        Ok((self.write_as(Flavor { big: true, ..flavor }, stacks, sink)?, true))
    }

    fn is_sealed(&self) -> bool {
        self.goal == Goal::Compress && !self.options.no_seal
    }

    fn decoded_bytes(&self) -> u64 {
        self.plans.iter().map(|plan| plan.family.decoded_bytes).sum()
    }

    /// Stops early if nothing changes.
    fn write_as(
        &self,
        flavor: Flavor,
        stacks: &[Stack<'a>],
        sink: &mut Sink,
    ) -> Result<Outcome<'a>> {
        let Self { tiff, survey, .. } = *self;
        let ghost = survey.cog.as_ref().map_or(&[][..], |cog| &cog.ghost);
        let start = flavor.header_len() + ghost.len() as u64;
        let can_move = |note: &&MakerNote| match note.offsets.as_deref() {
            Some([]) => true,
            Some(_) => note.extent.offset > CHEAP_GAP && !flavor.big,
            None => false,
        };
        let (moving_notes, staying_notes): (Vec<_>, Vec<_>) =
            survey.maker_notes.iter().partition(can_move);
        let (notes_with_data, lone_notes): (Vec<&MakerNote>, Vec<_>) =
            moving_notes.into_iter().partition(|note| !note.relative_data.is_empty());
        let pinned = self.pinned(&staying_notes, start)?;
        let mut values = survey.values.clone();
        lone_notes.iter().for_each(|note| values.add(note.extent));
        let values = values.into_sorted();
        // A reader over a network wants all values in front. Elsewhere, a cut should cost them first.
        let in_front = if survey.cog.is_some() { values.len() } else { Values::FIRST_LONG_GROUP };
        let mut placement = Placement::new(tiff, &pinned);
        let mut space = Space::new(start, &pinned);
        if self.cog_to_arrange().is_some() {
            space = Space::new(self.staging_start(), &[]);
        } else {
            forecast::assume_all_are_used(stacks, &mut placement);
            placement.place_metadata(tiff, flavor, &values, in_front, &mut space)?;
            placement.chunks.truncate(0);
        }
        let (mut outcome, input_checksums) =
            self.write_new_chunks(stacks, &mut placement, &mut space, sink)?;
        outcome.changed |= self.is_wanted_anyway;
        if !outcome.changed {
            return Ok(outcome);
        }

        if self.cog_to_arrange().is_some() || !forecast::has_held(&outcome, &placement) {
            space = Space::new(start, &pinned);
            placement.place_metadata(tiff, flavor, &values, in_front, &mut space)?;
            if self.cog_to_arrange().is_none() {
                forecast::move_chunks(placement.chunks.held_mut(), &mut space, sink)?;
            }
        }
        let carried = self.carried(&placement, &outcome)?;
        placement.carried = Relocation::new(&carried, &mut space, 1);
        placement.place_values(&values, in_front..values.len(), &mut space);
        placement.place_maker_notes(&notes_with_data, &mut space);
        if let Some(cog) = self.cog_to_arrange() {
            cog::arrange(cog, tiff, &mut placement, &mut space, sink)?;
            self.drop_staging(space.next, sink)?;
            let old_ghost = Extent::new(tiff.flavor.header_len(), ghost.len() as u64);
            placement.single_copies.push((old_ghost, flavor.header_len()));
        }
        placement.write_copies(tiff.source, sink)?;
        let patched = correct_offsets(&lone_notes, &placement, sink)?;
        if self.is_sealed() {
            let progress = &self.options.progress;
            let mut sealer =
                Sealer::new(tiff, survey, &outcome, self.has_dropped, patched, progress);
            placement.write_directories(tiff, flavor, Some(&mut sealer), sink)?;
            placement.other_copies().for_each(|(extent, target)| sealer.add_copy(extent, target));
            let end_file = |sink: &mut Sink| self.end_with_trailer(sink);
            outcome.sealed =
                sealer.finish(&placement, input_checksums, &mut space, sink, end_file)?;
        } else {
            placement.write_directories(tiff, flavor, None, sink)?;
            self.end_with_trailer(sink)?;
        }
        outcome.left_empty = space.left_empty();
        outcome.last_staying_note = staying_notes.iter().map(|note| note.extent).max();
        Ok(outcome)
    }

    fn cog_to_arrange(&self) -> Option<&CogLayout> {
        self.survey.cog.as_ref().filter(|cog| cog.needs_arranging())
    }

    /// All that keeps its offset, in an output whose header ends at `start`.
    fn pinned(&self, staying_notes: &[&MakerNote], start: u64) -> Result<Vec<Extent>> {
        let mut pinned: Extents = self.survey.unreferenced.pinned().collect();
        pinned.extend(staying_notes.iter().flat_map(|note| &note.pins).copied());
        let pinned = pinned.into_sorted();
        if let Some(Extent { offset, .. }) = pinned.first().filter(|pin| pin.offset < start) {
            fail!(
                Unsupported,
                "private data must stay at byte {offset}, where the new header goes"
            );
        }
        Ok(pinned)
    }

    fn write_new_chunks<'s>(
        &'s self,
        stacks: &[Stack<'a>],
        placement: &mut Placement,
        space: &mut Space<'s>,
        sink: &mut Sink,
    ) -> Result<(Outcome<'a>, KnownChecksums)> {
        let Self { tiff, options, .. } = *self;
        let coder = ChunkCoder {
            tiff,
            options,
            decoded_bytes: self.decoded_bytes(),
            is_sealed: self.is_sealed(),
        };
        let mut collector = Collector::new(options, tiff.flavor, *space);
        coder.run(stacks, |new| collector.take(new, placement, space, sink))?;
        Ok((collector.outcome, collector.input_checksums))
    }

    /// Cuts the output off at `end`, where the tiles end now that they are in place.
    fn drop_staging(&self, end: u64, sink: &mut Sink) -> Result<()> {
        if end > self.staging_start() {
            fail!(Unsupported, "the tiles overlap so much that the file cannot be laid out again");
        }
        sink.truncate(end)
    }

    /// Readers look for a trailer at the file's end. If it also has to keep its offset and the new
    /// file is longer, it is written twice.
    fn end_with_trailer(&self, sink: &mut Sink) -> Result<()> {
        match self.survey.unreferenced.trailer() {
            Some(trailer) if trailer.pinned && trailer.extent.end() == sink.len() => Ok(()),
            Some(trailer) => sink.copy(self.tiff.source, trailer.extent, sink.len()),
            None => Ok(()),
        }
    }

    /// Tiles that are to be arranged wait beyond anything that the final file can reach.
    fn staging_start(&self) -> u64 {
        // LZW spends at most 12 bits on a byte.
        let growth =
            if self.goal.may_grow(self.options) { self.decoded_bytes() * 8 / 5 } else { 0 };
        // All of it may have to go after the last pinned byte.
        let has_pins = !self.survey.maker_notes.is_empty()
            || self.survey.unreferenced.pinned().next().is_some();
        self.tiff.source.len() * (1 + u64::from(has_pins)) + growth + 32 * self.tiff.claimed + 1024
    }

    /// The pixel data and unreferenced blocks that are copied as they are, in runs. Tiles that
    /// are to be arranged get their places one by one instead.
    fn carried(&self, placement: &Placement, outcome: &Outcome) -> Result<Vec<Extent>> {
        let mut carried: Extents = self.survey.jpeg_data.iter().copied().collect();
        carried.extend(self.survey.unreferenced.movable().map(|block| block.extent));
        carried.extend(outcome.kept_surplus.extents.iter().copied());
        let members = self.survey.families.iter().flat_map(|family| &family.members);
        for number in members.map(|&member| member as usize) {
            if self.cog_to_arrange().is_none() && placement.pages[number].is_none() {
                let chunks = self.tiff.page(number)?.chunks;
                carried.extend(chunks.held().iter().copied().filter(|chunk| chunk.offset > 0));
            }
        }
        Ok(carried.into_sorted())
    }
}

/// Returns the bytes of the input whose copies were changed, sorted.
fn correct_offsets(
    moved: &[&MakerNote],
    placement: &Placement,
    sink: &mut Sink,
) -> Result<Vec<Extent>> {
    let mut patched = Extents::default();
    for note in moved.iter().filter(|note| !placement.is_pinned(note.extent)) {
        let target = placement.value_at(note.extent);
        for (place, bytes) in note.patches(target) {
            sink.write_at(target + place, &bytes)?;
            patched.add(Extent::new(note.extent.offset + place, bytes.len() as u64));
        }
    }
    Ok(patched.into_sorted())
}
