//! Kinds of TIFF whose readers take the stored bytes for pixels, whatever the Compression tag says.

use super::contains;
use crate::formats::tiff::structure::{Compression, Directory};
use crate::formats::tiff::tags;
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::tiff_reader::TiffReader;

/// What the file is, if compressing would spoil it for such a reader. One that is compressed
/// already has nothing to lose. ScanImage's reader always counts, since users cannot name it.
pub(crate) fn by_raw_reader(first: &Directory, options: &Options) -> Result<Option<&'static str>> {
    let plain = u64::from(Compression::None.number());
    Ok(if first.integers(tags::COMPRESSION, 1)?.iter().any(|&number| number != plain) {
        None
    } else if is_from_scanimage(first)? {
        Some("a ScanImage stack, whose own reader takes compressed bytes for pixels")
    } else if options.must_support(TiffReader::BioFormats) && passes_for_camera_raw(first)? {
        Some("one channel with Nikon or TIFF/EP tags, which Bio-Formats reads only uncompressed")
    } else {
        None
    })
}

fn is_from_scanimage(first: &Directory) -> Result<bool> {
    let is_header = |text: &Vec<u8>| text.starts_with(b"state.") || contains(text, "scanimage.SI");
    Ok(first.text(tags::SOFTWARE, 3)? == "SI." || first.descriptions()?.iter().any(is_header))
}

/// Bio-Formats gives these to its reader of Nikon raw files. That decodes one sample a pixel as a
/// TIFF only if the strips are exactly as large as the image.
fn passes_for_camera_raw(first: &Directory) -> Result<bool> {
    let has_one_sample = first.get(tags::BITS_PER_SAMPLE).is_none_or(|bits| bits.count == 1);
    let is_marked = first.get(tags::TIFF_EP_VERSION).is_some()
        || contains(&first.whole_value(tags::MAKE)?, "Nikon");
    Ok(has_one_sample && is_marked)
}
