//! New LZW TIFFs, from pictures.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::codec::checked::{self, CheckedEncoder};
use crate::formats::tiff::rewrite::plan::{self, Candidate, STRIP_BYTES};
use crate::formats::tiff::rewrite::reader_limits::StoredImage;
use crate::formats::tiff::rewrite::reader_rules::{Field, ReaderRules};
use crate::formats::tiff::structure::{Compression, Flavor, Grid, Shape};
use crate::formats::tiff::tags::{self, extra_sample, predictor};
use crate::formats::tiff::write_directory::{self, NewEntry};
use crate::lzw::{Dialect, Effort, Filter};
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode};
use crate::model::options::{Codec, Options};
use crate::model::progress::Progress;
use crate::raster::picture::Picture;
use crate::runtime::memory;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;
use crate::runtime::sparse::Sparse;

/// This leaves room for a BigTIFF header, because only the final size shows whether one is needed.
const DATA_START: u64 = 16;
const CLASSIC: Flavor = Flavor { big_endian: true, big: false };

struct WrittenPage {
    /// Tags of one value each, or one for each sample.
    tags: Vec<(u16, Vec<u64>)>,
    strips: Vec<Extent>,
    /// The room that was left before the strips for a classic directory and its values.
    room: u64,
}

impl WrittenPage {
    /// Returns the encoded directory, and the values that do not fit in its entries. Those values
    /// are to be written at `values_at`.
    fn directory(
        &self,
        flavor: Flavor,
        next: u64,
        values_at: u64,
    ) -> Result<(Vec<u8>, Sparse<u8>)> {
        let narrow = |(tag, values): &(u16, Vec<u64>)| {
            NewEntry::narrow(flavor, *tag, values.iter().copied())
        };
        let mut entries = Vec::from_iter(self.tags.iter().map(narrow));
        let strips = self.strips.iter();
        entries.push(NewEntry::offsets(
            flavor,
            tags::STRIP_OFFSETS,
            strips.clone().map(|strip| strip.offset),
        ));
        entries.push(NewEntry::byte_counts(
            flavor,
            tags::STRIP_BYTE_COUNTS,
            strips.map(|strip| strip.len),
        ));
        write_directory::encode(flavor, entries, next, values_at)
    }
}

/// A TIFF being written, a page at a time. It is big-endian, as packed samples are anyway.
#[derive(Default)]
pub(crate) struct Pages {
    pages: Vec<WrittenPage>,
    /// Chosen on the first page of each shape, so that a stack reads as one.
    filters: HashMap<Shape, Option<Filter>>,
    /// These name the readers that cannot open the result.
    pub findings: Vec<Finding>,
}

