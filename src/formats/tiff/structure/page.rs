//! One image directory: its shape, how its pixels are stored, and where its chunks are.
//!
//! A *chunk* is a strip or a tile.

use super::chunk_table::StatedTables;
use super::compression::Compression;
use super::directory::{Directory, Node, Role};
use super::shape::{Grid, Shape};
use crate::formats::tiff::tags::{self, predictor};
use crate::lzw::{Filter, MAX_EXPANSION, Method};
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode, Severity};
use crate::model::wording::{agreeing, counted};
use crate::runtime::limits::MAX_CHUNKS;
use crate::runtime::source::{Extent, Source};
use crate::runtime::sparse::Sparse;

pub(crate) const JPEG_IS_INEXACT: &str = "no two JPEG decoders give quite the same pixels";

pub(crate) struct Page {
    /// The number of its directory among all those of the file.
    pub number: usize,
    /// The index of the page that it is, or that it belongs to.
    pub index: u32,
    pub role: Role,
    pub shape: Shape,
    pub storage: Storage,
    /// With wrong byte counts mended as libtiff does. A chunk that is sparse or lost is empty.
    pub chunks: Sparse<Extent>,
    /// The chunks whose offsets were zeroed. Sorted.
    pub lost: Vec<usize>,
    /// Whether a chunk has an offset and a count of zero, on which readers disagree.
    pub has_zeroed_count: bool,
    /// How the chunks decode, or why we do not decode them.
    pub grid: Result<Grid, String>,
    /// The predictor to undo. One that we cannot undo stays in the decoded lines.
    pub filter: Option<Filter>,
    pub jpeg: Option<JpegTags>,
    /// The faults of its tables. All are warnings, except the error for a page with too few offsets.
    pub warnings: Vec<Finding>,
}

#[derive(Clone, Copy)]
pub(crate) struct JpegTags {
    /// The tables that all chunks share.
    pub tables: Option<Extent>,
    /// The decoder undoes it, so the page's shape has none.
    #[cfg_attr(not(feature = "jpeg"), expect(dead_code))]
    pub subsampling: (u16, u16),
}

impl Page {
    /// `None` for a directory that has no chunks.
    pub fn read(node: Node, number: usize, directory: &Directory) -> Result<Option<Self>> {
        let place = |finding: Finding| Finding {
            offset: finding.offset.or(Some(node.offset)),
            ..finding.on_page(node.page)
        };
        let mut page = Self::parse(node, number, directory).map_err(|error| error.placed(place))?;
        if let Some(page) = &mut page {
            page.warnings = page.warnings.drain(..).map(place).collect();
        }
        Ok(page)
    }

    fn parse(node: Node, number: usize, directory: &Directory) -> Result<Option<Self>> {
        let find = |tags: [u16; 2]| tags.into_iter().find_map(|tag| directory.get(tag));
        let Some(offsets) = find([tags::TILE_OFFSETS, tags::STRIP_OFFSETS]) else {
            if node.role != Role::Metadata
                && directory.get(tags::WIDTH).is_some()
                && directory.get(tags::JPEG_STREAM).is_none()
            {
                fail!(BadTag, "the image has no strip or tile offsets inside the file");
            }
            return Ok(None);
        };
        let mut shape = Shape::read(directory)?;
        let storage = Storage::read(directory, &shape)?;
        let obstacle = storage.obstacle(&shape);
        let mut jpeg = None;
        if storage.compression == Compression::Jpeg {
            let tables = directory.get(tags::JPEG_TABLES).and_then(|entry| entry.extent);
            jpeg = Some(JpegTags { tables, subsampling: shape.subsampling });
            shape.subsampling = (1, 1);
        }
        if offsets.count > MAX_CHUNKS {
            fail!(
                LimitExceeded,
                "the image has more than the limit of {MAX_CHUNKS} strips or tiles"
            );
        }
        let offsets = directory.table(offsets, MAX_CHUNKS)?;
        let counts = find([tags::TILE_BYTE_COUNTS, tags::STRIP_BYTE_COUNTS])
            .map_or(Ok(Sparse::default()), |counts| directory.table(counts, MAX_CHUNKS))?;
        let mut shortfall = None;
        let grid = match obstacle {
            Some(why) => Err(why),
            None => {
                shortfall = shorten_to_chunks(&mut shape, &storage, offsets.len());
                decodable(directory, &shape, &storage)?
            }
        };
        let filter = match (&grid, Method::from_number(storage.predictor.into())) {
            (&Ok(grid), Some(method)) => shape.filter(method, grid, directory.flavor.big_endian),
            _ => None,
        };
        let needed = grid.as_ref().map_or(offsets.len().max(1), |grid| grid.chunks());
        let plain = match grid {
            Ok(grid) if storage.compression == Compression::None => Some(grid),
            _ => None,
        };
        let tables = StatedTables { directory, offsets, counts, plain, planar: shape.planar };
        let mut chunks = tables.chunks(needed)?;
        chunks.warnings.extend(shortfall);
        Ok(Some(Self {
            number,
            index: node.page,
            role: node.role,
            shape,
            storage,
            chunks: chunks.extents,
            lost: chunks.lost,
            has_zeroed_count: chunks.has_zeroed_count,
            grid,
            filter,
            jpeg,
            warnings: chunks.warnings,
        }))
    }

