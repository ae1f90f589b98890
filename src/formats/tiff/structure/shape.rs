//! An image's size and samples, and how they divide into lines and chunks.

use std::ops::Range;

use super::compression::Compression;
use super::directory::Directory;
use crate::formats::tiff::tags::{self, extra_sample, photometric, sample_format};
use crate::lzw::{Filter, Method};
use crate::model::error::{Result, fail};
use crate::runtime::limits::{MAX_CHUNKS, MAX_IN_MEMORY, MAX_PAGE_BYTES, MAX_SIDE};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub width: u32,
    pub height: u32,
    pub samples: u16,
    /// The bits of one sample, or 0 if the samples differ in size.
    pub bits: u16,
    pub pixel_bits: u32,
    pub sample_format: u16,
    pub photometric: u16,
    /// Whether no tag states `photometric`, so that it depends on the compression.
    pub is_photometric_guessed: bool,
    pub planar: bool,
    /// Whether a pixel has samples beyond its colour and one alpha.
    pub spare_samples: bool,
    pub tile: Option<(u32, u32)>,
    /// Pixels across and down that share their chroma samples.
    pub subsampling: (u16, u16),
}

/// Stored pixels as a sequence of equally long lines. A line is a row of a strip or tile, or
/// several rows where chroma is subsampled. Tiles follow one another in a single plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Grid {
    pub line_bytes: u64,
    pub planes: u64,
    pub plane_lines: u64,
    pub chunk_lines: u64,
}

impl Grid {
    pub fn lines(self) -> u64 {
        self.planes * self.plane_lines
    }

    pub fn bytes(self) -> u64 {
        self.lines() * self.line_bytes
    }

    /// The decoded bytes of a whole chunk. A plane's last strip may have fewer.
    pub fn chunk_bytes(self) -> u64 {
        self.chunk_lines * self.line_bytes
    }

    fn plane_chunks(self) -> u64 {
        self.plane_lines.div_ceil(self.chunk_lines)
    }

    pub fn chunks(self) -> usize {
        (self.planes * self.plane_chunks()) as usize
    }

    pub fn lines_of(self, chunk: usize) -> Range<u64> {
        let plane = chunk as u64 / self.plane_chunks();
        let place = chunk as u64 % self.plane_chunks();
        let start = plane * self.plane_lines + place * self.chunk_lines;
        start..(start + self.chunk_lines).min((plane + 1) * self.plane_lines)
    }

    /// The lines of one or more chunks that follow one another.
    pub fn lines_of_all(self, chunks: &Range<usize>) -> Range<u64> {
        self.lines_of(chunks.start).start..self.lines_of(chunks.end - 1).end
    }

    pub fn bytes_in(self, lines: &Range<u64>) -> u64 {
        (lines.end - lines.start) * self.line_bytes
    }

    pub fn bytes_of(self, chunk: usize) -> u64 {
        self.bytes_in(&self.lines_of(chunk))
    }

    pub fn chunk_of(self, line: u64) -> usize {
        (line / self.plane_lines * self.plane_chunks() + line % self.plane_lines / self.chunk_lines)
            as usize
    }

    /// How many chunks hold about so many `bytes`; at least one.
    pub fn chunks_in(self, bytes: u64) -> usize {
        (bytes / self.chunk_bytes()).max(1) as usize
    }

    /// The same lines in equal strips of at most `bytes`, or of one line.
    pub fn in_strips_of(self, bytes: u64) -> Self {
        let strips = self.plane_lines.div_ceil((bytes / self.line_bytes).max(1));
        Self { chunk_lines: self.plane_lines.div_ceil(strips), ..self }
    }
}

fn side(directory: &Directory, tag: u16, name: &str) -> Result<u32> {
    match directory.integer(tag)? {
        None | Some(0) => fail!(BadTag, "the {name} (tag {tag}) is missing or zero"),
        Some(side) if side > MAX_SIDE => {
            fail!(LimitExceeded, "the {name} of {side} pixels is above the limit of {MAX_SIDE}")
        }
        Some(side) => Ok(side as u32),
    }
}

