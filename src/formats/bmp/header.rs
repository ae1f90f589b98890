//! A bitmap's two headers, and its masks or palette.

use crate::formats::rows::{RowLayout, Rows};
use crate::model::error::{Result, fail};
use crate::model::report::Dimensions;
use crate::model::wording::counted;
use crate::runtime::source::{Extent, Source};

pub(super) const FILE_HEADER: u32 = 14;
/// The sizes of the second header: OS/2's, the usual one, and the first with an alpha mask and colour space.
const CORE_HEADER: u32 = 12;
pub(super) const INFO_HEADER: u32 = 40;
pub(super) const V4_HEADER: u32 = 108;
const V5_HEADER: u32 = 124;

pub(super) const PLAIN: u32 = 0;
pub(super) const RLE8: u32 = 1;
pub(super) const RLE4: u32 = 2;
pub(super) const BIT_FIELDS: u32 = 3;
const ALPHA_BIT_FIELDS: u32 = 6;

/// The colour space that the header itself describes.
const CALIBRATED: u32 = 0;

pub(crate) fn has_signature(head: &[u8]) -> bool {
    matches!(head, [b'B', b'M', _, _, _, _, 0, 0, ..])
}

pub(super) struct Header {
    pub width: u32,
    pub height: u32,
    pub top_down: bool,
    pub bits: u32,
    pub compression: u32,
    /// The bits of a pixel that hold red, green, blue and alpha, if it has more than 8.
    pub masks: [u32; 4],
    /// Red, green and blue.
    pub palette: Vec<[u8; 3]>,
    pub pixels_at: u64,
    /// Where the headers end, with their masks and any palette that the pixels use.
    pub end: u64,
    pub has_resolution: bool,
    /// Whether it states primaries or gamma of its own.
    pub is_calibrated: bool,
    /// Whether a field that has to be zero is not, in the file header or the palette.
    pub uses_reserved_bytes: bool,
    /// An ICC profile, or the name of its file.
    pub profile: Option<Extent>,
}

pub(super) fn row_bytes(width: u32, bits: u32) -> u64 {
    (u64::from(width) * u64::from(bits)).div_ceil(32) * 4
}

pub(crate) fn dimensions(source: Source) -> Result<Dimensions> {
    let Header { width, height, bits, .. } = Header::read(source)?;
    Ok(Dimensions::of_one(
        width,
        height,
        (u64::from(width) * u64::from(bits)).div_ceil(8).saturating_mul(height.into()),
    ))
}

/// Says where the rows of pixels lie, if they are uncompressed and have a byte for each sample.
pub(crate) fn rows(source: Source) -> Option<Rows> {
    let Header { width, height, bits, compression, pixels_at, .. } = Header::read(source).ok()?;
    if !matches!(bits, 8 | 24 | 32) || compression == RLE8 {
        return None;
    }
    let layout = RowLayout::new(width as usize, bits as usize / 8, 1);
    let padding = (row_bytes(width, bits) - layout.row_bytes()) as usize;
    Some(Rows { offset: pixels_at, count: height.into(), layout: RowLayout { padding, ..layout } })
}

impl Header {
    pub fn read(source: Source) -> Result<Self> {
        let bytes = source.read(Extent::new(0, (FILE_HEADER + V5_HEADER + 4 * 256).into()))?;
        let number = |at: usize, size: usize| {
            let bytes = bytes.get(at..at + size).unwrap_or_default();
            bytes.iter().rev().fold(0u32, |number, &byte| number << 8 | u32::from(byte))
        };
        let size = number(14, 4);
        if bytes.len() < (FILE_HEADER + size.min(V5_HEADER)) as usize || size == 0 {
            fail!(Truncated, "the file ends inside its header");
        }
        let (width, height, bits, compression, colours) = match size {
            CORE_HEADER => (number(18, 2) as i32, number(20, 2) as i32, number(24, 2), PLAIN, 0),
            INFO_HEADER..=V5_HEADER => (
                number(18, 4) as i32,
                number(22, 4) as i32,
                number(28, 2),
                number(30, 4),
                number(46, 4),
            ),
            _ => fail!(
                Unsupported,
                "a bitmap header of {} is of no known kind",
                counted(size, "byte")
            ),
        };
        let has_alpha_mask = size > INFO_HEADER + 12 || compression == ALPHA_BIT_FIELDS;
        let masks = match (compression, bits) {
            (PLAIN, 1 | 2 | 4 | 8) | (RLE8, 8) | (RLE4, 4) => [0; 4],
            (PLAIN, 16) => [0x7C00, 0x03E0, 0x001F, 0],
            (PLAIN, 24 | 32) => [0xFF_0000, 0xFF00, 0xFF, 0],
            (BIT_FIELDS | ALPHA_BIT_FIELDS, 16 | 32) => [
                number(54, 4),
                number(58, 4),
                number(62, 4),
                if has_alpha_mask { number(66, 4) } else { 0 },
            ],
            _ => {
                fail!(Unsupported, "{bits}-bit bitmaps with compression {compression} are not read")
            }
        };
        let pixels_at = number(10, 4);
        let table = bytes
            .get((FILE_HEADER + size) as usize..bytes.len().min(pixels_at as usize))
            .unwrap_or_default();
        let entry_len = if size == CORE_HEADER { 3 } else { 4 };
        let entries =
            table.chunks_exact(entry_len).take(if colours == 0 { 256 } else { colours as usize });
        let used_entries = entries.clone().take(if bits <= 8 { 1 << bits } else { 0 });
        let masks_len = match compression {
            BIT_FIELDS => 12,
            ALPHA_BIT_FIELDS => 16,
            _ => 0,
        };
        let size_with_masks = if masks_len > 0 { size.max(INFO_HEADER + masks_len) } else { size };
        let headers_end = FILE_HEADER + size_with_masks;
        let profile =
            Extent::new(u64::from(FILE_HEADER) + u64::from(number(126, 4)), number(130, 4).into());
        Ok(Self {
            width: width.max(0) as u32,
            height: height.unsigned_abs(),
            top_down: height < 0,
            bits,
            compression,
            masks,
            palette: entries.map(|entry| [entry[2], entry[1], entry[0]]).collect(),
            pixels_at: pixels_at.into(),
            end: u64::from(headers_end) + (used_entries.len() * entry_len) as u64,
            has_resolution: size > CORE_HEADER && (number(38, 4) > 0 || number(42, 4) > 0),
            is_calibrated: size >= V4_HEADER
                && number(70, 4) == CALIBRATED
                && bytes[74..122].iter().any(|&byte| byte != 0),
            uses_reserved_bytes: number(6, 4) != 0
                || used_entries.clone().any(|entry| matches!(entry, [_, _, _, 1..=255])),
            profile: (size == V5_HEADER && profile.len > 0).then_some(profile),
        })
    }
}
