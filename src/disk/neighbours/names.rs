//! Looking up which of many texts contains a file's name, whatever the syntax around it.
//!
//! Only a parser could tell where a name with spaces or brackets begins. So texts and names are cut
//! into words alike, and a text contains a name if it has all of its words. That errs only towards
//! holding too much.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

/// Stands for digits or for letters outside ASCII. Decoding leaves it where a text is not Unicode.
pub(super) const UNKNOWN: char = char::REPLACEMENT_CHARACTER;
/// A text that has a name with this extension contains that name with every extension.
pub(super) const ANY_EXTENSION: &str = "?";

/// The hash of each word with the number of a text that has it, in order. A manifest may have
/// millions of words, so the words themselves are not kept.
pub(super) struct Index(Vec<(u64, usize)>);

impl Index {
    /// Numbers the `texts` from 0.
    pub fn new(texts: impl Iterator<Item = String>) -> Self {
        let mut entries = Vec::new();
        for (number, text) in texts.enumerate() {
            let mut add = |line: &str| {
                let line =
                    if line.contains(UNKNOWN) { blur(&normalize(line)) } else { normalize(line) };
                entries.extend(words(&line).flat_map(tails).map(|hash| (hash, number)));
            };
            for line in lines(&text) {
                // What looks like an escape may be part of the name, so a line counts both ways.
                add(line);
                if line.contains(['&', '%', '\\']) {
                    add(&unescape(line));
                }
            }
        }
        entries.sort_unstable();
        entries.dedup();
        entries.shrink_to_fit();
        Self(entries)
    }

    /// The number of a text that has the relative `path`, or a longer path that ends with it. A list
    /// may have been made from any folder above it, as by `md5sum a/* > a/MD5SUMS`.
    pub fn find(&self, path: &Path) -> Option<usize> {
        [path, &path.with_extension(ANY_EXTENSION)].into_iter().find_map(|path| {
            let name = normalize(&path.to_string_lossy());
            self.text_with_words_of(&name).or_else(|| self.text_with_words_of(&blur(&name)))
        })
    }

    fn text_with_words_of(&self, name: &str) -> Option<usize> {
        let hashes = Vec::from_iter(words(name).filter_map(|word| tails(word).last()));
        let rarest =
            hashes.iter().map(|&hash| self.entries_of(hash)).min_by_key(|all| all.len())?;
        let has = |number, hash| self.0.binary_search(&(hash, number)).is_ok();
        let mut numbers = rarest.iter().map(|&(_, number)| number);
        numbers.find(|&number| hashes.iter().all(|&hash| has(number, hash)))
    }

    fn entries_of(&self, hash: u64) -> &[(u64, usize)] {
        let rest = &self.0[self.0.partition_point(|entry| entry.0 < hash)..];
        &rest[..rest.partition_point(|entry| entry.0 == hash)]
    }
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\n', '\r', '\0'])
}

/// Cuts a text at everything that some format puts beside a name.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_gap = |symbol| matches!(symbol, '\0'..=' ' | '"' | '\'' | '('..='*' | ',' | ':'..='>' | '[' | ']' | '|');
    text.split(is_gap).filter(|word| !word.is_empty())
}

/// The hashes of `c`, `b/c` and `a/b/c` for the `path` `a/b/c`, which was written on any system.
fn tails(path: &str) -> impl Iterator<Item = u64> {
    let mut steps = Vec::new();
    for step in path.split(['/', '\\']) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            name => steps.push(name),
        }
    }
    let mut hasher = DefaultHasher::new();
    steps.into_iter().rev().map(move |step| {
        step.hash(&mut hasher);
        hasher.finish()
    })
}

/// Labels often spell a name in capitals that the file does not have, and macOS may store a letter
/// and its accent apart.
fn normalize(text: &str) -> String {
    let lower = text.to_lowercase();
    if lower.is_ascii() { lower } else { lower.nfc().collect() }
}

/// Puts one [`UNKNOWN`] in place of each run of what it may stand for.
fn blur(text: &str) -> String {
    let mut blurred = String::new();
    for symbol in text.chars() {
        if symbol.is_ascii() && !symbol.is_ascii_digit() {
            blurred.push(symbol);
        } else if !blurred.ends_with(UNKNOWN) {
            blurred.push(UNKNOWN);
        }
    }
    blurred
}

/// Undoes the escapes of XML and of URLs, and those that `md5sum` writes for a line break.
fn unescape(line: &str) -> String {
    // Each reference is read alone, so that an ampersand which starts none spoils no other.
    let mut parts = line.split('&');
    let mut line = String::from(parts.next().unwrap_or_default());
    for part in parts {
        let part = format!("&{part}");
        line += quick_xml::escape::unescape(&part).as_deref().unwrap_or(&part);
    }
    let line = percent_encoding::percent_decode_str(&line).decode_utf8_lossy();
    line.replace(r"\n", "\n").replace(r"\r", "\r")
}
