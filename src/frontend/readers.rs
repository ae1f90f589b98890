//! A list of readers, as users type it.

use super::names::Named;
use crate::model::options::Options;
use crate::model::readers::{GifReader, TiffReader};

/// A reader of either format. Naming one says nothing about who reads the other format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is named after its format")]
pub enum Reader {
    Tiff(TiffReader),
    Gif(GifReader),
}

impl Reader {
    /// Adds it to the readers of its format.
    pub fn add_to(self, options: &mut Options) {
        match self {
            Self::Tiff(reader) => options.readers.push(reader),
            Self::Gif(reader) => options.gif_readers.push(reader),
        }
    }
}

/// Programs that read through one of the known readers, or are another name for it.
const OTHER_NAMES: [(&str, Reader); 4] = [
    ("fiji", Reader::Tiff(TiffReader::ImageJ)),
    ("pil", Reader::Tiff(TiffReader::Pillow)),
    ("qgis", Reader::Tiff(TiffReader::Gdal)),
    ("rasterio", Reader::Tiff(TiffReader::Gdal)),
];

/// Reads names between commas, semicolons or spaces. Their letter case and punctuation do not matter.
///
/// # Errors
///
/// The names that there are, if one is unknown or none is given.
pub fn parse_readers(list: &str) -> Result<Vec<Reader>, String> {
    let known = || Vec::from_iter(all().map(|(name, _)| name)).join(", ");
    let mut readers = Vec::new();
    for item in list.split([',', ';']).map(str::trim) {
        // A name such as "old libtiff" has a space of its own.
        let names =
            if find(item).is_some() { vec![item] } else { item.split_whitespace().collect() };
        for name in names {
            let reader = find(name).ok_or_else(|| {
                format!("{name:?} is not a known reader; give some of {}", known())
            })?;
            if !readers.contains(&reader) {
                readers.push(reader);
            }
        }
    }
    if readers.is_empty() { Err(format!("give some of {}", known())) } else { Ok(readers) }
}

/// Each reader with its name in flags.
fn all() -> impl Iterator<Item = (&'static str, Reader)> {
    let tiff =
        TiffReader::ALL.iter().map(|&(reader, _)| (Named::name(reader), Reader::Tiff(reader)));
    tiff.chain(GifReader::ALL.iter().map(|&(reader, _)| (reader.name(), Reader::Gif(reader))))
}

fn find(typed: &str) -> Option<Reader> {
    let letters = |name: &str| -> String {
        name.chars()
            .filter(|symbol| symbol.is_alphanumeric())
            .flat_map(char::to_lowercase)
            .collect()
    };
    let in_reports =
        TiffReader::ALL.iter().map(|&(reader, _)| (reader.name(), Reader::Tiff(reader)));
    let mut names = all().chain(in_reports).chain(OTHER_NAMES);
    names.find(|(name, _)| letters(name) == letters(typed)).map(|(_, reader)| reader)
}

#[test]
fn names_are_read_as_the_manual_and_people_write_them() {
    use TiffReader::*;
    let tiff = |readers: &[TiffReader]| Ok(readers.iter().copied().map(Reader::Tiff).collect());
    for &(reader, _) in TiffReader::ALL {
        assert_eq!(parse_readers(reader.name()), tiff(&[reader]));
    }
    for (name, reader) in all() {
        assert_eq!(parse_readers(&name.to_uppercase()), Ok(vec![reader]));
    }
    assert_eq!(parse_readers(" GDAL; old libtiff, qgis,"), tiff(&[Gdal, OldLibtiff]));
    assert_eq!(parse_readers("bioformats Fiji"), tiff(&[BioFormats, ImageJ]));
    for list in ["", " , ", "gdal,photoshop", "-"] {
        assert!(parse_readers(list).unwrap_err().contains("gdal, libtiff, tifffile"), "{list}");
    }
}
