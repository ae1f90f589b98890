//! A page's samples as numbers, and as a plain picture.

use std::collections::BTreeSet;

use crate::error::{Result, fail};
use crate::formats::tiff::read::directory::Directory;
use crate::formats::tiff::read::lines::Lines;
use crate::formats::tiff::read::page::Page;
use crate::formats::tiff::read::tree::{Role, Tiff};
use crate::formats::tiff::tags::{self, photometric, sample_format};
use crate::raster::picture::{Picture, packed_sample};
use crate::runtime::source::Source;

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
            "the colour map (tag 320) has {} values, and needs {}",
            values.len(),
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
/// palette colours, and the result says whether that lost anything.
pub(crate) fn pictures(
    source: Source,
    only: Option<u64>,
    eight_bit_palettes: bool,
    mut show: impl FnMut(Picture) -> Result<()>,
) -> Result<bool> {
    let (tiff, mut rounded) = (Tiff::open(source)?, false);
    if let Some(cause) = tiff.special_layout.filter(|_| only.is_none()) {
        fail!(
            SpecialLayout,
            "cannot be converted whole, because this is {cause}; --frame takes one page"
        );
    }
    let pages = tiff.images().filter(|page| !matches!(page, Ok(page) if page.role != Role::Page));
    for (page, _) in pages.zip(0..).filter(|(_, index)| only.is_none_or(|only| only == *index)) {
        let page = page?;
        let converted = picture(&tiff, &page, eight_bit_palettes, &mut rounded).and_then(&mut show);
        converted.map_err(|error| error.placed(|finding| finding.on_page(page.index)))?;
    }
    Ok(rounded)
}

fn picture(
    tiff: &Tiff,
    page: &Page,
    eight_bit_palettes: bool,
    rounded: &mut bool,
) -> Result<Picture> {
    let (shape, grid, directory) = (page.shape, page.sample_grid()?, tiff.directory(page.number)?);
    page.check_chunks(tiff.source)?;
    let colours = match shape.photometric {
        photometric::WHITE_IS_ZERO | photometric::BLACK_IS_ZERO | photometric::PALETTE => 1,
        photometric::RGB => 3,
        other => fail!(
            Unsupported,
            "only grey, palette and RGB pixels convert unchanged, and these have photometric interpretation {other}"
        ),
    };
    if !(1..=16).contains(&shape.bits)
        || !matches!(shape.sample_format, sample_format::UNSIGNED | sample_format::UNDEFINED)
    {
        fail!(
            Unsupported,
            "only unsigned samples of up to 16 bits convert unchanged, and these are signed, floating-point or wider"
        );
    }
    let channels = usize::from(shape.samples);
    let extra = directory.integer(tags::EXTRA_SAMPLES)?;
    if channels != colours
        && (channels != colours + 1
            || extra == Some(0)
            || shape.photometric == photometric::PALETTE)
    {
        fail!(
            Unsupported,
            "a pixel has {channels} samples, and only colour and alpha can be converted"
        );
    }
    let white = ((1u32 << shape.bits) - 1) as u16;
    let mut picture = Picture::blank(shape.width, shape.height, channels, white)?;
    for block in Lines::new(tiff.source, page, grid).blocks() {
        let (first, lines) = block?;
        for (line, number) in lines.chunks_exact(grid.line_bytes as usize).zip(first..) {
            let (left, row, plane) = shape.place(grid, number);
            let Some(out) =
                picture.samples.chunks_exact_mut(shape.width as usize * channels).nth(row as usize)
            else {
                continue;
            };
            let places = out[left as usize * channels + plane..]
                .iter_mut()
                .step_by(channels / shape.line_samples());
            for (place, index) in places.zip(0..shape.line_width() as usize * shape.line_samples())
            {
                *place = sample(tiff, line, index, shape.bits) as u16;
            }
        }
    }
    if shape.photometric == photometric::WHITE_IS_ZERO {
        picture.samples.iter_mut().step_by(channels).for_each(|grey| *grey = white - *grey);
    }
    if extra == Some(1) && picture.rgba().any(|pixel| pixel[3] != 0 && pixel[3] != white) {
        fail!(
            Unsupported,
            "the colours are premultiplied by alpha, which cannot be undone exactly"
        );
    }
    if shape.photometric != photometric::PALETTE {
        return Ok(picture);
    }
    Picture::count_samples(shape.width, shape.height, 3)?;
    let palette = palette(&directory, page)?;
    let samples: Vec<u16> =
        picture.samples.iter().flat_map(|&index| palette[usize::from(index)]).collect();
    // Writers widen 8-bit colours by repeating the byte or by adding zeros.
    let widened = samples.iter().all(|value| value % 257 == 0)
        || samples.iter().all(|value| value % 256 == 0);
    *rounded |= eight_bit_palettes && !widened;
    Ok(match widened || eight_bit_palettes {
        true => Picture {
            channels: 3,
            max_value: 255,
            samples: samples.into_iter().map(|value| value >> 8).collect(),
            ..picture
        },
        false => Picture { channels: 3, max_value: u16::MAX, samples, ..picture },
    })
}

/// What the file holds besides the pixels of its pages.
pub(crate) fn metadata_names(source: Source) -> Result<Vec<String>> {
    let (tiff, mut names) = (Tiff::open(source)?, BTreeSet::new());
    for number in 0..tiff.page_count() {
        let directory = tiff.directory(number)?;
        for entry in directory.entries.iter().filter(|entry| !tags::is_storage(entry.tag)) {
            let name = match entry.tag {
                254..=258 | 262 | 277 | 280 | 281 | 284 | 297 | 320 | 322 | 323 | 338 | 339 => {
                    continue;
                }
                274 if directory.integers(274, 1)? == [1] => continue,
                274 => "the orientation",
                282 | 283 | 296 => "the resolution",
                269..=272 | 285 | 305 | 306 | 315 | 316 | 33432 => "text tags",
                tags::SUB_IFDS => "sub-images",
                700 => "XMP",
                33723 => "IPTC",
                34377 | 37724 => "Photoshop data",
                34665 => "EXIF",
                34675 => "the ICC profile",
                34853 => "GPS data",
                33550 | 33922 | 34264 | 34735..=34737 | 42112 | 42113 => "georeferencing",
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
