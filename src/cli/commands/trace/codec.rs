//! The trace of the real codec, down to its packed bytes.

use encoding_rs::UTF_8;
use lzwimg::ArchiveDialect;
use lzwimg::lzw::{Codes, Decoder, Dialect, Effort, Encoder};
use serde_json::{Value, json};

use super::args::Args;
use super::lzw::bit_string;
use super::steps::{Trace, timed};
use super::symbols::{Symbols, number_of, symbol_of};
use crate::cli::failure::Failure;
use crate::cli::output::listing::kind_name;
use crate::cli::output::text::{count, grouped, quotient};

/// The bytes that the codec gets for `text`.
fn bytes_of(args: &Args, text: &[char]) -> Result<Vec<u8>, Failure> {
    if args.symbols() == Symbols::Numbers {
        let bytes = Result::from_iter(text.iter().map(|&symbol| u8::try_from(number_of(symbol))));
        return bytes.map_err(|_| Failure::Fatal("--dialect takes numbers up to 255".into()));
    }
    let text = String::from_iter(text);
    let (bytes, encoding, unmappable) = args.encoding.unwrap_or(UTF_8).encode(&text);
    if unmappable {
        return Err(Failure::Fatal(format!(
            "the text has symbols that --encoding {} has no bytes for",
            encoding.name()
        )));
    }
    Ok(bytes.into_owned())
}

/// The inverse of `bytes_of`.
fn text_of(args: &Args, bytes: &[u8]) -> Vec<char> {
    if args.symbols() == Symbols::Numbers {
        return bytes.iter().map(|&byte| symbol_of(byte.into())).collect();
    }
    let encoding = args.encoding.unwrap_or(UTF_8).output_encoding();
    encoding.decode_without_bom_handling(bytes).0.chars().collect()
}

/// A text has printable ASCII as it is, and other bytes by number: a phrase may end inside a character.
fn phrase(args: &Args, bytes: &[u8]) -> Value {
    if args.symbols() == Symbols::Numbers {
        return Symbols::Numbers.phrase(&text_of(args, bytes)).into();
    }
    let shown = |&byte: &u8| {
        if byte.is_ascii() { char::from(byte).into() } else { format!("<{byte:02X}>") }
    };
    bytes.iter().map(shown).collect::<String>().into()
}

pub fn trace(args: &Args, packing: ArchiveDialect, text: &[char]) -> Result<Trace, Failure> {
    let failure = |error: lzwimg::lzw::Error| Failure::Fatal(error.to_string());
    let (dialect, order) = match packing {
        ArchiveDialect::Gif => (
            Dialect::gif(8).map_err(failure)?,
            "least significant bit first: each code starts at the right of a byte",
        ),
        ArchiveDialect::Tiff => {
            (Dialect::TIFF, "most significant bit first: each code starts at the left of a byte")
        }
    };
    let bytes = bytes_of(args, text)?;
    let mut packed = Vec::new();
    let mut decoded = Vec::new();
    let (encoded, encode_seconds) =
        timed(|| Encoder::new(dialect).with_effort(Effort::Fast).encode(&bytes, &mut packed));
    let (summary, decode_seconds) = timed(|| Decoder::new(dialect).decode(&packed, &mut decoded));
    let input_bits = 8 * bytes.len() as u64;
    let output_bits = encoded.and(summary).map_err(failure)?.bits;
    let mut trace = Trace {
        columns: &["bit", "width", "code", "bits", "kind", "phrase", "completed_entry"],
        decoded: text_of(args, &decoded),
        coefficient: quotient(output_bits, input_bits),
        encode_seconds: Some(encode_seconds),
        decode_seconds,
        ..Trace::default()
    };
    let mut reader = Codes::new(dialect, &packed);
    let mut codes = Vec::new();
    let mut widths = Vec::new();
    let mut bits = String::new();
    while let Some(code) = reader.next() {
        let own_bits: String = bit_string(code.value.into(), code.width).collect();
        bits += &own_bits;
        codes.push(code.value);
        widths.push(code.width);
        if !args.summary {
            let entry = code.entry.map(
                |entry| json!({ "code": entry, "phrase": phrase(args, &reader.string(entry)) }),
            );
            trace.steps.push(vec![
                code.bit.into(),
                code.width.into(),
                code.value.into(),
                own_bits.into(),
                kind_name(code.kind).into(),
                phrase(args, &reader.string(code.value)),
                entry.into(),
            ]);
        }
    }
    let spaced = |show: fn(&u8) -> String| packed.iter().map(show).collect::<Vec<_>>().join(" ");
    if !args.summary {
        trace
            .results
            .push(("codes", codes.iter().map(u16::to_string).collect::<Vec<_>>().join(" ")));
        trace.results.extend([
            ("packing", order.into()),
            ("bytes", spaced(|byte| format!("{byte:02X}"))),
            ("in binary", spaced(|byte| format!("{byte:08b}"))),
        ]);
    }
    trace.results.push((
        "size",
        format!(
            "{} bits in {}, from {}",
            grouped(output_bits),
            count(packed.len() as u64, "byte"),
            grouped(input_bits)
        ),
    ));
    if args.json {
        trace.fields = json!({ "codes": codes, "widths": widths, "bits": bits, "bytes": packed, "input_bits": input_bits, "output_bits": output_bits });
    }
    Ok(trace)
}
