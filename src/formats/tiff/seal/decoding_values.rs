//! The checksum of the tag values that turn an image's stored data into a picture.
//!
//! It goes by what the values mean. So it outlives an editor that moves the tags, stores a number
//! in another width, or writes out a default.

use crate::formats::tiff::structure::{Compression, Directory, Entry, Role};
use crate::formats::tiff::tags::{self, extra_sample, kind, photometric};
use crate::model::error::Result;

/// A palette for 16 bits has this many values, and no other of these tags needs more.
const MOST_VALUES: u64 = 3 << 16;

/// Each tag, with the value that means the same as leaving it out.
const ALWAYS: [(u16, Option<u64>); 22] = [
    (tags::WIDTH, None),
    (tags::HEIGHT, None),
    (tags::BITS_PER_SAMPLE, Some(1)),
    (tags::COMPRESSION, Some(1)),
    (tags::PHOTOMETRIC, None),
    (tags::FILL_ORDER, Some(1)),
    (tags::ORIENTATION, Some(1)),
    (tags::SAMPLES_PER_PIXEL, Some(1)),
    (tags::PLANAR_CONFIGURATION, Some(1)),
    (tags::PREDICTOR, Some(1)),
    (tags::COLOR_MAP, None),
    (tags::TILE_WIDTH, None),
    (tags::TILE_LENGTH, None),
    (tags::INK_SET, Some(1)),
    (tags::EXTRA_SAMPLES, Some(0)),
    (tags::SAMPLE_FORMAT, Some(1)),
    (tags::JPEG_TABLES, None),
    (tags::JPEG_PROCESS, Some(1)),
    (tags::JPEG_RESTART_INTERVAL, Some(0)),
    (tags::IMAGE_DEPTH, Some(1)),
    (tags::TILE_DEPTH, Some(1)),
    (tags::LERC_PARAMETERS, None),
];
const FOR_FAX: [(u16, Option<u64>); 2] =
    [(tags::GROUP3_OPTIONS, Some(0)), (tags::GROUP4_OPTIONS, Some(0))];
const FOR_YCBCR: [(u16, Option<u64>); 4] = [
    (tags::YCBCR_COEFFICIENTS, None),
    (tags::YCBCR_SUBSAMPLING, Some(2)),
    (tags::YCBCR_POSITIONING, Some(1)),
    (tags::REFERENCE_BLACK_WHITE, None),
];
const FOR_LAB: [(u16, Option<u64>); 1] = [(tags::WHITE_POINT, None)];

/// The storage tags that a re-encoded image gets.
#[derive(Clone, Copy)]
pub(crate) struct NewStorage {
    pub compression: Compression,
    pub predictor: u16,
    /// `None` for tiles.
    pub rows_per_strip: Option<u32>,
}

impl NewStorage {
    fn value_of(self, tag: u16) -> Option<u64> {
        match tag {
            tags::COMPRESSION => Some(self.compression.number().into()),
            tags::PREDICTOR => Some(self.predictor.into()),
            tags::ROWS_PER_STRIP => self.rows_per_strip.map(u64::from),
            tags::FILL_ORDER => Some(1),
            tags::GROUP3_OPTIONS | tags::GROUP4_OPTIONS => Some(0),
            _ => None,
        }
    }
}

/// The checksum for the image of `directory`, as it is or as it will be with `new` storage.
pub(crate) fn decoding_checksum(
    directory: &Directory,
    role: Role,
    new: Option<NewStorage>,
) -> Result<u32> {
    let mut values =
        TagValues { directory, new, numbers: Vec::new(), bytes: Vec::with_capacity(256) };
    values.bytes.push(directory.flavor.big_endian.into());
    // Readers do not show an image that another tag than SubIFDs leads to.
    values.bytes.push((role == Role::Metadata).into());
    values.add_all(&ALWAYS)?;
    let compression = values.first(tags::COMPRESSION)?.unwrap_or(1);
    // libtiff cuts uncompressed strips anew, which changes no pixel.
    if directory.get(tags::TILE_WIDTH).is_none() && compression != 1 {
        // Any number of rows from the image's height up means the same, which is a single strip.
        let height = values.first(tags::HEIGHT)?.unwrap_or(0);
        if values.read(tags::ROWS_PER_STRIP)? {
            values.numbers.iter_mut().for_each(|rows| *rows = height.min(*rows));
            values.add_read(tags::ROWS_PER_STRIP, Some(height));
        }
    }
    if matches!(compression, 3 | 4) {
        values.add_all(&FOR_FAX)?;
    }
    match values.first(tags::PHOTOMETRIC)?.map(u16::try_from) {
        Some(Ok(photometric::YCBCR)) => values.add_all(&FOR_YCBCR)?,
        Some(Ok(photometric::LAB)) => values.add_all(&FOR_LAB)?,
        _ => {}
    }
    Ok(crc32fast::hash(&values.bytes))
}

