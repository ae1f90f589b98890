//! The kinds of file that rely on the bytes of others. A manifest lists their checksums, and a label
//! says where their pixels lie, so that a reader takes them raw. All text here is in lower case.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::names::{self, ANY_EXTENSION, UNKNOWN};

/// A file shows its kind within this many bytes. Any other file may be huge, and is not read on.
const HEAD: u64 = 16 << 10;
const LABEL_EXTENSIONS: [&str; 9] =
    ["xml", "mets", "safe", "lblx", "lbl", "vrt", "hdr", "nhdr", "mhd"];

/// Makes a file's text into one with just the names that count. Some labels leave it to the image's
/// own tags to say where the pixels are, and hold nothing.
type NamesHeld = fn(String, &Path) -> Option<String>;

fn kind_of(name: &str, head: &str) -> Option<(&'static str, NamesHeld)> {
    let has = |words| head.contains(words);
    let all: NamesHeld = |text, _| Some(text);
    Some(match extension(name) {
        "xml" | "mets" if has("<mets") || has("loc.gov/mets") => ("METS file", all),
        "xml" | "safe" if has("<xfdu") || has(":xfdu") => ("SAFE manifest", all),
        "xml" | "lblx" if has("pds.nasa.gov/pds4") => ("PDS4 label", pds4),
        "lbl" if has("=") => ("PDS3 or ISIS label", pds3),
        "vrt" if has("<vrtdataset") => ("raw VRT", raw_bands),
        "hdr" if is_text(head) => ("ENVI or ESRI header", envi),
        "nhdr" if has("nrrd") => ("NRRD header", with_patterns),
        "mhd" if has("=") => ("MetaImage header", with_patterns),
        _ if is_named_as_list(name) && lists_checksums(head) => ("checksum list", checksum_list),
        _ => return None,
    })
}

/// Whether a file with this `name` is worth opening.
pub(super) fn may_hold(name: &str) -> bool {
    LABEL_EXTENSIONS.contains(&extension(name)) || is_named_as_list(name)
}

/// The kind of the file at `path`, and a text with the names of the files that it relies on.
/// What cannot be read relies on nothing.
pub(super) fn read(path: &Path) -> Option<(&'static str, String)> {
    let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
    // A pipe or a device could keep us waiting.
    if !may_hold(&name) || !path.is_file() {
        return None;
    }
    let mut file = File::open(path).ok()?;
    let mut bytes = Vec::with_capacity(HEAD as usize);
    file.by_ref().take(HEAD).read_to_end(&mut bytes).ok()?;
    let (kind, names_held) = kind_of(&name, &decode(&bytes))?;
    file.read_to_end(&mut bytes).ok()?;
    Some((kind, names_held(decode(&bytes), path)?))
}

fn decode(bytes: &[u8]) -> String {
    encoding_rs::UTF_8.decode(bytes).0.to_ascii_lowercase()
}

/// `a.tif.md5` is about `a.tif`, whatever that was called when its checksum was made. So is `a.md5`,
/// if it has a line with nothing but a checksum.
fn checksum_list(text: String, path: &Path) -> Option<String> {
    let stem = path.file_stem()?.to_string_lossy();
    let is_bare = |line: &str| {
        names::words(line).all(|word| is_hex(word) || word == "-") && has_checksum(line)
    };
    let has_bare = names::lines(&text).any(is_bare);
    Some(text + "\n" + &if has_bare { with_any_extension(&stem) } else { stem.into_owned() })
}

fn pds4(text: String, _: &Path) -> Option<String> {
    ["offset", "md5_checksum", "file_size"].iter().any(|word| text.contains(word)).then_some(text)
}

fn pds3(text: String, _: &Path) -> Option<String> {
    let is_bound = ["record_bytes", "<bytes>", "startbyte"].iter().any(|word| text.contains(word));
    let is_raw = is_bound && setting(&text, "format") != Some("geotiff");
    (is_raw || text.contains("checksum")).then_some(text)
}

