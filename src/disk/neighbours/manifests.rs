//! Files that list checksums: BagIt manifests, and what `md5sum` and its like write.

use super::claims::Naming;

/// Whether a file's `name`, in lower case, says that it lists checksums.
pub(super) fn is_named_as_list(name: &str) -> bool {
    const STARTS: [&str; 14] = [
        "md5",
        "sha1",
        "sha2",
        "sha3",
        "sha5",
        "shasum",
        "b2sum",
        "b3sum",
        "blake",
        "checksum",
        "cksum",
        "hash",
        "manifest",
        "tagmanifest",
    ];
    const WORDS: [&str; 7] = ["sha", "sum", "sums", "sfv", "b2", "b3", "fixity"];
    let mut words = name.split(|symbol: char| !symbol.is_ascii_alphanumeric());
    words.any(|word| WORDS.contains(&word) || STARTS.iter().any(|start| word.starts_with(start)))
}

/// The files that one `line` gives a checksum for. The list's own name is `stem` and an extension.
pub(super) fn names_in(line: &str, stem: &str, is_bag: bool) -> Vec<(Naming, String)> {
    let line = line.trim_start_matches(['\u{FEFF}', ' ']).trim_end_matches(['\r', '\n']);
    let (is_escaped, line) = line.strip_prefix('\\').map_or((false, line), |rest| (true, rest));
    let Some(name) = name_in(line) else { return Vec::new() };
    // `a.tif.md5` is about `a.tif`, whatever that was called when its checksum was made.
    let mut names = vec![(Naming::Path, stem.to_owned())];
    match name {
        "" | "-" => names.push((Naming::Stem, stem.to_owned())),
        _ => names.push((Naming::Path, name.to_owned())),
    }
    if is_escaped {
        let pieces = name.split(r"\\").map(|piece| piece.replace(r"\n", "\n").replace(r"\r", "\r"));
        names.push((Naming::Path, Vec::from_iter(pieces).join(r"\")));
    }
    // Not every program that makes bags encodes these, so the name counts both ways.
    if is_bag && name.contains('%') {
        let codes = [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r"), ("%25", "%")];
        let decoded = codes.iter().fold(name.to_owned(), |name, (code, to)| name.replace(code, to));
        names.push((Naming::Path, decoded));
    }
    names
}

/// The name beside a checksum, which is empty if the checksum stands alone.
fn name_in(line: &str) -> Option<&str> {
    let gnu = || {
        let (checksum, name) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let name = name.trim_start_matches([' ', '\t']);
        is_checksum(checksum).then(|| name.strip_prefix('*').unwrap_or(name))
    };
    let bsd = || {
        let (call, checksum) = line.rsplit_once('=')?;
        let name = call.split_once('(')?.1.trim_end().strip_suffix(')')?;
        is_checksum(checksum.trim()).then_some(name)
    };
    let hashdeep = || {
        let (size, mut rest) = line.split_once(',')?;
        let columns = rest;
        while let Some((_, after)) = rest.split_once(',').filter(|(first, _)| is_checksum(first)) {
            rest = after;
        }
        (size.parse::<u64>().is_ok() && rest != columns).then_some(rest)
    };
    let sfv = || {
        let (name, checksum) = line.rsplit_once([' ', '\t'])?;
        (is_checksum(checksum) && !name.starts_with([';', '#'])).then(|| name.trim_end())
    };
    gnu().or_else(bsd).or_else(hashdeep).or_else(sfv)
}

fn is_checksum(word: &str) -> bool {
    word.len() >= 8 && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Whether `name` is that of a version in an OCFL object. Its inventory has to list every file there.
pub(super) fn is_ocfl_version(name: &str) -> bool {
    name.strip_prefix('v').is_some_and(|number| number.parse::<u64>().is_ok())
}