/// Whether the image of directory `number` is a smaller copy of another one. Programs add and remove
/// those at will. The first image is the picture, whatever it says of itself.
pub(crate) fn is_overview(directory: &Directory, number: usize) -> Result<bool> {
    const REDUCED: u64 = 1;
    let flags = directory.integers(tags::NEW_SUBFILE_TYPE, 1)?;
    Ok(number > 0 && flags.first().is_some_and(|flags| flags & REDUCED != 0))
}

/// Gathers the values of a directory's tags, in a form that depends only on their meaning.
struct TagValues<'a> {
    directory: &'a Directory<'a>,
    new: Option<NewStorage>,
    /// The values of the tag that was read last.
    numbers: Vec<u64>,
    /// What the checksum is made of.
    bytes: Vec<u8>,
}

impl TagValues<'_> {
    /// Reads the values of `tag` into `numbers`, and returns whether it is there. Readers disagree on
    /// a repeated tag, so all its entries count.
    fn read(&mut self, tag: u16) -> Result<bool> {
        self.numbers.clear();
        if let Some(value) = self.new.and_then(|new| new.value_of(tag)) {
            self.numbers.push(value);
            return Ok(true);
        }
        let mut is_there = false;
        for entry in self.directory.entries.iter().filter(|entry| entry.tag == tag) {
            is_there = true;
            append_numbers(self.directory, entry, &mut self.numbers)?;
        }
        Ok(is_there)
    }

    fn first(&mut self, tag: u16) -> Result<Option<u64>> {
        self.read(tag)?;
        Ok(self.numbers.first().copied())
    }

    fn add_all(&mut self, tags: &[(u16, Option<u64>)]) -> Result<()> {
        for &(tag, default) in tags {
            if self.read(tag)? {
                self.add_read(tag, default);
            }
        }
        Ok(())
    }

    /// Adds the `numbers` that were just read for `tag`, unless they are its `default`.
    fn add_read(&mut self, tag: u16, default: Option<u64>) {
        // One value may stand for all samples.
        if self.numbers.windows(2).all(|pair| pair[0] == pair[1]) {
            self.numbers.truncate(1);
        }
        if default.is_some_and(|default| self.numbers == [default]) {
            return;
        }
        self.bytes.extend(tag.to_le_bytes());
        self.bytes.extend((self.numbers.len() as u32).to_le_bytes());
        self.bytes.extend(self.numbers.iter().flat_map(|number| number.to_le_bytes()));
    }
}

/// libtiff holds a fraction as a 32-bit float, and may write another fraction for it. So that float counts.
fn append_numbers(directory: &Directory, entry: &Entry, numbers: &mut Vec<u64>) -> Result<()> {
    let Some(size) = kind::size(entry.kind) else { return Ok(()) };
    let flavor = directory.flavor;
    let number = |bytes: &[u8]| match entry.kind {
        kind::RATIONAL => match (flavor.number(&bytes[..4]), flavor.number(&bytes[4..])) {
            (_, 0) => 0,
            (above, below) => ((above as f64 / below as f64) as f32).to_bits().into(),
        },
        kind::SHORT | kind::LONG | kind::LONG8 => match (entry.tag, flavor.number(bytes)) {
            (tags::EXTRA_SAMPLES, extra_sample::COREL_ALPHA) => extra_sample::ALPHA,
            (_, number) => number,
        },
        _ if entry.tag == tags::JPEG_TABLES => flavor.number(bytes),
        // Readers disagree on what a value of another type means.
        other => flavor.number(bytes) ^ u64::from(other) << 48,
    };
    let room = MOST_VALUES - numbers.len() as u64;
    numbers.extend(directory.bytes(entry, room)?.chunks_exact(size).map(number));
    Ok(())
}