impl Pages {
    pub fn add(
        &mut self,
        picture: &Picture,
        options: &Options,
        progress: &Progress,
        sink: &mut Sink,
    ) -> Result<()> {
        let (bits, rows) = packed(picture)?;
        let row_bytes = rows.len() / picture.height as usize;
        let strip_rows = (STRIP_BYTES as usize / row_bytes).clamp(1, picture.height as usize);
        let shape =
            Shape::plain(picture.width, picture.height, picture.channels as u16, bits as u16);
        let old = StoredImage {
            shape,
            big_endian: true,
            // No limit on LZW depends on these for the pixels that a picture can have.
            stacked: false,
            value_bytes: 0,
            compression: Compression::None,
            predictor: predictor::NONE,
        };
        let rules = ReaderRules { field: Field::default(), old, options };
        let grid = Grid {
            line_bytes: row_bytes as u64,
            planes: 1,
            plane_lines: picture.height.into(),
            chunk_lines: strip_rows as u64,
        };
        let candidates = plan::candidates(rules, grid, Codec::Lzw).map_err(|limit| {
            FindingCode::Unsupported
                .error(format!("no LZW TIFF of these pixels suits every reader: {limit}"))
        })?;
        let middle = &rows[(picture.height as usize - strip_rows) / 2 * row_bytes..]
            [..strip_rows * row_bytes];
        let cost = |candidate: &&Candidate| {
            let stream = checked::trial(Dialect::TIFF, Effort::Fast, candidate.filter, middle);
            candidate.cost(stream.len() as u64)
        };
        let filter = *self.filters.entry(shape).or_insert_with(|| {
            let filter = candidates.iter().min_by_key(cost).and_then(|best| best.filter);
            let new = StoredImage {
                compression: Compression::Lzw,
                predictor: plan::predictor_of(filter),
                ..old
            };
            for finding in rules.findings(new) {
                if !self.findings.contains(&finding) {
                    self.findings.push(finding);
                }
            }
            filter
        });
        let encoder = CheckedEncoder::new(Dialect::TIFF, options.effort, progress);
        let encode = |strip| {
            let mut stream = Vec::new();
            encoder.encode_rows(filter, strip, &mut stream).map(|_| stream)
        };
        let streams: Vec<_> =
            rows.par_chunks(strip_rows * row_bytes).map(encode).collect::<Result<_>>()?;
        let mut tags = vec![
            (tags::WIDTH, vec![picture.width.into()]),
            (tags::HEIGHT, vec![picture.height.into()]),
            (tags::BITS_PER_SAMPLE, vec![bits.into(); picture.channels]),
            (tags::COMPRESSION, vec![Compression::Lzw.number().into()]),
            (tags::PHOTOMETRIC, vec![shape.photometric.into()]),
            (tags::SAMPLES_PER_PIXEL, vec![picture.channels as u64]),
            (tags::ROWS_PER_STRIP, vec![strip_rows as u64]),
        ];
        tags.extend(filter.map(|filter| (tags::PREDICTOR, vec![filter.method as u64])));
        if picture.has_alpha() {
            tags.push((tags::EXTRA_SAMPLES, vec![extra_sample::ALPHA]));
        }
        let strips = streams.iter().map(|stream| Extent::new(0, stream.len() as u64)).collect();
        let mut page =
            WrittenPage { tags, strips, room: sink.len().max(DATA_START).next_multiple_of(2) };
        let (directory, values) = page.directory(CLASSIC, 0, 0)?;
        let mut offset = page.room + (directory.len() + values.len()) as u64;
        for (strip, stream) in page.strips.iter_mut().zip(streams) {
            sink.write_at(offset, &stream)?;
            strip.offset = offset;
            offset = strip.end();
        }
        self.pages.push(page);
        Ok(())
    }

    /// Each directory stands before its strips, so that a file which is later cut short still gives its
    /// first rows. Those of a BigTIFF do not fit there, and go to the end.
    pub fn finish(&self, sink: &mut Sink) -> Result<()> {
        let flavor = Flavor { big: sink.len() > u32::MAX.into(), ..CLASSIC };
        // From the last page to the first, so that each directory knows where the next is.
        let mut next = 0;
        for page in self.pages.iter().rev() {
            let values_at = if flavor.big { sink.len().next_multiple_of(2) } else { page.room };
            let (directory, values) = page.directory(flavor, next, values_at)?;
            next = values_at + values.len() as u64;
            sink.write_sparse(values_at, &values)?;
            sink.write_at(next, &directory)?;
        }
        sink.write_at(0, &flavor.header(next))
    }
}

/// The bits in a sample, and the rows. TIFF's white is all ones, so other scales must map exactly.
fn packed(picture: &Picture) -> Result<(u32, Vec<u8>)> {
    let is_all_ones = (u32::from(picture.max_value) + 1).is_power_of_two();
    let whites: &[u16] = if is_all_ones { &[picture.max_value] } else { &[255, u16::MAX] };
    let Some(picture) = picture.on_exact_scale(whites)? else {
        fail!(
            Unsupported,
            "samples that run from 0 to {} have no exact TIFF form",
            picture.max_value
        );
    };
    let rows = picture.packed()?;
    memory::check_room(2 * rows.len() as u64)?;
    Ok((picture.max_value.count_ones(), rows))
}
