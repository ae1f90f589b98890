//! The names of what a TIFF holds besides the pixels of its pages.

use std::collections::BTreeSet;

use crate::formats::tiff::structure::Tiff;
use crate::formats::tiff::tags;
use crate::formats::tiff::usage::{Coverage, Unreferenced};
use crate::model::error::Result;
use crate::model::finding::FindingCode;
use crate::model::wording::{agreeing, counted};

/// `surplus` is what the strips and tiles that were read held beyond their pixels.
pub(super) fn metadata_names(tiff: &Tiff, surplus: u64) -> Result<Vec<String>> {
    let mut names = tag_names(tiff)?;
    names.extend((surplus > 0).then(|| {
        format!(
            "{} in strips or tiles that {} to no pixel",
            counted(surplus, "byte"),
            agreeing(surplus, "belongs", "belong")
        )
    }));
    match data_names(tiff) {
        Ok(more) => names.extend(more),
        Err(error) if error.code() == FindingCode::Unreadable => return Err(error),
        // The damage is not in a page that was asked for, so it does not stop the conversion.
        Err(_) => names.push("any data that no tag points to, which damage hides".into()),
    }
    Ok(names)
}

/// What is in no tag's value.
fn data_names(tiff: &Tiff) -> Result<Vec<String>> {
    let mut coverage = Coverage::new(tiff)?;
    for content in tiff.contents() {
        let (directory, page) = content?;
        coverage.add(&directory, page.as_ref())?;
    }
    let unreferenced = Unreferenced::find(tiff, &mut coverage)?;
    let trailer = unreferenced.trailer().map_or(0, |trailer| trailer.extent.len);
    let elsewhere = unreferenced.bytes() - trailer;
    let names = [
        (!coverage.jpeg_data.is_empty()).then(|| "old-style JPEG data".into()),
        (elsewhere > 0)
            .then(|| format!("{} that no known tag points to", counted(elsewhere, "byte"))),
        (trailer > 0).then(|| format!("a trailer of {}", counted(trailer, "byte"))),
    ];
    Ok(names.into_iter().flatten().collect())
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