    pub fn place(&self, chunk: usize, finding: Finding) -> Finding {
        Finding {
            offset: finding.offset.or(Some(self.chunks[chunk].offset)),
            ..finding.on_page(self.index).in_chunk(chunk)
        }
    }

    /// The error for a chunk that is lost, or not wholly in the file.
    pub fn missing(&self, source: Source, chunk: usize) -> Option<Finding> {
        let extent = self.chunks[chunk];
        let finding = if extent.end() > source.len() {
            FindingCode::ChunkOutsideFile.error(format!(
                "the chunk's {} {} past the end of the file at byte {}; it may be cut short",
                counted(extent.len, "byte"),
                agreeing(extent.len, "reaches", "reach"),
                source.len()
            ))
        } else if self.lost.binary_search(&chunk).is_ok() {
            FindingCode::ZeroedOffsets.error("the chunk has a length, but its offset is zero")
        } else {
            return None;
        };
        let top = |&grid: &Grid| self.shape.place(grid, grid.lines_of(chunk).start).1;
        Some(Finding { row: self.grid.as_ref().ok().map(top), ..self.place(chunk, finding) })
    }

    /// How many chunks are sparse, which is to say that they are neither stored nor lost.
    pub fn sparse_chunks(&self) -> usize {
        let stored = self.chunks.held().iter().filter(|chunk| chunk.len > 0).count();
        self.chunks.len() - stored - self.lost.len()
    }

    /// Whether no chunk has an offset or a length.
    pub fn is_all_sparse(&self) -> bool {
        self.sparse_chunks() == self.chunks.len()
    }

    /// The error for a chunk that is too short for its pixels, whatever it holds.
    pub fn unbacked(&self, chunk: usize) -> Option<Finding> {
        let &grid = self.grid.as_ref().ok()?;
        let len = self.chunks[chunk].len;
        let needed = grid.bytes_of(chunk);
        if len == 0 || len.saturating_mul(self.storage.compression.expansion()?) >= needed {
            return None;
        }
        let message = format!(
            "the chunk's {} cannot hold its {needed} bytes of pixels",
            counted(len, "byte")
        );
        let mut line = grid.lines_of(chunk).start;
        if self.storage.compression == Compression::None {
            line += len / grid.line_bytes;
        }
        let finding = self.place(chunk, FindingCode::TooFewPixels.error(message));
        Some(finding.in_row(self.shape.place(grid, line).1))
    }

    /// Fails on damage that shows without decoding.
    pub fn check_chunks(&self, source: Source) -> Result<()> {
        let in_chunk = |chunk| self.missing(source, chunk).or_else(|| self.unbacked(chunk));
        let in_tags = self.warnings.iter().find(|finding| finding.severity == Severity::Error);
        let fault = in_tags.cloned().or_else(|| (0..self.chunks.len()).find_map(in_chunk));
        fault.map_or(Ok(()), |finding| Err(finding.into()))
    }

    /// The most bytes that reading the page can take in or give out.
    pub fn work(&self, source: Source) -> u64 {
        let decoded = |len: u64| {
            self.grid
                .as_ref()
                .map_or(0, |grid| grid.chunk_bytes().min(len.saturating_mul(MAX_EXPANSION)))
        };
        let lens = self.chunks.held().iter().map(|&chunk| source.clamp(chunk).len);
        lens.fold(0, |sum, len| sum.saturating_add(len.max(decoded(len))))
    }

    /// Whether the decoded lines are differences that we cannot turn into samples.
    pub fn has_opaque_predictor(&self) -> bool {
        self.storage.predictor != predictor::NONE && self.filter.is_none()
    }

    /// The grid of a page whose samples we can get at, and are the same in every decoder.
    pub fn sample_grid(&self) -> Result<Grid> {
        let reason = match &self.grid {
            Ok(_) if self.jpeg.is_some() => JPEG_IS_INEXACT.into(),
            Ok(grid) if !self.has_opaque_predictor() => return Ok(*grid),
            Ok(_) => {
                format!("predictor {} is not defined for these samples", self.storage.predictor)
            }
            Err(reason) => reason.clone(),
        };
        Err(FindingCode::Unsupported
            .error(format!("the pixels cannot be decoded: {reason}"))
            .on_page(self.index)
            .into())
    }
}