/// What libtiff takes the samples for where no tag says.
fn guess_photometric(directory: &Directory, samples: u16) -> Result<u16> {
    const WORD_ALIGNED_FAX: u16 = 32771;
    let extra = directory.get(tags::EXTRA_SAMPLES).map_or(0, |entry| entry.count);
    let compression = directory.short(tags::COMPRESSION, Compression::None.number())?;
    Ok(if u64::from(samples).saturating_sub(extra) >= 3 {
        photometric::RGB
    } else if compression == WORD_ALIGNED_FAX || Compression::of(compression, 0).is_fax() {
        photometric::WHITE_IS_ZERO
    } else {
        photometric::BLACK_IS_ZERO
    })
}

impl Shape {
    pub fn read(directory: &Directory) -> Result<Self> {
        let width = side(directory, tags::WIDTH, "image width")?;
        let height = side(directory, tags::HEIGHT, "image height")?;
        let samples = directory.short(tags::SAMPLES_PER_PIXEL, 1)?;
        let first = directory.short(tags::BITS_PER_SAMPLE, 1)?;
        let listed = directory.integers(tags::BITS_PER_SAMPLE, samples.into())?;
        let uniform = listed.len() < usize::from(samples)
            || listed.iter().all(|&bits| bits == u64::from(first));
        let pixel_bits = if uniform {
            u32::from(first) * u32::from(samples)
        } else {
            listed.iter().map(|&bits| bits.min(0xFFFF) as u32).sum()
        };
        if pixel_bits == 0 || !uniform && listed.contains(&0) {
            fail!(BadTag, "a sample has no bits (tags 258 and 277)");
        }
        let tile = match directory.get(tags::TILE_WIDTH) {
            Some(_) => Some((
                side(directory, tags::TILE_WIDTH, "tile width")?,
                side(directory, tags::TILE_LENGTH, "tile length")?,
            )),
            None => None,
        };
        let stated = match directory.integers(tags::PHOTOMETRIC, 2)?[..] {
            [value] => u16::try_from(value).ok(),
            _ => None,
        };
        let photometric = stated.map_or_else(|| guess_photometric(directory, samples), Ok)?;
        let subsampling = match directory.integers(tags::YCBCR_SUBSAMPLING, 2)?[..] {
            _ if photometric != photometric::YCBCR || samples != 3 => (1, 1),
            [across, down] => (across.min(0xFFFF) as u16, down.min(0xFFFF) as u16),
            _ => (2, 2),
        };
        let sample_format = directory.short(tags::SAMPLE_FORMAT, sample_format::UNSIGNED)?;
        let planar = samples > 1 && directory.short(tags::PLANAR_CONFIGURATION, 1)? == 2;
        let shape = Self {
            width,
            height,
            samples,
            bits: if uniform { first } else { 0 },
            pixel_bits,
            sample_format,
            photometric,
            is_photometric_guessed: stated.is_none(),
            planar,
            spare_samples: !matches!(
                directory.integers(tags::EXTRA_SAMPLES, 2)?[..],
                [] | [extra_sample::PREMULTIPLIED_ALPHA | extra_sample::ALPHA]
            ),
            tile,
            subsampling,
        };
        if shape.raster_bytes() > MAX_PAGE_BYTES {
            fail!(
                LimitExceeded,
                "the image decodes to more than the limit of {MAX_PAGE_BYTES} bytes"
            );
        }
        Ok(shape)
    }

    /// Unsigned grey or RGB, perhaps with alpha, in strips.
    pub fn plain(width: u32, height: u32, samples: u16, bits: u16) -> Self {
        Self {
            width,
            height,
            samples,
            bits,
            pixel_bits: u32::from(bits) * u32::from(samples),
            sample_format: sample_format::UNSIGNED,
            photometric: if samples < 3 { photometric::BLACK_IS_ZERO } else { photometric::RGB },
            is_photometric_guessed: false,
            planar: false,
            spare_samples: false,
            tile: None,
            subsampling: (1, 1),
        }
    }

