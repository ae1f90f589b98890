//! One pass over all directories before anything is written: what is where, and what belongs together.

use std::collections::{HashMap, HashSet};

use super::cog::Front;
use super::directory::Directory;
use super::extents::Extents;
use super::gaps::Gaps;
use super::maker_note::Note;
use super::page::{Page, Storage};
use super::shape::{Grid, Shape};
use super::tags::{self, compression};
use super::tree::{Role, Tiff};
use crate::error::Result;
use crate::finding::{FindingCode, Findings};
use crate::report::{Dimensions, Format, Report, Status};
use crate::source::{Extent, Source};

/// Images of one shape that are stored one way. Readers of stacks decode them all by the tags of
/// the first, and tell series apart by those tags, so they are re-encoded alike or not at all.
pub(super) struct Family {
    pub shape: Shape,
    pub storage: Storage,
    pub grid: Result<Grid, String>,
    /// Directory numbers.
    pub members: Vec<u32>,
    pub first_page: u32,
    pub stored_bytes: u64,
    /// The decoded size of the chunks that are not sparse.
    pub decoded_bytes: u64,
    pub sparse: bool,
    pub opaque_predictor: bool,
    pub lacks: Lacks,
    /// Counts the series that tifffile's descriptions announce. Each has its own first page.
    pub series: u32,
}

/// The entries that a directory does not have, and that re-encoding may have to add.
pub(super) struct Lacks {
    pub compression: bool,
    pub rows_per_strip: bool,
    pub predictor: bool,
}

#[derive(Default)]
pub(super) struct Survey {
    pub families: Vec<Family>,
    /// Tag values that are copied as they are, which leaves out `notes`.
    pub values: Vec<Extent>,
    /// Old-style JPEG data, which only offsets describe.
    pub jpeg_data: Vec<Extent>,
    pub notes: Vec<Note>,
    pub front: Option<Front>,
    pub gaps: Gaps,
    pub tally: Tally,
    pub findings: Findings,
}

/// The figures that every report on a TIFF has.
#[derive(Default)]
pub(super) struct Tally {
    dimensions: Dimensions,
    storages: Vec<String>,
    last_storage: Option<Storage>,
}

impl Tally {
    pub fn add(&mut self, page: &Page) {
        let total = &mut self.dimensions;
        total.raster_bytes = total.raster_bytes.saturating_add(page.shape.raster_bytes());
        if page.role == Role::Page {
            if total.frames == 0 {
                (total.width, total.height) = (page.shape.width, page.shape.height);
            }
            total.frames += 1;
            total.pixels = total.pixels.saturating_add(page.shape.pixels());
        }
        if self.last_storage.replace(page.storage) != Some(page.storage) && self.storages.len() < 8
        {
            let storage = page.storage.describe();
            if !self.storages.contains(&storage) {
                self.storages.push(storage);
            }
        }
    }

    pub fn report(&self, status: Status) -> Report {
        Report {
            format: Some(Format::Tiff),
            storage: Some(self.storages.join(", ")),
            dimensions: Some(self.dimensions).filter(|size| size.frames > 0),
            ..Report::new(status)
        }
    }
}

impl Survey {
    /// Fails on damage that shows without decoding.
    pub fn new(tiff: &Tiff) -> Result<Self> {
        let (mut survey, first) = (Self::default(), tiff.directory(0)?);
        let (make, mut front) = (first.text(tags::MAKE, 16)?, Front::read(tiff)?);
        let (mut values, mut used, mut seen_notes) =
            (Extents::default(), Extents::default(), HashSet::new());
        let (mut by_key, mut series, is_shaped) = (HashMap::new(), 0, starts_series(&first)?);
        used.add(Extent::new(0, tiff.flavor.header_len() + front.ghost.len() as u64));
        for (content, node) in tiff.contents().zip(&tiff.nodes) {
            let (directory, page) = content?;
            used.add(directory.extent);
            survey.gaps.observe(&directory)?;
            for (entry, extent) in
                directory.entries.iter().filter_map(|entry| Some((entry, entry.extent?)))
            {
                used.add(extent);
                if entry.tag == tags::MAKER_NOTE
                    && let Some(note) = Note::read(tiff.source, extent, &make)?
                {
                    survey
                        .notes
                        .extend(seen_notes.insert((extent.offset, extent.len)).then_some(note));
                } else if !tags::is_table(entry.tag) && !entry.points_to_directories() {
                    values.add(extent);
                }
            }
            let free = directory
                .integers(tags::FREE_OFFSETS, u64::MAX)?
                .into_iter()
                .zip(directory.integers(tags::FREE_BYTE_COUNTS, u64::MAX)?);
            survey.findings.extend(directory.broken.iter().map(|entry| {
                let message = format!(
                    "tag {} is dropped from any rewritten file: its value is not in the file",
                    entry.tag
                );
                FindingCode::TagOutsideFile.warning(message).on_page(node.page).at(entry.offset)
            }));
            survey.jpeg_data.extend(jpeg_data(tiff.source, &directory, page.as_ref())?);
            for extent in free.map(|(offset, len)| tiff.source.clamp(Extent::new(offset, len))) {
                survey.gaps.dead_bytes = survey.gaps.dead_bytes.saturating_add(extent.len);
                used.add(extent);
            }
            let Some(page) = page else { continue };
            page.check_chunks(tiff.source)?;
            used.extend(
                page.chunks.iter().map(|&chunk| tiff.source.clamp(front.with_framing(chunk))),
            );
            front.observe(&page);
            series += u32::from(is_shaped && page.role == Role::Page && starts_series(&directory)?);
            let series = if page.role == Role::Page { series } else { 0 };
            let family =
                *by_key.entry((page.shape, page.storage, series)).or_insert(survey.families.len());
            survey.join(family, series, &directory, &page);
        }
        used.extend(
            survey.jpeg_data.iter().chain(survey.notes.iter().flat_map(|note| &note.pins)).copied(),
        );
        survey.gaps.measure(tiff.source, &used.into_sorted())?;
        Ok(Self { values: values.into_sorted(), front: front.if_needed(tiff), ..survey })
    }

