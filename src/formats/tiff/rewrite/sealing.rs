//! Seals a file while it is laid out: which kind of seal it gets, and what goes into it.

use super::collect::Outcome;
use super::placement::Placement;
use super::space::Space;
use super::survey::Survey;
use crate::formats::tiff::seal::{
    Contents, Describer, Grain, KnownChecksums, NewDirectory, NewStorage, Pictures, Piece, Proof,
    Units, WayBack, checksum_of_all, checksum_outside, decoding_checksum, is_overview,
    overview_checksums,
};
use crate::formats::tiff::structure::{Compression, Directory, Page, Role, Storage, Tiff};
use crate::formats::tiff::usage::{Extents, SealBlock, stated_jpeg_data};
use crate::model::error::{Result, fail};
use crate::model::progress::Progress;
use crate::model::report::Seal;
use crate::runtime::limits::most_composed_pixels;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;
use crate::runtime::sparse::Sparse;

/// The seal that an output got.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sealed {
    /// Empty if it got none.
    pub block: Extent,
    pub no_way_back: Option<NoWayBack>,
}

impl Sealed {
    pub fn state(self) -> Seal {
        match self {
            Self { block: Extent { len: 0, .. }, .. } => Seal::Absent,
            Self { no_way_back: Some(_), .. } => Seal::ProofOnly,
            Self { no_way_back: None, .. } => Seal::Undoable,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum NoWayBack {
    /// A re-encoded image was stored so. No encoder gives another's very bytes.
    Compressed(Storage),
    Dropped,
    /// The input has a seal that does not lead to its original.
    SealedBefore,
    /// The original is so much larger that a reader would take the seal for a hostile one.
    OverLimit,
    /// Old-style JPEG data runs to the file's end. It would take in the seal, so there is none at all.
    EndlessJpeg,
}

pub(crate) struct Sealer<'a> {
    tiff: &'a Tiff<'a>,
    survey: &'a Survey,
    progress: &'a Progress,
    /// The bytes of the input whose copies were changed, sorted.
    patched: Vec<Extent>,
    describer: Result<Describer<'a>, NoWayBack>,
    /// By directory number: its `decoding_checksum` in the output, and whether it is an overview.
    decodings: Vec<u32>,
    are_overviews: Vec<bool>,
}

impl<'a> Sealer<'a> {
    pub fn new(
        tiff: &'a Tiff<'a>,
        survey: &'a Survey,
        outcome: &Outcome,
        has_dropped: bool,
        patched: Vec<Extent>,
        progress: &'a Progress,
    ) -> Self {
        let mut storages = outcome.used.iter().map(|(plan, _)| plan.family.storage);
        let describer = match storages.find(|storage| storage.compression != Compression::None) {
            _ if survey.seal.is_some() => Err(NoWayBack::SealedBefore),
            Some(storage) => Err(NoWayBack::Compressed(storage)),
            None if has_dropped => Err(NoWayBack::Dropped),
            None => Ok(Describer::new(tiff.source)),
        };
        let (decodings, are_overviews) = (Vec::new(), Vec::new());
        Self { tiff, survey, progress, patched, describer, decodings, are_overviews }
    }

    /// Takes each directory in turn. `recoded` is the storage that its image was given, if any.
    pub fn add_directory(
        &mut self,
        number: usize,
        old: &Directory,
        new: &NewDirectory,
        recoded: Option<NewStorage>,
    ) -> Result<()> {
        self.decodings.push(decoding_checksum(old, self.tiff.nodes[number].role, recoded)?);
        self.are_overviews.push(is_overview(old, number)?);
        let Ok(describer) = &mut self.describer else { return Ok(()) };
        let page = match recoded {
            Some(_) => Page::read(self.tiff.nodes[number], number, old)?,
            None => None,
        };
        describer.add_directory(old, new, page.as_ref().zip(recoded.map(|new| new.compression)))
    }

    /// Notes that `extent` was copied to `target`.
    pub fn add_copy(&mut self, extent: Extent, target: u64) {
        let Ok(describer) = &mut self.describer else { return };
        let first = self.patched.partition_point(|patch| patch.end() <= extent.offset);
        let patches = self.patched[first..].iter().take_while(|patch| patch.offset < extent.end());
        let mut start = extent.offset;
        for patch in patches.chain([&Extent::new(extent.end(), 0)]) {
            describer
                .add_copy(Extent::between(start, patch.offset), target + (start - extent.offset));
            start = patch.end();
        }
    }

    /// Makes room for the seal, lets `end_file` write the trailer, and then writes the seal.
    pub fn finish(
        self,
        placement: &Placement,
        original: KnownChecksums,
        space: &mut Space,
        sink: &mut Sink,
        end_file: impl FnOnce(&mut Sink) -> Result<()>,
    ) -> Result<Sealed> {
        let Some(old_jpeg) = self.old_jpeg_data()? else {
            end_file(sink)?;
            return Ok(Sealed {
                block: Extent::default(),
                no_way_back: Some(NoWayBack::EndlessJpeg),
            });
        };
        let (proof, mut pixels_and_seal) = self.proof(placement, old_jpeg)?;
        let progress = self.progress;
        let way_back = self.way_back(original, sink.len())?;
        let no_way_back = way_back.as_ref().err().copied();
        let mut contents = Contents { proof, way_back: way_back.ok() };
        let Some(len) = SealBlock::len_for(&contents.encode()) else {
            fail!(LimitExceeded, remedy: NoSeal, "the seal would take more than 4 GiB");
        };
        let block = Extent::new(space.take(len.into(), 1), len.into());
        sink.write_at(block.end() - 1, &[0])?;
        end_file(sink)?;
        pixels_and_seal.add(block);
        if let Some(written) = sink.written()? {
            contents.proof.other_bytes = checksum_outside(written, pixels_and_seal, progress)?;
        }
        sink.write_at(block.offset, &SealBlock::encode(&contents.encode(), len, block.offset))?;
        Ok(Sealed { block, no_way_back })
    }

    /// `None` if some of it has no end.
    fn old_jpeg_data(&self) -> Result<Option<Extents>> {
        let has_any = !self.survey.jpeg_data.is_empty();
        let mut extents = if has_any { stated_jpeg_data(self.tiff)? } else { Extents::default() };
        let end = extents.sorted().last().map_or(0, |last| last.end());
        Ok((end <= self.tiff.source.len()).then_some(extents))
    }

    /// The proof, with `other_bytes` still 0, and where the output has its chunks.
    fn proof(&self, placement: &Placement, old_jpeg: Extents) -> Result<(Proof, Extents)> {
        let Self { tiff, progress, .. } = *self;
        let families = self.survey.families.iter();
        let mut images = Vec::from_iter(families.flat_map(|family| &family.members).copied());
        images.sort_unstable();
        let (overviews, images): (Vec<u32>, Vec<u32>) =
            images.into_iter().partition(|&number| self.are_overviews[number as usize]);
        let pages =
            images.partition_point(|&number| tiff.nodes[number as usize].role == Role::Page);
        let grain = Grain::for_file(images.len() as u32, tiff.source.len());
        let mut in_output = Extents::from_iter(placement.chunks.held().iter().copied());
        let mut chunks_of = |&number: &u32| -> Result<Sparse<Piece>> {
            let placed = placement.pages[number as usize].as_ref();
            if let Some(new) = placed.filter(|placed| placed.coding.is_some()) {
                return Ok(placement
                    .checksums
                    .range(new.chunks.clone())
                    .map(Piece::known)
                    .collect());
            }
            let page = tiff.page(number as usize)?;
            if placed.is_none() {
                let chunks = page.chunks.held().iter();
                in_output.extend(chunks.map(|&chunk| placement.carried.moved(chunk)));
            }
            Units::of(tiff.source, &page).pieces()
        };
        let decoding_of = |&number: &u32| self.decodings[number as usize];
        let overviews =
            overviews.iter().map(|number| Ok((decoding_of(number), chunks_of(number)?)));
        let overviews = overview_checksums(tiff.source, overviews, progress)?;
        let mut pictures = Pictures { decodings: Vec::new(), overviews };
        images.iter().for_each(|number| pictures.add_decoding(decoding_of(number)));
        let proof = Proof {
            pages: pages as u32,
            sub_images: (images.len() - pages) as u32,
            grain,
            pixels: grain.checksums(tiff.source, images.iter().map(chunks_of), progress)?,
            old_jpeg: checksum_of_all(tiff.source, old_jpeg, progress)?,
            other_bytes: 0,
            pictures: Some(pictures),
        };
        Ok((proof, in_output))
    }

    /// For an output of at least `output_len` bytes.
    fn way_back(
        self,
        original: KnownChecksums,
        output_len: u64,
    ) -> Result<Result<WayBack, NoWayBack>> {
        let describer = match self.describer {
            Ok(describer) => describer,
            Err(cause) => return Ok(Err(cause)),
        };
        let source = self.tiff.source;
        let trailer_len =
            self.survey.unreferenced.trailer().map_or(0, |trailer| trailer.extent.len);
        let (steps, written) = describer.finish(trailer_len)?;
        if written.max(source.len()) > most_composed_pixels(output_len) {
            return Ok(Err(NoWayBack::OverLimit));
        }
        let original_checksum = original.of_whole(source, self.progress)?;
        Ok(Ok(WayBack { original_len: source.len(), original_checksum, trailer_len, steps }))
    }
}
