//! Reads a TIFF's pages as plain pictures, and names what else the file holds.

use std::collections::BTreeSet;

use crate::formats::tiff::pixels::Lines;
use crate::formats::tiff::structure::{Directory, Grid, Page, Role, Shape, Tiff};
use crate::formats::tiff::tags::{self, extra_sample, photometric, sample_format};
use crate::formats::tiff::usage::{Coverage, Unreferenced};
use crate::model::error::{Result, fail};
use crate::model::finding::FindingCode;
use crate::model::wording::{agreeing, counted};
use crate::raster::picture::{Leftovers, Picture, packed_sample};
use crate::runtime::limits::{Allowance, most_composed_pixels};
use crate::runtime::source::Source;

/// About how much of a page is decoded at a time.
const BLOCK_BYTES: u64 = 1 << 20;

/// Sample number `index` of a line. Whole bytes follow the file's byte order; other sizes do not.
pub(crate) fn sample(tiff: &Tiff, line: &[u8], index: usize, bits: u16) -> u64 {
    let size = usize::from(bits / 8);
    if bits.is_multiple_of(8) {
        tiff.flavor.number(&line[index * size..][..size])
    } else {
        packed_sample(line, index, bits.into())
    }
}

/// A palette of 16-bit colours.
pub(crate) fn palette(directory: &Directory, page: &Page) -> Result<Vec<[u16; 3]>> {
    let count = 1 << page.shape.bits.min(16);
    let values = directory.integers(tags::COLOR_MAP, 3 * count as u64)?;
    if values.len() < 3 * count {
        fail!(
            BadTag,
            "the colour map (tag 320) has {}, and needs {}",
            counted(values.len(), "value"),
            3 * count
        );
    }
    // Old writers store 8-bit values, and libtiff takes them as such.
    let scale = if values.iter().all(|&value| value < 256) { 257 } else { 1 };
    Ok((0..count)
        .map(|index| [0, 1, 2].map(|channel| (values[channel * count + index] * scale) as u16))
        .collect())
}

/// Gives `show` page number `only`, or else every page. `eight_bit_palettes` drops the low byte of
/// palette colours.
pub(crate) fn pictures(
    source: Source,
    only: Option<u64>,
    eight_bit_palettes: bool,
    mut show: impl FnMut(&Picture) -> Result<()>,
) -> Result<Leftovers> {
    let tiff = Tiff::open(source)?;
    let mut rounded = false;
    let mut surplus = 0;
    if let Some(cause) = tiff.special_layout
        && only.is_none()
    {
        fail!(
            SpecialLayout,
            remedy: OneFrame, "cannot be converted whole, because this is {cause}"
        );
    }
    let mut allowance = Allowance::new(
        most_composed_pixels(source.len()),
        "the pages have far more pixels than a file of this size can back",
    );
    let pages = tiff.images().filter(|page| !matches!(page, Ok(page) if page.role != Role::Page));
    for (page, index) in pages.zip(0..) {
        if only.is_some_and(|only| only != index) {
            continue;
        }
        let page = page?;
        // Sparse chunks cost the file nothing, and are black pixels here.
        allowance.spend(page.shape.pixels())?;
        let converted = picture(&tiff, &page, eight_bit_palettes, &mut rounded, &mut surplus)
            .and_then(|picture| show(&picture));
        converted.map_err(|error| error.placed(|finding| finding.on_page(page.index)))?;
    }
    let rounding = rounded.then(|| "the palette's 16-bit colours were cut to 8 bits".into());
    Ok(Leftovers { metadata: metadata_names(&tiff, surplus)?, rounding })
}

