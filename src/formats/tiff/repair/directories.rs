//! The directories of a repaired TIFF: sorted, at even offsets, and pointing only to what is there.

use std::collections::HashSet;

use super::triage::Triage;
use crate::formats::losses::Losses;
use crate::formats::tiff::rewrite::space::Space;
use crate::formats::tiff::structure::{Directory, Entry, Page, Tiff};
use crate::formats::tiff::tags::{self, kind};
use crate::formats::tiff::write_directory::{self, NewEntry, Value};
use crate::model::error::Result;
use crate::model::finding::FindingCode;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;

/// A directory that stays, before its place is known.
pub(super) struct Draft {
    entries: Vec<NewEntry>,
    /// Entries that point to other directories, with the numbers of those.
    pointers: Vec<(Entry, Vec<usize>)>,
    /// Its bytes in the input, if it may be written over them.
    old_place: Option<Extent>,
    next: Option<usize>,
}

impl Draft {
    /// `replacements` take the place of the entries with their tags.
    pub fn new(
        tiff: &Tiff,
        number: usize,
        triage: &Triage,
        replacements: Vec<NewEntry>,
        losses: &mut Losses,
    ) -> Result<Self> {
        let directory = tiff.directory(number)?;
        let stays = |number: usize| triage.stays(number);
        let has_loop =
            tiff.findings.iter().any(|finding| finding.code == FindingCode::DirectoryLoop);
        // If the file has a loop, we keep only the pointers to later directories, which cannot form one.
        let follow =
            |from: usize, offset: u64| tiff.number(offset).filter(|&to| to > from || !has_loop);
        let mut next = follow(number, directory.next);
        while let Some(left_out) = next.filter(|&next| !stays(next)) {
            next = follow(left_out, tiff.directory(left_out)?.next);
        }
        let must_move = triage.has_overlap || triage.moved.contains(&directory.extent.offset);
        let old_place = if must_move { None } else { Some(directory.extent) };
        let mut draft = Self { entries: replacements, pointers: Vec::new(), old_place, next };
        let replaced: HashSet<_> = draft.entries.iter().map(|entry| entry.tag).collect();
        let mut seen = HashSet::new();
        let mut drop_tag = |article: &str, entry: &Entry, cause: &str| {
            let message = format!("{article} {} is left out: {cause}", tag_name(entry.tag));
            losses.push(FindingCode::DataDropped.warning(message).on_page(tiff.nodes[number].page));
        };
        let is_wanted = |entry: &&Entry| !replaced.contains(&entry.tag) && !entry.is_junk();
        for entry in directory.broken.iter().filter(is_wanted) {
            drop_tag("the", entry, "its value is not in the file");
        }
        for entry in directory.entries.iter().filter(is_wanted) {
            if !seen.insert(entry.tag) {
                drop_tag(
                    "a second",
                    entry,
                    "a tag may not repeat, and most readers take the first",
                );
            } else if entry.points_to_directories() {
                let offsets = directory.integers_of(entry, u64::MAX)?;
                let targets = offsets.iter().filter_map(|&offset| follow(number, offset));
                let targets: Vec<_> = targets.filter(|&target| stays(target)).collect();
                if targets.is_empty() {
                    drop_tag("the", entry, "it points to nothing");
                } else {
                    draft.pointers.push((*entry, targets));
                }
            } else {
                draft.entries.push(carried(&directory, entry, triage)?);
            }
        }
        Ok(draft)
    }
}

/// Whether the tables of a page with these `damaged` chunks must be written anew.
pub(super) fn needs_tables(page: &Page, damaged: &[usize]) -> bool {
    !damaged.is_empty() || !page.warnings.is_empty()
}

fn carried(directory: &Directory, entry: &Entry, triage: &Triage) -> Result<NewEntry> {
    let is_moved = triage.moved.contains(&entry.offset);
    let value = match entry.extent {
        Some(extent) if extent.offset % 2 == 0 && !is_moved || entry.tag == tags::MAKER_NOTE => {
            Value::At(extent.offset)
        }
        Some(_) => Value::from(directory.bytes(entry, u64::MAX)?.into_owned()),
        None => Value::Inline(entry.field),
    };
    Ok(NewEntry { tag: entry.tag, kind: entry.kind, count: entry.count, value })
}

