//! Files that describe where the pixels lie in another file, so that a reader takes them raw.

use std::path::Path;

use super::claims::Naming;

type Names = Vec<(Naming, String)>;

pub(super) struct Label {
    pub kind: &'static str,
    /// What its first bytes must have, to be worth reading on.
    pub signature: &'static str,
    /// The files that the label with this text and path points into.
    pub names: fn(&str, &Path) -> Names,
}

/// The kind of label that has this `extension`, in lower case.
pub(super) fn by_extension(extension: &str) -> Option<Label> {
    let (kind, signature, names): (_, _, fn(&str, &Path) -> Names) = match extension {
        "xml" | "lblx" => ("PDS4 label", "pds.nasa.gov/pds4", pds4),
        "lbl" => ("PDS3 or ISIS label", "=", pds3),
        "vrt" => ("raw VRT", "<VRTDataset", vrt),
        "hdr" => ("ENVI or ESRI header", "", envi),
        "nhdr" => ("NRRD header", "NRRD", data_file),
        "mhd" => ("MetaImage header", "=", data_file),
        _ => return None,
    };
    Some(Label { kind, signature, names })
}

fn pds4(text: &str, _: &Path) -> Names {
    let has = |tag| elements(text, tag).next().is_some();
    let is_bound = ["offset", "md5_checksum", "file_size"].into_iter().any(has);
    elements(text, "file_name").filter(|_| is_bound).map(in_any_case).collect()
}

/// A pointer is `^IMAGE = ("A.TIF", 9 <BYTES>)`, or `^Core = a.tif` beside a `StartByte`.
fn pds3(text: &str, _: &Path) -> Names {
    let text = text.to_lowercase();
    let is_bound = ["record_bytes", "<bytes>", "startbyte"].iter().any(|word| text.contains(word));
    // With this format, ISIS reads the file by its tags.
    let is_raw = is_bound && setting(&text, "format") != Some("geotiff");
    if !is_raw && !text.contains("checksum") {
        return Vec::new();
    }
    let pointers = text.split('^').skip(1).chain(text.split("file_name").skip(1));
    let name = |pointer: &str| {
        let value = pointer.split_once('=')?.1.trim_start().trim_start_matches('(').trim_start();
        let name = match value.strip_prefix(['"', '\'']) {
            Some(quoted) => quoted.split(['"', '\'']).next(),
            None => value.split([',', ')', ' ', '\t', '\r', '\n']).next(),
        };
        name.map(|name| in_any_case(name.to_owned()))
    };
    pointers.filter_map(name).collect()
}

/// The other bands of a VRT read their sources by their tags.
fn vrt(text: &str, _: &Path) -> Names {
    let raw = text.split("<VRTRasterBand").filter(|band| band.contains("VRTRawRasterBand"));
    raw.flat_map(|band| elements(band, "SourceFilename")).map(|name| (Naming::Path, name)).collect()
}

/// `a.hdr` names no file: it describes `a` with any extension. ENVI also writes one beside each
/// TIFF that it reads by its tags, and that has no offset.
fn envi(text: &str, path: &Path) -> Names {
    let text = text.to_lowercase();
    let offset = setting(&text, "header offset").or_else(|| setting(&text, "skipbytes"));
    let has_offset = offset.and_then(|offset| offset.parse::<u64>().ok()) > Some(0);
    if !has_offset || setting(&text, "file type") == Some("tiff") {
        return Vec::new();
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let mut names = vec![(Naming::Path, stem.clone())];
    let raw = ["", "img", "dat", "raw", "bil", "bip", "bsq"];
    if !raw.iter().any(|extension| path.with_extension(extension).is_file()) {
        names.push((Naming::Stem, stem));
    }
    names
}

fn data_file(text: &str, _: &Path) -> Names {
    let keys = ["data file", "datafile", "ElementDataFile"].into_iter();
    keys.filter_map(|key| Some((Naming::Path, setting(text, key)?.to_owned()))).collect()
}

fn in_any_case(name: String) -> (Naming, String) {
    (Naming::PathInAnyCase, name)
}

/// The value on the first line that starts with `key`.
fn setting<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let rest = |line: &'a str| line.trim().strip_prefix(key)?.strip_prefix([' ', '\t', '=', ':']);
    Some(text.lines().find_map(rest)?.trim_start_matches([' ', '\t', '=']))
}

/// The text of each XML element of this name, in any namespace.
fn elements<'a>(xml: &'a str, name: &'a str) -> impl Iterator<Item = String> + 'a {
    const ENTITIES: [(&str, &str); 5] =
        [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
    xml.split('<').filter_map(move |piece| {
        let (tag, text) = piece.split_once('>').filter(|_| !piece.starts_with('/'))?;
        let plain = |text: String, (entity, symbol): &(&str, &str)| text.replace(entity, symbol);
        (tag.split_whitespace().next()?.rsplit(':').next() == Some(name))
            .then(|| ENTITIES.iter().fold(text.trim().to_owned(), plain))
    })
}