fn picture(
    tiff: &Tiff,
    page: &Page,
    eight_bit_palettes: bool,
    rounded: &mut bool,
    surplus: &mut u64,
) -> Result<Picture> {
    let grid = page.sample_grid()?;
    let directory = tiff.directory(page.number)?;
    page.check_chunks(tiff.source)?;
    let extra = directory.integer(tags::EXTRA_SAMPLES)?;
    check_convertible(&page.shape, extra)?;
    let mut picture = stored_samples(tiff, page, grid, surplus)?;
    let white = picture.max_value;
    if page.shape.photometric == photometric::WHITE_IS_ZERO {
        picture.samples.iter_mut().step_by(picture.channels).for_each(|grey| *grey = white - *grey);
    }
    let is_partly_transparent = |[.., alpha]: [u16; 4]| alpha != 0 && alpha != white;
    if extra == Some(extra_sample::PREMULTIPLIED_ALPHA) && picture.rgba().any(is_partly_transparent)
    {
        fail!(
            Unsupported,
            "the colours are premultiplied by alpha, which cannot be undone exactly"
        );
    }
    if page.shape.photometric == photometric::PALETTE {
        picture = with_colours(&picture, &palette(&directory, page)?, eight_bit_palettes, rounded)?;
    }
    picture.upright(directory.integers(tags::ORIENTATION, 1)?.pop().unwrap_or(1))
}

/// Fails unless the pixels convert unchanged. `extra` is the first value of the ExtraSamples tag,
/// which tells whether a further sample is alpha.
fn check_convertible(shape: &Shape, extra: Option<u64>) -> Result<()> {
    let colours = match shape.photometric {
        photometric::WHITE_IS_ZERO | photometric::BLACK_IS_ZERO | photometric::PALETTE => 1,
        photometric::RGB => 3,
        other => fail!(
            Unsupported,
            "only grey, palette and RGB pixels convert unchanged, and these have photometric interpretation {other}"
        ),
    };
    let is_unsigned =
        matches!(shape.sample_format, sample_format::UNSIGNED | sample_format::UNDEFINED);
    if !(1..=16).contains(&shape.bits) || !is_unsigned {
        fail!(
            Unsupported,
            "only unsigned samples of up to 16 bits convert unchanged, and these are signed, floating-point or wider"
        );
    }
    let has_alpha = shape.samples == colours + 1
        && extra != Some(extra_sample::UNSPECIFIED)
        && shape.photometric != photometric::PALETTE;
    if shape.samples != colours && !has_alpha {
        fail!(
            Unsupported,
            "a pixel has {} samples, and only colour and alpha can be converted",
            shape.samples
        );
    }
    Ok(())
}

/// The samples as they are, out of their strips, tiles and planes. What those hold beyond them
/// is added to `surplus`.
fn stored_samples(tiff: &Tiff, page: &Page, grid: Grid, surplus: &mut u64) -> Result<Picture> {
    let shape = page.shape;
    let channels = usize::from(shape.samples);
    let row_samples = shape.width as usize * channels;
    let line_samples = shape.line_width() as usize * shape.line_samples();
    let white = ((1u32 << shape.bits) - 1) as u16;
    let mut picture = Picture::blank(shape.width, shape.height, channels, white)?;
    let mut reader = Lines::new(tiff.source, page, grid);
    let step = (BLOCK_BYTES / grid.line_bytes).max(1);
    for first in (0..grid.lines()).step_by(step as usize) {
        let lines = reader.read(first..grid.lines().min(first + step))?;
        for (line, number) in lines.chunks_exact(grid.line_bytes as usize).zip(first..) {
            let (left, row, plane) = shape.place(grid, number);
            // Tiles reach below the image.
            let Some(out) = picture.samples.chunks_exact_mut(row_samples).nth(row as usize) else {
                continue;
            };
            let places = out[left as usize * channels + plane..]
                .iter_mut()
                .step_by(channels / shape.line_samples());
            for (place, index) in places.zip(0..line_samples) {
                *place = sample(tiff, line, index, shape.bits) as u16;
            }
        }
    }
    *surplus += reader.surplus.bytes;
    Ok(picture)
}

fn with_colours(
    indices: &Picture,
    palette: &[[u16; 3]],
    eight_bits: bool,
    rounded: &mut bool,
) -> Result<Picture> {
    let mut picture = Picture::blank(indices.width, indices.height, 3, u16::MAX)?;
    for (pixel, &index) in picture.samples.as_chunks_mut().0.iter_mut().zip(&indices.samples) {
        *pixel = palette[usize::from(index)];
    }
    // Writers widen 8-bit colours by repeating the byte or by adding zeros.
    let widened =
        [257, 256].iter().any(|factor| picture.samples.iter().all(|value| value % factor == 0));
    *rounded |= eight_bits && !widened;
    if widened || eight_bits {
        picture.max_value = 255;
        picture.samples.iter_mut().for_each(|value| *value >>= 8);
    }
    Ok(picture)
}