/// With too few offsets, libtiff still shows the rows that have some. So the page is cut to those, and
/// the error says so. Planes cannot be cut, since nothing tells where the second begins.
fn shorten_to_chunks(shape: &mut Shape, storage: &Storage, listed: usize) -> Option<Finding> {
    let chunk_rows = shape.tile.map_or(storage.rows_per_strip, |(_, length)| length);
    let rows = listed as u64 / shape.chunks_across() * u64::from(chunk_rows);
    if shape.planar || !(1..shape.height.into()).contains(&rows) {
        return None;
    }
    let stated = std::mem::replace(&mut shape.height, rows as u32);
    let message = format!(
        "the image has {}, and offsets of strips or tiles for only {rows}",
        counted(stated, "row")
    );
    Some(FindingCode::BadTag.error(message).in_row(rows))
}

/// The grid of the decoded lines, or the reason why the page is not decoded.
fn decodable(
    directory: &Directory,
    shape: &Shape,
    storage: &Storage,
) -> Result<Result<Grid, String>> {
    let both_tables =
        directory.get(tags::STRIP_OFFSETS).is_some() && directory.get(tags::TILE_OFFSETS).is_some();
    let reason = if directory.integer(tags::IMAGE_DEPTH)? > Some(1) {
        "the image is a volume"
    } else if both_tables
        && directory.integers(tags::STRIP_OFFSETS, MAX_CHUNKS)?
            != directory.integers(tags::TILE_OFFSETS, MAX_CHUNKS)?
    {
        "the image has both strips and tiles"
    } else {
        return Ok(shape
            .grid(storage.rows_per_strip)?
            .ok_or_else(|| "readers disagree on how these samples are laid out".into()));
    };
    Ok(Err(reason.into()))
}

/// How a page's pixels are compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Storage {
    pub compression: Compression,
    /// The tag's own value. Deflate and JPEG have several, which readers tell apart.
    number: u16,
    pub predictor: u16,
    /// Fill order 2: the bits of each stored byte are reversed.
    pub reversed: bool,
    /// At most the height.
    pub rows_per_strip: u32,
    /// The flags of a Group 3 or Group 4 page.
    fax_options: u8,
}

impl Storage {
    pub fn read(directory: &Directory, shape: &Shape) -> Result<Self> {
        let number = directory.short(tags::COMPRESSION, Compression::None.number())?;
        let rows = match directory.integer(tags::ROWS_PER_STRIP)? {
            Some(rows @ 1..) if shape.tile.is_none() => rows,
            _ => u64::MAX,
        };
        let options_tag = Compression::of(number, 0).options_tag();
        let flags = options_tag.map_or(Ok(Vec::new()), |tag| directory.integers(tag, 1))?;
        let fax_options = flags.first().map_or(0, |&flags| flags as u8);
        let compression = Compression::of(number, fax_options);
        Ok(Self {
            compression,
            number,
            predictor: directory.short(tags::PREDICTOR, 1)?.max(1),
            // libtiff never reverses JPEG.
            reversed: directory.short(tags::FILL_ORDER, 1)? == 2
                && compression != Compression::Jpeg,
            rows_per_strip: rows.min(shape.height.into()) as u32,
            fax_options,
        })
    }

    /// Why samples of this shape are not decoded, if the cause is how they are stored.
    pub fn obstacle(&self, shape: &Shape) -> Option<String> {
        const MAY_BE_UNCOMPRESSED: u8 = 2;
        let Self { compression, .. } = *self;
        if !compression.is_decoded() {
            return Some(format!("lzwimg does not decode {}", compression.name()));
        }
        let reason = if self.predictor != predictor::NONE && !compression.takes_predictor() {
            "readers disagree on a Predictor tag without LZW, Deflate or zstd"
        } else if compression.is_fax()
            && (shape.bits != 1 || shape.line_samples() != 1 || shape.is_subsampled())
        {
            "fax is defined only for pixels of one bit"
        } else if self.fax_options & MAY_BE_UNCOMPRESSED != 0 {
            "lzwimg does not decode fax that may hold uncompressed rows"
        } else if compression == Compression::Jpeg && shape.planar && shape.is_subsampled() {
            "lzwimg does not decode JPEG in planes of different sizes"
        } else {
            return None;
        };
        Some(reason.into())
    }

    pub fn describe(&self) -> String {
        let predictor = match self.predictor {
            1 => String::new(),
            2 => " + horizontal".into(),
            3 => " + float".into(),
            other => format!(" + predictor {other}"),
        };
        self.compression.name() + &predictor
    }
}
