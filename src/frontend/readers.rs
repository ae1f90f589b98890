//! A list of TIFF readers, as users type it.

use super::names::Named;
use crate::model::tiff_reader::TiffReader;

/// Programs that read through one of the known readers, or are another name for it.
const OTHER_NAMES: [(&str, TiffReader); 4] = [
    ("fiji", TiffReader::ImageJ),
    ("pil", TiffReader::Pillow),
    ("qgis", TiffReader::Gdal),
    ("rasterio", TiffReader::Gdal),
];

/// Reads names between commas, semicolons or spaces. Their letter case and punctuation do not matter.
///
/// # Errors
///
/// The names that there are, if one is unknown or none is given.
pub fn parse_readers(list: &str) -> Result<Vec<TiffReader>, String> {
    let known = || Vec::from_iter(all().map(Named::name)).join(", ");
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

fn all() -> impl Iterator<Item = TiffReader> {
    TiffReader::ALL.iter().map(|&(reader, _)| reader)
}

fn find(typed: &str) -> Option<TiffReader> {
    let letters = |name: &str| -> String {
        name.chars()
            .filter(|symbol| symbol.is_alphanumeric())
            .flat_map(char::to_lowercase)
            .collect()
    };
    let own_names =
        all().flat_map(|reader| [(Named::name(reader), reader), (reader.name(), reader)]);
    let mut names = own_names.chain(OTHER_NAMES);
    names.find(|(name, _)| letters(name) == letters(typed)).map(|(_, reader)| reader)
}

#[test]
fn names_are_read_as_the_manual_and_people_write_them() {
    use TiffReader::*;
    for reader in all() {
        assert_eq!(parse_readers(reader.name()), Ok(vec![reader]));
        assert_eq!(parse_readers(&Named::name(reader).to_uppercase()), Ok(vec![reader]));
    }
    assert_eq!(parse_readers(" GDAL; old libtiff, qgis,"), Ok(vec![Gdal, OldLibtiff]));
    assert_eq!(parse_readers("bioformats Fiji"), Ok(vec![BioFormats, ImageJ]));
    for list in ["", " , ", "gdal,photoshop", "-"] {
        assert!(parse_readers(list).unwrap_err().contains("gdal, libtiff, tifffile"), "{list}");
    }
}