/// The names of what a TIFF holds besides the pixels of its pages, which a conversion leaves behind.
/// `surplus` is what the strips and tiles that were read held beyond their pixels.
fn metadata_names(tiff: &Tiff, surplus: u64) -> Result<Vec<String>> {
    let mut names = tag_names(tiff)?;
    if surplus > 0 {
        names.push(format!(
            "{} in strips or tiles that {} to no pixel",
            counted(surplus, "byte"),
            agreeing(surplus, "belongs", "belong")
        ));
    }
    match data_names(tiff) {
        Ok(more) => names.extend(more),
        Err(error) if error.code() == FindingCode::Unreadable => return Err(error),
        // The damage is not in a page that was asked for, so it does not stop the conversion.
        Err(_) => names.push("any data that no tag points to, which damage hides".into()),
    }
    Ok(names)
}

/// The names of the data that is in no tag's value.
fn data_names(tiff: &Tiff) -> Result<Vec<String>> {
    let mut coverage = Coverage::new(tiff)?;
    for content in tiff.contents() {
        let (directory, page) = content?;
        coverage.add(&directory, page.as_ref())?;
    }
    let unreferenced = Unreferenced::find(tiff, &mut coverage)?;
    let trailer = unreferenced.trailer().map_or(0, |trailer| trailer.extent.len);
    let elsewhere = unreferenced.bytes() - trailer;
    let mut names = Vec::new();
    if !coverage.jpeg_data.is_empty() {
        names.push("old-style JPEG data".into());
    }
    if elsewhere > 0 {
        names.push(format!("{} that no known tag points to", counted(elsewhere, "byte")));
    }
    if trailer > 0 {
        names.push(format!("a trailer of {}", counted(trailer, "byte")));
    }
    Ok(names)
}

fn tag_names(tiff: &Tiff) -> Result<Vec<String>> {
    let mut names = BTreeSet::new();
    for number in 0..tiff.page_count() {
        let directory = tiff.directory(number)?;
        for entry in directory.entries.iter().filter(|entry| !tags::is_storage(entry.tag)) {
            let name = match entry.tag {
                tags::NEW_SUBFILE_TYPE
                | tags::SUBFILE_TYPE
                | tags::WIDTH
                | tags::HEIGHT
                | tags::BITS_PER_SAMPLE
                | tags::PHOTOMETRIC
                | tags::SAMPLES_PER_PIXEL
                | tags::MIN_SAMPLE_VALUE
                | tags::MAX_SAMPLE_VALUE
                | tags::PLANAR_CONFIGURATION
                | tags::PAGE_NUMBER
                | tags::COLOR_MAP
                | tags::TILE_WIDTH
                | tags::TILE_LENGTH
                | tags::EXTRA_SAMPLES
                | tags::SAMPLE_FORMAT => {
                    continue;
                }
                tags::ORIENTATION => continue,
                tags::X_RESOLUTION | tags::Y_RESOLUTION | tags::RESOLUTION_UNIT => "the resolution",
                tags::DOCUMENT_NAME..=tags::MODEL
                | tags::PAGE_NAME
                | tags::SOFTWARE
                | tags::DATE_TIME
                | tags::ARTIST
                | tags::HOST_COMPUTER
                | tags::COPYRIGHT => "text tags",
                tags::SUB_IFDS => "sub-images",
                tags::XMP => "XMP",
                tags::IPTC => "IPTC",
                tags::PHOTOSHOP | tags::PHOTOSHOP_LAYERS => "Photoshop data",
                tags::EXIF => "EXIF",
                tags::ICC_PROFILE => "the ICC profile",
                tags::GPS => "GPS data",
                tags::PIXEL_SCALE
                | tags::TIE_POINTS
                | tags::TRANSFORMATION
                | tags::GEO_KEYS
                | tags::GEO_DOUBLES
                | tags::GEO_TEXT
                | tags::GDAL_METADATA
                | tags::GDAL_NO_DATA => "georeferencing",
                other => {
                    names.insert(format!("tag {other}"));
                    continue;
                }
            };
            names.insert(name.into());
        }
    }
    Ok(names.into_iter().collect())
}
