//! What there is to trace, from an argument, a file or standard input.

use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8};
use lzwimg::Input;
use lzwimg::frontend::first_samples;

use super::args::Args;
use super::symbols::symbol_of;
use crate::cli::failure::Failure;
use crate::cli::files::lists::source_name;
use crate::cli::stdio::read_all;

pub fn encoding(label: &str) -> Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        "not a known encoding; try utf-8, utf-16le, windows-1251, koi8-r or ibm866".into()
    })
}

/// One of the two is empty.
#[derive(Default)]
pub struct Given {
    /// The symbols to encode.
    pub text: Vec<char>,
    /// The codes or tokens to decode, as they were typed.
    pub coded: String,
}

pub fn given(args: &Args) -> Result<Given, Failure> {
    let mut typed = match &args.text {
        Some(text) => text.clone(),
        None => {
            let path = args.file.as_deref().unwrap_or(Path::new("-"));
            let fail = |cause| Failure::Fatal(format!("{}: {cause}", source_name(path)));
            let bytes = read_all(path).map_err(|error| fail(format!("cannot read: {error}")))?;
            if let Some(pixels) = args.pixels {
                let samples = first_samples(&Input::from_bytes(bytes), pixels as usize);
                let samples = samples.map_err(|error| fail(error.to_string()))?;
                let text = samples.into_iter().map(symbol_of).collect();
                return Ok(Given { text, ..Given::default() });
            }
            decode(&bytes, args.encoding).map_err(fail)?
        }
    };
    // One final line end is no part of the text.
    let ending = ["\r\n", "\n", "\r"].into_iter().find(|ending| typed.ends_with(ending));
    typed.truncate(typed.len() - ending.map_or(0, str::len));
    Ok(if args.decode {
        Given { coded: typed, ..Given::default() }
    } else {
        Given { text: args.symbols().read(&typed)?, ..Given::default() }
    })
}

/// A byte-order mark outranks `--encoding`.
fn decode(bytes: &[u8], named: Option<&'static Encoding>) -> Result<String, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("this is UTF-32, which --encoding does not offer; save it as UTF-8".into());
    }
    let marked = Encoding::for_bom(bytes);
    if let (None, None, Some(label)) = (marked, named, unmarked_utf16(bytes)) {
        return Err(format!(
            "this looks like UTF-16 without a byte-order mark; give --encoding {label}, or --encoding utf-8 if it is not"
        ));
    }
    let (encoding, start) = marked.unwrap_or((named.unwrap_or(UTF_8), 0));
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(
        decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0),
    );
    match decoder.decode_to_string_without_replacement(&bytes[start..], &mut text, true) {
        (DecoderResult::Malformed(bad, after), read) => {
            let offset = (start + read).saturating_sub(usize::from(bad + after));
            Err(format!(
                "byte {offset} is not {}; name the file's encoding, as in --encoding windows-1251, or for an image give --pixels",
                encoding.name()
            ))
        }
        _ => Ok(text),
    }
}

/// Latin, Greek and Cyrillic in UTF-16 are often valid UTF-8 too, full of control characters.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static str> {
    let (units @ [_, ..], []) = bytes.as_chunks::<2>() else { return None };
    let mostly_high_at = |place: usize| {
        4 * units.iter().filter(|unit| unit[place] <= 5 && unit[1 - place] > 5).count()
            >= 3 * units.len()
    };
    [(1, "utf-16le"), (0, "utf-16be")]
        .into_iter()
        .find(|&(place, _)| mostly_high_at(place))
        .map(|(_, label)| label)
}
