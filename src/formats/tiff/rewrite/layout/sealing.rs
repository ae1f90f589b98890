//! Seals the new file. A seal always has a *proof*, which is checksums of the file. Where it can, it
//! also has a *way back*: the steps that rebuild the input from the new file, byte for byte.

use super::collect::Recoded;
use super::placement::Placement;
use super::space::Space;
use crate::formats::tiff::rewrite::choose::survey::Survey;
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
        if self.block.len == 0 {
            Seal::Absent
        } else if self.no_way_back.is_some() {
            Seal::ProofOnly
        } else {
            Seal::Undoable
        }
    }
}

/// Why the input cannot be rebuilt from the output.
#[derive(Clone, Copy)]
pub(crate) enum NoWayBack {
    /// A re-encoded image was compressed before, and we cannot make the other encoder's bytes again.
    Compressed(Storage),
    /// The user asked for some of the input's bytes to be dropped.
    Dropped,
    /// The input has a seal that does not lead to its original.
    SealedBefore,
    /// The original is so much larger that a reader would take the seal for a hostile one.
    OverLimit,
    /// Old-style JPEG data runs to the file's end. A seal would become part of it, so none is written.
    EndlessJpeg,
}

pub(super) struct Sealer<'a> {
    tiff: &'a Tiff<'a>,
    survey: &'a Survey,
    progress: &'a Progress,
    /// The bytes of the input whose copies were changed, sorted.
    patched: Vec<Extent>,
    describer: Result<Describer<'a>, NoWayBack>,
    /// The `decoding_checksum` of each directory of the output, by its number.
    decodings: Vec<u32>,
    /// Whether each is an overview.
    are_overviews: Vec<bool>,
}

impl<'a> Sealer<'a> {
    pub fn new(
        tiff: &'a Tiff<'a>,
        survey: &'a Survey,
        recoded: &Recoded,
        has_dropped: bool,
        patched: Vec<Extent>,
        progress: &'a Progress,
    ) -> Self {
        let mut storages = recoded.used.iter().map(|(plan, _)| plan.family.storage);
        let compressed = storages.find(|storage| storage.compression != Compression::None);
        let describer = if survey.seal.is_some() {
            Err(NoWayBack::SealedBefore)
        } else if let Some(storage) = compressed {
            Err(NoWayBack::Compressed(storage))
        } else if has_dropped {
            Err(NoWayBack::Dropped)
        } else {
            Ok(Describer::new(tiff.source))
        };
        Self {
            tiff,
            survey,
            progress,
            patched,
            describer,
            decodings: Vec::new(),
            are_overviews: Vec::new(),
        }
    }

    /// Writes the directories, and notes for the seal how they and all copies relate to the input.
    pub fn write_directories(&mut self, placement: &Placement, sink: &mut Sink) -> Result<()> {
        let tiff = self.tiff;
        let mut values = placement.copied_values().peekable();
        for number in 0..tiff.nodes.len() {
            let old = tiff.directory(number)?;
            let new = placement.write_directory(number, &old, sink)?;
            self.add_directory(number, &old, &new, placement.new_storage(number))?;
            // Values are noted between the directories, in the order of the input. The described
            // parts of the input then join up, and so take little memory.
            let next = tiff.nodes.get(number + 1).map_or(u64::MAX, |node| node.offset);
            while let Some((value, target)) = values.next_if(|(value, _)| value.offset < next) {
                self.add_copy(value, target);
            }
        }
        for (extent, target) in placement.other_copies() {
            self.add_copy(extent, target);
        }
        Ok(())
    }

    /// `recoded` is the storage that the directory's image was given, if it has new chunks.
    fn add_directory(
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

    /// Notes that `extent` was copied to `target`, but for the bytes of it that were patched.
    fn add_copy(&mut self, extent: Extent, target: u64) {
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

    /// Ends the file with the seal and any trailer. The seal is written last, since it has a
    /// checksum of all the other bytes.
    pub fn finish(
        self,
        placement: &Placement,
        original: KnownChecksums,
        space: &mut Space,
        sink: &mut Sink,
    ) -> Result<Sealed> {
        let Self { survey, progress, .. } = self;
        let Some(old_jpeg) = self.old_jpeg_data()? else {
            placement.write_trailer(&survey.unreferenced, sink)?;
            return Ok(Sealed {
                block: Extent::default(),
                no_way_back: Some(NoWayBack::EndlessJpeg),
            });
        };
        let (proof, mut pixels_and_seal) = self.proof(placement, old_jpeg)?;
        let way_back = self.way_back(original, sink.len())?;
        let no_way_back = way_back.as_ref().err().copied();
        let mut contents = Contents { proof, way_back: way_back.ok() };
        let Some(len) = SealBlock::len_for(&contents.encode()) else {
            fail!(LimitExceeded, remedy: NoSeal, "the seal would take more than 4 GiB");
        };
        let block = Extent::new(space.take(len.into(), 1), len.into());
        // This makes the file reach to the seal's end, so that the trailer goes after it.
        sink.write_at(block.end() - 1, &[0])?;
        placement.write_trailer(&survey.unreferenced, sink)?;
        pixels_and_seal.add(block);
        if let Some(written) = sink.written()? {
            contents.proof.other_bytes = checksum_outside(written, pixels_and_seal, progress)?;
        }
        sink.write_at(block.offset, &SealBlock::encode(&contents.encode(), len, block.offset))?;
        Ok(Sealed { block, no_way_back })
    }

    /// Where the input has old-style JPEG data; `None` if some of it has no known end.
    fn old_jpeg_data(&self) -> Result<Option<Extents>> {
        let has_any = !self.survey.jpeg_data.is_empty();
        let mut extents = if has_any { stated_jpeg_data(self.tiff)? } else { Extents::default() };
        let end = extents.sorted().last().map_or(0, |last| last.end());
        if end > self.tiff.source.len() {
            return Ok(None);
        }
        Ok(Some(extents))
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
            if let Some(new) = placed.filter(|placed| placed.storage.is_some()) {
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
        for number in &images {
            pictures.add_decoding(decoding_of(number));
        }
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

    /// The way back from an output of at least `output_len` bytes, or why there is none.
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