/// Writes the header and the drafts, each in its old place if it may stay and fits there.
pub(super) fn write(
    tiff: &Tiff,
    drafts: Vec<Option<Draft>>,
    space: &mut Space,
    sink: &mut Sink,
) -> Result<()> {
    let flavor = tiff.flavor;
    let mut place = |draft: &Draft| {
        let entries = draft.entries.len() + draft.pointers.len();
        let len = (flavor.counter() + entries * flavor.entry_len() + flavor.word()) as u64;
        match draft.old_place {
            Some(old) if old.offset.is_multiple_of(2) && len <= old.len => old.offset,
            _ => space.take(len, 2),
        }
    };
    let places: Vec<_> = drafts.iter().map(|draft| draft.as_ref().map_or(0, &mut place)).collect();
    for (draft, &offset) in drafts.into_iter().zip(&places) {
        let Some(Draft { mut entries, pointers, next, .. }) = draft else { continue };
        for (old, targets) in pointers {
            let is_wide = kind::size(old.kind) >= Some(flavor.word());
            let offsets = targets.iter().map(|&target| places[target]);
            let kind = if is_wide {
                old.kind
            } else if flavor.big {
                kind::IFD8
            } else {
                kind::LONG
            };
            entries.push(NewEntry::integers(flavor, old.tag, kind, offsets));
        }
        let values_len = entries.iter().map(|entry| match &entry.value {
            Value::Bytes(bytes) if bytes.len() > flavor.word() => {
                bytes.len().next_multiple_of(2) as u64
            }
            _ => 0,
        });
        let values_at = space.take(values_len.sum(), 2);
        let next = next.map_or(0, |next| places[next]);
        let (table, values) = write_directory::encode(flavor, entries, next, values_at)?;
        sink.write_at(offset, &table)?;
        sink.write_sparse(values_at, &values)?;
    }
    let first = places[..tiff.page_count()].iter().copied().find(|&offset| offset != 0);
    sink.write_at(0, &flavor.header(first.unwrap_or(0)))
}

/// What people call a tag, such as `ImageDescription (tag 270)`, or `tag 65000` for one that is not common.
fn tag_name(tag: u16) -> String {
    let name = match tag {
        tags::NEW_SUBFILE_TYPE => "NewSubfileType",
        tags::WIDTH => "ImageWidth",
        tags::HEIGHT => "ImageLength",
        tags::BITS_PER_SAMPLE => "BitsPerSample",
        tags::COMPRESSION => "Compression",
        tags::PHOTOMETRIC => "PhotometricInterpretation",
        tags::DOCUMENT_NAME => "DocumentName",
        tags::DESCRIPTION => "ImageDescription",
        tags::MAKE => "Make",
        tags::MODEL => "Model",
        tags::STRIP_OFFSETS => "StripOffsets",
        tags::ORIENTATION => "Orientation",
        tags::SAMPLES_PER_PIXEL => "SamplesPerPixel",
        tags::ROWS_PER_STRIP => "RowsPerStrip",
        tags::STRIP_BYTE_COUNTS => "StripByteCounts",
        tags::X_RESOLUTION => "XResolution",
        tags::Y_RESOLUTION => "YResolution",
        tags::PLANAR_CONFIGURATION => "PlanarConfiguration",
        tags::PAGE_NAME => "PageName",
        tags::RESOLUTION_UNIT => "ResolutionUnit",
        tags::PAGE_NUMBER => "PageNumber",
        tags::SOFTWARE => "Software",
        tags::DATE_TIME => "DateTime",
        tags::ARTIST => "Artist",
        tags::HOST_COMPUTER => "HostComputer",
        tags::PREDICTOR => "Predictor",
        tags::COLOR_MAP => "ColorMap",
        tags::SUB_IFDS => "SubIFDs",
        tags::EXTRA_SAMPLES => "ExtraSamples",
        tags::SAMPLE_FORMAT => "SampleFormat",
        tags::JPEG_TABLES => "JPEGTables",
        tags::YCBCR_COEFFICIENTS => "YCbCrCoefficients",
        tags::REFERENCE_BLACK_WHITE => "ReferenceBlackWhite",
        tags::XMP => "XMP packet",
        tags::COPYRIGHT => "Copyright",
        tags::PIXEL_SCALE => "ModelPixelScale",
        tags::IPTC => "IPTC record",
        tags::TIE_POINTS => "ModelTiepoint",
        tags::TRANSFORMATION => "ModelTransformation",
        tags::PHOTOSHOP => "Photoshop block",
        tags::EXIF => "EXIF directory",
        tags::ICC_PROFILE => "ICC profile",
        tags::GEO_KEYS => "GeoKeyDirectory",
        tags::GEO_DOUBLES => "GeoDoubleParams",
        tags::GEO_TEXT => "GeoAsciiParams",
        tags::GPS => "GPS directory",
        tags::MAKER_NOTE => "MakerNote",
        tags::PHOTOSHOP_LAYERS => "block of Photoshop layers",
        tags::INTEROPERABILITY => "interoperability directory",
        tags::GDAL_METADATA => "GDAL metadata",
        tags::GDAL_NO_DATA => "GDAL no-data value",
        _ => return format!("tag {tag}"),
    };
    format!("{name} (tag {tag})")
}
