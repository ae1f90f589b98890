//! Reads all directories once before anything is written, to learn what the file holds and which
//! images belong together.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use super::reader_rules::Field;
use crate::formats::tiff::structure::{Directory, Grid, Page, Shape, Storage, Tiff};
use crate::formats::tiff::tags;
use crate::formats::tiff::tally::Tally;
use crate::formats::tiff::usage::{
    Block, CogLayout, Coverage, Extents, MakerNote, SealBlock, Unreferenced, Values,
};
use crate::formats::tiff::zeroed_tables::ZeroedTables;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Findings, Remedy, Severity};
use crate::model::wording::counted;
use crate::runtime::source::Extent;

/// Images of one shape that are stored one way.
pub(crate) struct Family {
    pub shape: Shape,
    pub storage: Storage,
    /// How the pixels are cut into chunks, or why they cannot be decoded.
    pub grid: Result<Grid, String>,
    /// The directory numbers of its images.
    pub members: Vec<u32>,
    pub first_page: u32,
    pub stored_bytes: u64,
    /// The decoded size of the chunks that are not sparse.
    pub decoded_bytes: u64,
    /// Whether some chunk is *sparse*: it has no bytes, and readers fill it in.
    pub sparse: bool,
    /// Whether it has a predictor that we cannot undo. The differences are then re-encoded as they are.
    pub opaque_predictor: bool,
    pub lacks: MissingEntries,
}

impl Family {
    /// A note that says "the 640 x 480 image is", or the like, and then the `predicate`.
    pub fn note(&self, code: FindingCode, predicate: &str) -> Finding {
        let Shape { width, height, .. } = self.shape;
        let message = match self.members.len() {
            1 => format!("the {width} x {height} image is {predicate}"),
            count => format!("{count} images of {width} x {height} are {predicate}"),
        };
        code.note(message).on_page(self.first_page)
    }
}

/// The entries that a directory does not have, and that re-encoding may have to add.
pub(crate) struct MissingEntries {
    pub compression: bool,
    pub rows_per_strip: bool,
    pub predictor: bool,
}

/// Everything in a TIFF that a rewritten file has to hold as well.
#[derive(Default)]
pub(crate) struct Survey {
    pub families: Vec<Family>,
    /// Tag values that are copied as they are, which leaves out `maker_notes`.
    pub values: Values,
    /// Old-style JPEG data, which only offsets describe.
    pub jpeg_data: Vec<Extent>,
    pub maker_notes: Vec<MakerNote>,
    /// Set if the file is a cloud-optimized GeoTIFF, which it has to remain.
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
            if page.has_zeroed_count && survey.disputed_page.is_none() {
                survey.disputed_page = Some(page.index);
            }
            let key = (page.shape, page.storage);
            let family = *family_numbers.entry(key).or_insert(survey.families.len());
            survey.add_to_family(family, &directory, &page);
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
            if is_written_afresh {
                continue;
            }
            let Some(extent) = entry.extent else { continue };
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

    /// Adds `page` to family number `family`, which is started if it is the next number.
    fn add_to_family(&mut self, family: usize, directory: &Directory, page: &Page) {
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
                lacks: MissingEntries {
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

/// The bytes that the chunks of `page` take in the file. A chunk that is used twice counts once.
pub(crate) fn stored_bytes(page: &Page) -> u64 {
    let extents: Extents = page.chunks.held().iter().copied().collect();
    extents.into_sorted().iter().map(|extent| extent.len).sum()
}

/// Fewer bytes than this are not worth a finding, however small the file is.
const LEAST_REPORTED_BYTES: u64 = 4096;

/// The values of tags, grouped by what they hold. Their places are kept, so that a value which
/// several pages share counts once.
#[derive(Default)]
pub(crate) struct ValueSizes(BTreeMap<&'static str, Extents>);

impl ValueSizes {
    pub fn add(&mut self, tag: u16, value: Extent) {
        let name = match tag {
            // These are part of the pixels.
            tags::COLOR_MAP | tags::JPEG_TABLES => return,
            tags::PHOTOSHOP_LAYERS => "Photoshop layers",
            tags::PHOTOSHOP => "Photoshop resources",
            tags::ICC_PROFILE => "colour profiles",
            tags::XMP => "XMP",
            tags::DESCRIPTION => "descriptions",
            tags::MAKER_NOTE => "maker notes",
            _ => "other tags",
        };
        self.0.entry(name).or_default().add(value);
    }

    /// The note for a file of `len` bytes of which over a quarter is not pixels. Besides these
    /// values, the file has the unreferenced `blocks`, and gaps of `zero_bytes` in all.
    pub fn not_pixels(&self, blocks: &[Block], zero_bytes: u64, len: u64) -> Option<Finding> {
        let bytes_of = |is_trailer: bool| -> u64 {
            let alike = blocks.iter().filter(|block| block.is_trailer == is_trailer);
            alike.map(|block| block.extent.len).sum()
        };
        let stale_bytes = bytes_of(false) + zero_bytes;
        let mut kinds = vec![("stale space", stale_bytes), ("a trailer", bytes_of(true))];
        for (&name, values) in &self.0 {
            kinds.push((name, values.clone().into_sorted().iter().map(|value| value.len).sum()));
        }
        let total: u64 = kinds.iter().map(|&(_, bytes)| bytes).sum();
        if total < LEAST_REPORTED_BYTES || total <= len / 4 {
            return None;
        }
        kinds.retain(|&(_, bytes)| bytes >= total / 20);
        kinds.sort_by_key(|&(_, bytes)| Reverse(bytes));
        let list: Vec<_> = kinds
            .iter()
            .map(|(name, bytes)| format!("{name} ({})", counted(*bytes, "byte")))
            .collect();
        let share = (100 * total / len).min(100);
        let note = FindingCode::NotPixels
            .note(format!("{share}% of the file is not pixels: {}", list.join(", ")));
        // Dropping is advised only for stale space, since some trailers are kept in spite of the flag.
        let is_all_stale = kinds.len() == 1 && stale_bytes >= total / 20;
        Some(if is_all_stale { note.with(Remedy::DropUnreferenced) } else { note })
    }
}