    pub fn pixels(&self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// The size of the decoded samples, without the padding of tiles.
    pub fn raster_bytes(&self) -> u64 {
        let lines = self.height.div_ceil(self.rows_per_line());
        self.bytes_across(self.width).saturating_mul(u64::from(lines) * self.planes())
    }

    pub fn planes(&self) -> u64 {
        if self.planar { self.samples.into() } else { 1 }
    }

    /// The samples of one pixel that stand together in a line.
    pub fn line_samples(&self) -> usize {
        if self.planar { 1 } else { self.samples.into() }
    }

    pub fn line_width(&self) -> u32 {
        self.tile.map_or(self.width, |(width, _)| width)
    }

    pub fn is_subsampled(&self) -> bool {
        self.subsampling != (1, 1)
    }

    pub fn rows_per_line(&self) -> u32 {
        self.subsampling.1.max(1).into()
    }

    pub fn line_bytes(&self) -> u64 {
        self.bytes_across(self.line_width())
    }

    fn bytes_across(&self, width: u32) -> u64 {
        let across = u64::from(self.subsampling.0.max(1));
        let down = u64::from(self.rows_per_line());
        let unit_bits = if self.is_subsampled() {
            (across * down + 2) * u64::from(self.bits)
        } else {
            u64::from(self.pixel_bits) / self.planes()
        };
        u64::from(width).div_ceil(across).saturating_mul(unit_bits).div_ceil(8)
    }

    /// `None` where the specification and readers disagree on how the samples lie.
    pub fn grid(&self, rows_per_strip: u32) -> Result<Option<Grid>> {
        let (across, down) = self.subsampling;
        let chunk_rows = self.tile.map_or(rows_per_strip, |(_, length)| length);
        let whole_lines = chunk_rows.is_multiple_of(down.into())
            || self.tile.is_none() && chunk_rows == self.height;
        let odd_chroma = self.is_subsampled()
            && (self.planar
                || !whole_lines
                || ![across, down].iter().all(|step| matches!(step, 1 | 2 | 4)));
        if odd_chroma || self.bits == 0 && (self.planar || self.is_subsampled()) {
            return Ok(None);
        }
        let line_bytes = self.line_bytes();
        let chunk_lines = u64::from(chunk_rows.div_ceil(down.into()));
        let chunks = self.chunks_across() * u64::from(self.height.div_ceil(chunk_rows));
        if chunks.saturating_mul(self.planes()) > MAX_CHUNKS {
            fail!(
                LimitExceeded,
                "the image has more than the limit of {MAX_CHUNKS} strips or tiles"
            );
        }
        if line_bytes.saturating_mul(if self.tile.is_some() { chunk_lines } else { 1 })
            > MAX_IN_MEMORY
        {
            fail!(
                LimitExceeded,
                "one row or tile decodes to more than the limit of {MAX_IN_MEMORY} bytes"
            );
        }
        Ok(Some(match self.tile {
            Some(_) => Grid {
                line_bytes,
                planes: 1,
                plane_lines: chunks * self.planes() * chunk_lines,
                chunk_lines,
            },
            None => Grid {
                line_bytes,
                planes: self.planes(),
                plane_lines: self.height.div_ceil(down.into()).into(),
                chunk_lines,
            },
        }))
    }

    pub(super) fn chunks_across(&self) -> u64 {
        self.width.div_ceil(self.line_width()).into()
    }

    /// A line's first column, first row and plane.
    pub fn place(&self, grid: Grid, line: u64) -> (u64, u64, usize) {
        let plane_lines = grid.lines() / self.planes();
        let plane = line / plane_lines;
        let mut line = line % plane_lines;
        let mut column = 0;
        if self.tile.is_some() {
            let tile = line / grid.chunk_lines;
            column = tile % self.chunks_across() * u64::from(self.line_width());
            line = tile / self.chunks_across() * grid.chunk_lines + line % grid.chunk_lines;
        }
        (column, line * u64::from(self.rows_per_line()), plane as usize)
    }

    /// The predictor's layout, if libtiff reads that predictor with these samples.
    pub fn filter(&self, method: Method, grid: Grid, big_endian: bool) -> Option<Filter> {
        let format_fits = match method {
            Method::Horizontal => self.sample_format <= sample_format::UNDEFINED,
            Method::Float => self.sample_format == sample_format::FLOAT,
        };
        let filter = Filter {
            method,
            sample_bytes: usize::from(self.bits / 8),
            samples_per_pixel: self.line_samples(),
            row_bytes: grid.line_bytes as usize,
            big_endian,
        };
        (format_fits && self.bits.is_multiple_of(8) && !self.is_subsampled() && filter.is_valid())
            .then_some(filter)
    }
}