    fn join(&mut self, family: usize, series: u32, directory: &Directory, page: &Page) {
        self.tally.add(page);
        if family == self.families.len() {
            self.families.push(Family {
                shape: page.shape,
                storage: page.storage,
                grid: page.grid.clone(),
                members: Vec::with_capacity(1),
                first_page: page.index,
                stored_bytes: 0,
                decoded_bytes: 0,
                sparse: false,
                opaque_predictor: page.has_opaque_predictor(),
                lacks: Lacks {
                    compression: directory.get(tags::COMPRESSION).is_none(),
                    rows_per_strip: directory.get(tags::ROWS_PER_STRIP).is_none(),
                    predictor: directory.get(tags::PREDICTOR).is_none(),
                },
                series,
            });
        }
        let family = &mut self.families[family];
        family.members.push(page.number as u32);
        family.stored_bytes += stored_bytes(page);
        family.sparse |= page.chunks.iter().any(|chunk| chunk.len == 0);
        match &page.grid {
            Ok(grid) => {
                family.decoded_bytes += (0..grid.chunks())
                    .filter(|&chunk| page.chunks[chunk].len > 0)
                    .map(|chunk| grid.bytes_of(chunk))
                    .sum::<u64>()
            }
            Err(reason) => family.grid = Err(reason.clone()),
        }
    }
}

/// With chunks that are used more than once counted once.
pub(super) fn stored_bytes(page: &Page) -> u64 {
    page.chunks
        .iter()
        .copied()
        .collect::<Extents>()
        .into_sorted()
        .iter()
        .map(|extent| extent.len)
        .sum()
}

fn starts_series(directory: &Directory) -> Result<bool> {
    let description = directory.text(tags::DESCRIPTION, 1024)?;
    Ok(description.starts_with('{') && description.contains("\"shape\":"))
}

/// What a directory's old-style JPEG tags point to.
pub(super) fn jpeg_data(
    source: Source,
    directory: &Directory,
    page: Option<&Page>,
) -> Result<Vec<Extent>> {
    let mut extents = Vec::new();
    for tag in tags::JPEG_POINTERS {
        for offset in directory
            .integers(tag, u64::MAX)?
            .into_iter()
            .filter(|&offset| offset > 0 && offset < source.len())
        {
            let len = match tag {
                tags::JPEG_STREAM => directory
                    .integers(tags::JPEG_STREAM_LENGTH, 1)?
                    .pop()
                    .filter(|&len| len > 0)
                    .unwrap_or(u64::MAX),
                tags::JPEG_Q_TABLES => 64,
                // Sixteen counts, then that many values.
                _ => {
                    16 + source
                        .read(Extent::new(offset, 16))?
                        .into_iter()
                        .map(u64::from)
                        .sum::<u64>()
                }
            };
            let mut extent = Extent::new(offset, len);
            // Such files often understate the stream, and readers run on from it into the strips.
            if let Some(page) = page.filter(|page| {
                tag == tags::JPEG_STREAM && page.storage.compression == compression::OLD_JPEG
            }) {
                extent = Extent::between(
                    offset,
                    page.chunks.iter().map(|chunk| chunk.end()).fold(extent.end(), u64::max),
                );
            }
            extents.push(source.clamp(extent));
        }
    }
    Ok(extents)
}
