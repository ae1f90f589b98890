//! Lays out and writes a new file: chunks, carried data, directories and values.

use super::collect::Outcome;
use super::new_chunks::Recoder;
use super::placement::Placement;
use super::plan::{Goal, Plan};
use super::survey::Survey;
use crate::error::{Result, fail};
use crate::formats::tiff::read::flavor::Flavor;
use crate::formats::tiff::read::tree::Tiff;
use crate::formats::tiff::usage::extents::{Extents, Relocation, Space};
use crate::formats::tiff::usage::maker_note::Note;
use crate::options::Options;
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
}

impl<'a> Layout<'a> {
    /// Writes classic TIFF if the input is and the output is at most `classic_limit` bytes.
    /// Returns also whether the file had to turn into a BigTIFF.
    pub fn write(&self, classic_limit: u64, sink: &mut Sink) -> Result<(Outcome<'a>, bool)> {
        let flavor = self.tiff.flavor;
        if flavor.big || self.goal == Goal::Compress || self.decoded_bytes() <= classic_limit {
            let outcome = self.write_as(flavor, sink)?;
            let useless =
                !outcome.changed || !self.may_grow() && sink.len() >= self.tiff.source.len();
            if flavor.big || sink.len() <= classic_limit || useless {
                return Ok((outcome, false));
            }
            sink.truncate(0)?;
        }
        Ok((self.write_as(Flavor { big: true, ..flavor }, sink)?, true))
    }

    pub fn may_grow(&self) -> bool {
        self.goal == Goal::Decompress || self.options.force_lzw
    }

    fn decoded_bytes(&self) -> u64 {
        self.plans.iter().map(|plan| plan.family.decoded_bytes).sum()
    }

    /// Stops early if no image ends up re-encoded.
    fn write_as(&self, flavor: Flavor, sink: &mut Sink) -> Result<Outcome<'a>> {
        let Self { tiff, survey, options, .. } = *self;
        let ghost = survey.front.as_ref().map_or(&[][..], |front| &front.ghost);
        let start = flavor.header_len() + ghost.len() as u64;
        let can_move =
            |note: &&Note| note.offsets.is_some() && note.extent.offset > CHEAP_GAP && !flavor.big;
        let (moved, staying): (Vec<_>, Vec<_>) = survey.notes.iter().partition(can_move);
        let pinned = sorted(
            staying.iter().flat_map(|note| &note.pins).copied().chain(survey.unreferenced.pinned()),
        );
        if let Some(pin) = pinned.first().filter(|pin| pin.offset < start) {
            fail!(
                Unsupported,
                "private data must stay at byte {}, where the new header goes",
                pin.offset
            );
        }
        let (mut placement, mut space) =
            (Placement::new(tiff, &pinned), Space::new(start, &pinned));
        let mut staging = Space::new(self.staging_start(), &[]);
        let recoder = Recoder { tiff, options, decoded_bytes: self.decoded_bytes() };
        let outcome = recoder.run(
            self.plans,
            &mut placement,
            if survey.front.is_some() { &mut staging } else { &mut space },
            sink,
        )?;
        if !outcome.changed {
            return Ok(outcome);
        }
        let carried = self.carried(&placement)?;
        let mut values = survey.values.clone();
        moved.iter().for_each(|note| values.add(note.extent));
        let values = values.into_sorted();
        if let Some(front) = &survey.front {
            placement.place_metadata(tiff, flavor, &values, &mut space, sink)?;
            placement.carried = Relocation::copy(tiff.source, &carried, &mut space, 1, sink)?;
            front.arrange(tiff, &mut placement, &mut space, sink)?;
            if space.next > self.staging_start() {
                fail!(
                    Unsupported,
                    "the tiles overlap so much that the file cannot be laid out again"
                );
            }
            sink.truncate(space.next)?;
            sink.write_at(flavor.header_len(), ghost)?;
        } else {
            placement.carried = Relocation::copy(tiff.source, &carried, &mut space, 1, sink)?;
            placement.place_metadata(tiff, flavor, &values, &mut space, sink)?;
        }
        for note in moved.into_iter().filter(|note| !placement.is_pinned(note.extent)) {
            let target = placement.value_at(note.extent.offset);
            note.patches(target)
                .try_for_each(|(place, bytes)| sink.write_at(target + place, &bytes))?;
        }
        pinned.iter().try_for_each(|&pin| sink.copy(tiff.source, pin, pin.offset))?;
        placement.write_directories(tiff, flavor, sink)?;
        // A pinned trailer that the new file has outgrown is there twice.
        if let Some(trailer) = survey.unreferenced.trailer()
            && !(trailer.pinned && trailer.extent.end() == sink.len())
        {
            sink.copy(tiff.source, trailer.extent, sink.len())?;
        }
        Ok(outcome)
    }

    /// With directories in front, new chunks wait beyond anything that the final file can reach.
    fn staging_start(&self) -> u64 {
        // LZW spends at most 12 bits on a byte.
        let growth = if self.may_grow() { self.decoded_bytes() * 8 / 5 } else { 0 };
        // All of it may have to go after the last pinned byte.
        let has_pins =
            !self.survey.notes.is_empty() || self.survey.unreferenced.pinned().next().is_some();
        self.tiff.source.len() * (1 + u64::from(has_pins)) + growth + 32 * self.tiff.claimed + 1024
    }

    /// The pixel data and unreferenced blocks that are copied as they are, in runs. With directories
    /// in front, each chunk is placed on its own instead.
    fn carried(&self, placement: &Placement) -> Result<Vec<Extent>> {
        let mut carried: Extents = self.survey.jpeg_data.iter().copied().collect();
        carried.extend(self.survey.unreferenced.movable().map(|block| block.extent));
        let members = self
            .survey
            .families
            .iter()
            .flat_map(|family| &family.members)
            .map(|&member| member as usize);
        for number in members
            .filter(|&number| self.survey.front.is_none() && placement.pages[number].is_none())
        {
            carried.extend(
                self.tiff.page(number)?.chunks.into_iter().filter(|chunk| chunk.offset > 0),
            );
        }
        Ok(carried.into_sorted())
    }
}

fn sorted(extents: impl Iterator<Item = Extent>) -> Vec<Extent> {
    extents.collect::<Extents>().into_sorted()
}
