//! One pass over all directories before anything is written: what is where, and what belongs together.

use std::collections::HashMap;

use super::not_pixels::ValueSizes;
use super::reader_rules::Field;
use crate::formats::tiff::structure::{Directory, Grid, Page, Shape, Storage, Tiff};
use crate::formats::tiff::tags;
use crate::formats::tiff::tally::Tally;
use crate::formats::tiff::usage::{
    CogLayout, Coverage, Extents, MakerNote, SealBlock, Unreferenced, Values,
};
use crate::formats::tiff::zeroed_tables::ZeroedTables;
use crate::model::error::Result;
use crate::model::finding::{FindingCode, Findings, Severity};
use crate::runtime::source::Extent;

/// Images of one shape that are stored one way.
pub(crate) struct Family {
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
}

/// The entries that a directory does not have, and that re-encoding may have to add.
pub(crate) struct Lacks {
    pub compression: bool,
    pub rows_per_strip: bool,
    pub predictor: bool,
}

#[derive(Default)]
pub(crate) struct Survey {
    pub families: Vec<Family>,
    /// Tag values that are copied as they are, which leaves out `maker_notes`.
    pub values: Values,
    /// Old-style JPEG data, which only offsets describe.
    pub jpeg_data: Vec<Extent>,
    pub maker_notes: Vec<MakerNote>,
    pub cog: Option<CogLayout>,
    pub unreferenced: Unreferenced,
    pub seal: Option<SealBlock>,
    /// A page with a byte count of zero beside an offset. Readers disagree on what it shows.
    pub disputed_page: Option<u32>,
    pub value_sizes: ValueSizes,
    pub field: Field,
    pub big_endian: bool,
    pub tally: Tally,
    pub findings: Findings,
}

impl Survey {
    /// Fails on damage that shows without decoding.
    pub fn new(tiff: &Tiff) -> Result<Self> {
        let mut survey = Self::default();
        let mut coverage = Coverage::new(tiff)?;
        let mut zeroed_tables = ZeroedTables::default();
        let mut family_numbers = HashMap::new();
        for (content, node) in tiff.contents().zip(&tiff.nodes) {
            let (directory, page) = content?;
            coverage.add(&directory, page.as_ref())?;
            survey.add_values(&directory, &coverage, node.page);
            let Some(page) = page else { continue };
            page.check_chunks(tiff.source)?;
            match zeroed_tables.examine(tiff, &page)? {
                Some(damage) if damage.severity == Severity::Error => return Err(damage.into()),
                doubt => survey.findings.extend(doubt),
            }
            survey.disputed_page =
                survey.disputed_page.or(page.has_zeroed_count.then_some(page.index));
            let key = (page.shape, page.storage);
            let family = *family_numbers.entry(key).or_insert(survey.families.len());
            survey.join(family, &directory, &page);
        }
        Ok(Self {
            unreferenced: Unreferenced::find(tiff, &mut coverage)?,
            seal: coverage.seal()?,
            cog: coverage.cog.if_needed(tiff),
            field: Field::of(&tiff.directory(0)?)?,
            big_endian: tiff.flavor.big_endian,
            maker_notes: coverage.maker_notes,
            jpeg_data: coverage.jpeg_data,
            ..survey
        })
    }

    fn add_values(&mut self, directory: &Directory, coverage: &Coverage, page: u32) {
        for entry in &directory.entries {
            let is_written_afresh = tags::is_table(entry.tag) || entry.points_to_directories();
            let Some(extent) = entry.extent.filter(|_| !is_written_afresh) else { continue };
            self.value_sizes.add(entry.tag, extent);
            if !(entry.tag == tags::MAKER_NOTE && coverage.is_maker_note(extent)) {
                self.values.add(extent);
            }
        }
        for entry in &directory.broken {
            let message = format!(
                "tag {} is dropped from any rewritten file: its value is not in the file",
                entry.tag
            );
            self.findings
                .push(FindingCode::TagOutsideFile.warning(message).on_page(page).at(entry.offset));
        }
    }

    fn join(&mut self, family: usize, directory: &Directory, page: &Page) {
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
pub(crate) fn stored_bytes(page: &Page) -> u64 {
    let extents: Extents = page.chunks.held().iter().copied().collect();
    extents.into_sorted().iter().map(|extent| extent.len).sum()
}
