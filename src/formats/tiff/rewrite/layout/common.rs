//! The steps that the plain and the cloud-optimized layout have in common.

use super::collect::{Collector, Recoded};
use super::placement::Placement;
use super::sealing::{Sealed, Sealer};
use super::space::Space;
use crate::formats::tiff::rewrite::choose::plan::{Goal, Plan};
use crate::formats::tiff::rewrite::choose::survey::Survey;
use crate::formats::tiff::rewrite::choose::trial::Stack;
use crate::formats::tiff::rewrite::encode::ChunkCoder;
use crate::formats::tiff::seal::KnownChecksums;
use crate::formats::tiff::structure::{Flavor, Tiff};
use crate::formats::tiff::usage::{Extents, MakerNote};
use crate::model::error::{Result, fail};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;

/// A maker note this close to the start stays where it is, at the cost of the gap before it.
const CHEAP_GAP: u64 = 4096;

/// What a new file is to be made from.
pub(crate) struct Layout<'a> {
    pub tiff: &'a Tiff<'a>,
    pub survey: &'a Survey,
    /// The families to re-encode.
    pub plans: &'a [&'a Plan<'a>],
    pub options: &'a Options,
    pub progress: &'a Progress,
    pub goal: Goal,
    /// Whether the file is worth laying out anew even if no image is re-encoded.
    pub is_wanted_anyway: bool,
    /// Whether blocks of the input were left out of `survey` on request.
    pub has_dropped: bool,
}

/// What came of a layout.
pub(crate) struct Written<'a> {
    pub recoded: Recoded<'a>,
    /// `None` if nothing was going to change, so that the file was left unfinished.
    pub file: Option<FinishedFile>,
}

/// What the report needs to know of a file that was written to its end.
pub(crate) struct FinishedFile {
    pub flavor: Flavor,
    pub len: u64,
    pub sealed: Sealed,
    /// How many bytes stay empty for the sake of pinned ones.
    pub left_empty: u64,
    /// The last of the maker notes that keep their offsets.
    pub last_staying_note: Option<Extent>,
}

/// The values of tags and the other metadata to copy, sorted by how freely they may move.
pub(super) struct Metadata<'a> {
    /// All that keeps its offset, in rising order.
    pub pinned: Vec<Extent>,
    /// What may go anywhere, in the groups of `Values`.
    pub values: [Vec<Extent>; 4],
    /// The maker notes that move together with data outside them.
    pub notes_with_data: Vec<&'a MakerNote>,
    /// The maker notes that are among `values`. The offsets in them are corrected once they are copied.
    lone_notes: Vec<&'a MakerNote>,
    last_staying_note: Option<Extent>,
}

impl<'a> Metadata<'a> {
    /// Fails if something is pinned before `start`, where the header of the output ends.
    pub fn new(survey: &'a Survey, flavor: Flavor, start: u64) -> Result<Self> {
        let mut pinned: Extents = survey.unreferenced.pinned().collect();
        let mut values = survey.values.clone();
        let mut notes_with_data = Vec::new();
        let mut lone_notes = Vec::new();
        let mut last_staying_note = None;
        for note in &survey.maker_notes {
            if !can_move(note, flavor) {
                pinned.extend(note.pins.iter().copied());
                last_staying_note = last_staying_note.max(Some(note.extent));
            } else if note.relative_data.is_empty() {
                values.add(note.extent);
                lone_notes.push(note);
            } else {
                notes_with_data.push(note);
            }
        }
        let pinned = pinned.into_sorted();
        if let Some(Extent { offset, .. }) = pinned.first().filter(|pin| pin.offset < start) {
            fail!(
                Unsupported,
                "private data must stay at byte {offset}, where the new header goes"
            );
        }
        Ok(Self {
            pinned,
            values: values.into_sorted(),
            notes_with_data,
            lone_notes,
            last_staying_note,
        })
    }
}

fn can_move(note: &MakerNote, flavor: Flavor) -> bool {
    match note.offsets.as_deref() {
        Some([]) => true,
        Some(_) => note.extent.offset > CHEAP_GAP && !flavor.big,
        None => false,
    }
}

impl<'a> Layout<'a> {
    /// The decoded size of all the families to re-encode.
    pub(super) fn decoded_bytes(&self) -> u64 {
        self.plans.iter().map(|plan| plan.family.decoded_bytes).sum()
    }

    fn is_sealed(&self) -> bool {
        self.goal == Goal::Compress && !self.options.no_seal
    }

    /// Encodes the `stacks` into the next room in `space`. Also returns the checksums of the input's
    /// bytes that were read for that, which spare the seal a second reading.
    pub(super) fn write_new_chunks<'s>(
        &'s self,
        stacks: &[Stack<'a>],
        placement: &mut Placement,
        space: &mut Space<'s>,
        sink: &mut Sink,
    ) -> Result<(Recoded<'a>, KnownChecksums)> {
        let Self { tiff, options, progress, .. } = *self;
        let coder = ChunkCoder {
            tiff,
            options,
            progress,
            decoded_bytes: self.decoded_bytes(),
            is_sealed: self.is_sealed(),
        };
        let mut collector = Collector::new(options, tiff.flavor, *space);
        coder.run(stacks, |new| collector.take(new, placement, space, sink))?;
        Ok(collector.finish())
    }

    pub(super) fn is_worth_finishing(&self, recoded: &Recoded) -> bool {
        !recoded.used.is_empty() || self.is_wanted_anyway
    }

    /// The data that is copied as it is, and that is neither a tag's value nor a chunk in use.
    pub(super) fn loose_data(&self, recoded: &Recoded) -> Extents {
        let mut loose: Extents = self.survey.jpeg_data.iter().copied().collect();
        loose.extend(self.survey.unreferenced.movable().map(|block| block.extent));
        loose.extend(recoded.kept_surplus.extents.iter().copied());
        loose
    }

    /// Once everything has its place, this writes all but the new chunks: the copies, the
    /// directories, the header, the seal and the trailer.
    pub(super) fn finish(
        &self,
        metadata: &Metadata,
        placement: &Placement,
        recoded: &Recoded,
        input_checksums: KnownChecksums,
        mut space: Space,
        sink: &mut Sink,
    ) -> Result<FinishedFile> {
        let Self { tiff, survey, progress, has_dropped, .. } = *self;
        placement.write_copies(sink)?;
        let patched = correct_offsets(&metadata.lone_notes, placement, sink)?;
        let sealed = if self.is_sealed() {
            let mut sealer = Sealer::new(tiff, survey, recoded, has_dropped, patched, progress);
            sealer.write_directories(placement, sink)?;
            placement.write_header(sink)?;
            sealer.finish(placement, input_checksums, &mut space, sink)?
        } else {
            for number in 0..tiff.nodes.len() {
                placement.write_directory(number, &tiff.directory(number)?, sink)?;
            }
            placement.write_header(sink)?;
            placement.write_trailer(&survey.unreferenced, sink)?;
            Sealed::default()
        };
        Ok(FinishedFile {
            flavor: placement.flavor,
            len: sink.len(),
            sealed,
            left_empty: space.left_empty(),
            last_staying_note: metadata.last_staying_note,
        })
    }
}

/// Corrects the offsets inside the copies of the `moved` maker notes. Returns the bytes of the
/// input whose copies were thus changed, in rising order.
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