fn raw_bands(text: String, _: &Path) -> Option<String> {
    let raw = text.split("<vrtrasterband").filter(|band| band.contains("vrtrawrasterband"));
    Some(String::from_iter(raw)).filter(|raw| !raw.is_empty())
}

/// `a.hdr` names no file. It describes `a` with any extension, unless a raw file is there.
fn envi(text: String, path: &Path) -> Option<String> {
    let offset = setting(&text, "header offset").or_else(|| setting(&text, "skipbytes"))?;
    if offset.parse::<u64>().ok()? == 0 || setting(&text, "file type") == Some("tiff") {
        return None;
    }
    let stem = path.file_stem()?.to_string_lossy();
    let raw = ["", "img", "dat", "raw", "bil", "bip", "bsq"];
    let has_raw = raw.iter().any(|extension| path.with_extension(extension).is_file());
    Some(if has_raw { stem.into_owned() } else { with_any_extension(&stem) })
}

fn with_any_extension(stem: &str) -> String {
    format!("{stem}\n{stem}.{ANY_EXTENSION}")
}

/// Adds a copy of the `text` in which the number in a pattern such as `slice%03d.tif` is unknown.
fn with_patterns(text: String, _: &Path) -> Option<String> {
    let mut marked = format!("{text}\n");
    for (number, piece) in text.split('%').enumerate() {
        let conversion = piece.trim_start_matches(|symbol| matches!(symbol, '0'..='9' | '.'));
        match conversion.strip_prefix(['d', 'i', 'u']) {
            Some(rest) if number > 0 => marked += &format!("{UNKNOWN}{rest}"),
            _ => marked += piece,
        }
    }
    Some(marked)
}

/// The value on the first line that starts with `key`.
fn setting<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let rest = |line: &'a str| line.trim().strip_prefix(key)?.strip_prefix([' ', '\t', '=']);
    Some(names::lines(text).find_map(rest)?.trim_start_matches([' ', '\t', '=']))
}

fn extension(name: &str) -> &str {
    name.rsplit_once('.').map_or("", |(_, extension)| extension)
}

fn is_named_as_list(name: &str) -> bool {
    const ALGORITHMS: [&str; 8] =
        ["md5", "sha1", "sha2", "sha3", "sha5", "b2sum", "b3sum", "blake"];
    const STARTS: [&str; 6] = ["shasum", "checksum", "cksum", "hash", "manifest", "tagmanifest"];
    const WORDS: [&str; 8] = ["sha", "sum", "sums", "sfv", "crc", "b2", "b3", "fixity"];
    let says_so = |word: &str| {
        WORDS.contains(&word)
            || ALGORITHMS.iter().chain(&STARTS).any(|start| word.starts_with(start))
    };
    !matches!(extension(name), "tif" | "tiff" | "gif" | "lzw")
        && name.split(|symbol: char| !symbol.is_ascii_alphanumeric()).any(says_so)
}

fn lists_checksums(head: &str) -> bool {
    // Our own record of a run tells what the files were, and nothing checks them against it.
    let is_our_record = head.starts_with("input,") || head.starts_with("{\"input\":");
    let mut text = names::lines(head).take_while(|line| is_text(line) || has_checksum(line));
    !is_our_record && text.any(has_checksum)
}

fn has_checksum(line: &str) -> bool {
    // `cksum` and `sum` begin with a checksum and a size, both decimal and perhaps short.
    let numbers = line.split_whitespace().take_while(|word| word.parse::<u64>().is_ok());
    // In `SHA256 (a.tif) = …`, the checksum may be in base 64.
    let tag = line.split_once(" (").filter(|(_, rest)| rest.contains(") = "));
    // `md5sum` starts a line with a backslash if the name has escapes.
    names::words(line.trim_start_matches('\\')).any(|word| word.len() >= 8 && is_hex(word))
        || numbers.count() >= 2
        || tag.is_some_and(|(algorithm, _)| is_named_as_list(algorithm))
}

/// A text may have NUL, with which `md5sum -z` ends its lines.
fn is_text(head: &str) -> bool {
    !head.contains(|symbol| matches!(symbol, '\x01'..='\x08'))
}

pub(super) fn is_hex(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_hexdigit())
}
