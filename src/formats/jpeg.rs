//! A JPEG file as a picture.

use std::collections::BTreeSet;

use crate::codec::jpeg::{self, Colours, Fault, Oddity, Tables};
use crate::model::error::{Error, Result, fail};
use crate::raster::picture::{Leftovers, Picture};
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::memory;
use crate::runtime::source::Source;

const EXIF: &[u8] = b"Exif\0\0";
const PROGRESSIVE_FRAME: u8 = 0xC2;
const SCAN: u8 = 0xDA;
const END: u8 = 0xD9;

/// Decodes the picture and turns it upright. `orientation` finds that tag in the TIFF structure that
/// holds the EXIF data. The last value returned says whether the codes were checked for damage.
pub(crate) fn picture(
    source: Source,
    orientation: fn(Source) -> Option<u64>,
) -> Result<(Picture, Leftovers, bool)> {
    if source.len() > MAX_IN_MEMORY {
        fail!(LimitExceeded, "a JPEG of more than {MAX_IN_MEMORY} bytes is not converted");
    }
    memory::check_room(source.len())?;
    let file = source.read(source.whole())?;
    let outline = JpegOutline::of(&file);
    // The decoder makes up what is missing, so damage has to be found first.
    let is_checked = match jpeg::check(&file[..], &Tables::default()) {
        Ok(Some(sign @ (Oddity::MisnumberedRestart | Oddity::RunsOn))) => {
            fail!(BadChunkData, "{}", sign.describe())
        }
        Ok(_) => true,
        Err((Fault::Unsupported(kind), _)) if !outline.is_progressive => {
            fail!(Unsupported, "{kind} is not decoded")
        }
        Err((Fault::Unsupported(_), _)) if outline.has_end => false,
        Err((Fault::Cut | Fault::Unsupported(_), _)) => {
            fail!(Truncated, "the file ends before its last pixel")
        }
        Err((Fault::Damaged(cause), _)) => fail!(BadChunkData, "the JPEG is damaged: {cause}"),
        Err((Fault::Unreadable(error), _)) => return Err(Error::reading(error)),
    };
    if is_checked && outline.scans > 1 || outline.has_coarse_luma() {
        fail!(
            Unsupported,
            "this JPEG has a rare layout, which our decoder gets wrong; save it again with another program"
        );
    }
    let picture = jpeg::picture(&mut Tables::default().put_into(&file)?, outline.colours()?)?;
    let turn = outline.exif.and_then(|exif| orientation(Source::Memory(exif)));
    let metadata = outline.metadata.into_iter().map(String::from).collect();
    Ok((picture.upright(turn.unwrap_or(1))?, Leftovers { metadata, rounding: None }, is_checked))
}

/// What the segments around the coded pixels tell.
#[derive(Default)]
struct JpegOutline<'a> {
    exif: Option<&'a [u8]>,
    metadata: BTreeSet<&'static str>,
    scans: usize,
    /// The number, the sampling and the quantizer of each component.
    components: &'a [[u8; 3]],
    /// Whether it is progressive with Huffman codes, which we decode but cannot check.
    is_progressive: bool,
    has_jfif_marker: bool,
    /// The colour transform that an Adobe marker names.
    colour_transform: Option<u8>,
    has_end: bool,
}

impl<'a> JpegOutline<'a> {
    fn of(mut rest: &'a [u8]) -> Self {
        let mut outline = Self::default();
        // In a scan, 0xFF stands only before a zero or a restart marker.
        let starts_segment =
            |pair: &[u8]| pair[0] == 0xFF && !matches!(pair[1], 0 | 0xD0..=0xD8 | 0xFF);
        while let Some(start) = rest.windows(2).position(starts_segment) {
            let marker = rest[start + 1];
            rest = &rest[start + 2..];
            if marker == END {
                outline.has_end = true;
                if rest.iter().any(|&byte| byte != 0) {
                    outline.metadata.insert("data after the picture");
                }
                break;
            }
            let len = rest.first_chunk().map_or(0, |&len| u16::from_be_bytes(len).into());
            let Some([_, _, content @ ..]) = rest.split_off(..len) else { break };
            match marker {
                SCAN => outline.scans += 1,
                0xC0..=PROGRESSIVE_FRAME => {
                    outline.components = content.get(6..).unwrap_or_default().as_chunks().0;
                    outline.is_progressive = marker == PROGRESSIVE_FRAME;
                }
                _ => outline.add_metadata(marker, content),
            }
            if outline.scans == 0 {
                outline.add_colour_marker(marker, content);
            }
        }
        outline
    }

    fn add_colour_marker(&mut self, marker: u8, content: &[u8]) {
        match marker {
            0xE0 if content.starts_with(b"JFIF\0") && content.len() >= 14 => {
                self.has_jfif_marker = true;
            }
            0xEE if content.starts_with(b"Adobe") => {
                self.colour_transform = content.get(11).copied();
            }
            _ => {}
        }
    }

    /// As in libjpeg, a JFIF marker outranks an Adobe marker, and both outrank the components' numbers.
    fn colours(&self) -> Result<Colours> {
        let numbers = Vec::from_iter(self.components.iter().map(|&[number, ..]| number));
        Ok(match (&numbers[..], self.has_jfif_marker, self.colour_transform) {
            ([_], ..) => Colours::Grey,
            ([_, _, _], false, Some(0)) | (b"RGB", false, None) => Colours::Rgb,
            ([_, _, _], ..) => Colours::YCbCr,
            _ => fail!(
                Unsupported,
                "only grey and RGB pixels convert unchanged, and this JPEG has others, such as CMYK"
            ),
        })
    }

    /// Whether a component has more samples than the first.
    fn has_coarse_luma(&self) -> bool {
        let mut blocks =
            self.components.iter().map(|&[_, sampling, _]| (sampling >> 4, sampling & 15));
        let luma = blocks.next().unwrap_or_default();
        blocks.any(|(across, down)| across > luma.0 || down > luma.1)
    }

    fn add_metadata(&mut self, marker: u8, content: &'a [u8]) {
        self.metadata.insert(match marker {
            0xE1 if content.starts_with(EXIF) => {
                self.exif.get_or_insert(&content[EXIF.len()..]);
                "EXIF"
            }
            0xE1 if content.starts_with(b"http://ns.adobe.com/") => "XMP",
            0xE2 if content.starts_with(b"ICC_PROFILE") => "the ICC profile",
            0xE0 if matches!(content, [b'J', b'F', b'I', b'F', 0, _, _, 1 | 2, ..]) => {
                "the resolution"
            }
            // These two only tell the decoder which colours are stored.
            0xE0 if content.starts_with(b"JFIF") => return,
            0xEE if content.starts_with(b"Adobe") => return,
            0xED => "Photoshop resources",
            0xE0..=0xEF => "private segments",
            0xFE => "comments",
            _ => return,
        });
    }
}
