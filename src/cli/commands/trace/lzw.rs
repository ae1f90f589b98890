//! The trace of LZW without control codes.

use serde_json::{Value, json};

use super::args::{Args, Widths};
use super::notation;
use super::reading::Given;
use super::steps::{Trace, timed};
use super::symbols::Symbols;
use crate::cli::failure::Failure;
use crate::cli::lab::lzw::{self, Alphabet, Decoded};
use crate::cli::output::text::{count, grouped, quotient};

const ON_DEMAND: &str = "these widths grow only when a code does not fit; a decoder cannot know when that happens, so the bits cannot be read back";
const BYTE_VALUES: usize = 256;

pub fn bit_string(code: u64, width: u8) -> impl Iterator<Item = char> {
    (0..width).rev().map(move |place| if code >> place & 1 == 1 { '1' } else { '0' })
}

pub fn trace(args: &Args, given: &Given) -> Result<Trace, Failure> {
    let kind = args.symbols();
    let first_symbols = match &args.alphabet {
        Some(typed) => kind.read_alphabet(typed)?,
        None => kind.usual_alphabet(&given.text),
    };
    // Without `--alphabet`, the decoder takes numbers for bytes.
    let needs_alphabet =
        kind == Symbols::Numbers && args.alphabet.is_none() && first_symbols.len() > BYTE_VALUES;
    let name = |symbol| kind.name(symbol);
    let alphabet = Alphabet::new(first_symbols, args.first_code.unwrap_or(0), name)?;
    let (codes, encode_seconds) = timed(|| {
        if args.decode {
            notation::numbers(&given.coded, "is not a code")
        } else {
            lzw::encode(&alphabet, &given.text, name)
        }
    });
    let codes = codes?;
    let (decoded, decode_seconds) = timed(|| lzw::decode(&alphabet, &codes, args.most_symbols()));
    let decoded = decoded?;
    let on_demand = args.widths == Some(Widths::OnDemand);
    let widths = alphabet.widths(&codes, on_demand);
    let symbols = decoded.text.len() as u64;
    let input_bits = symbols * u64::from(alphabet.width(0));
    let output_bits = widths.iter().copied().map(u64::from).sum();
    let mut trace = Trace {
        columns: if args.decode {
            &["bits", "code", "output", "completed_entry", "pending_entry"]
        } else {
            &["phrase", "next", "code", "bits", "new_entry"]
        },
        decoded: decoded.text.clone(),
        coefficient: args.code_bytes.map_or(quotient(output_bits, input_bits), |bytes| {
            quotient(codes.len() as u64 * u64::from(bytes), symbols)
        }),
        encode_seconds: (!args.decode).then_some(encode_seconds),
        decode_seconds,
        ..Trace::default()
    };
    if !args.summary {
        trace.preamble.push(format!("dictionary:  {}", dictionary(args, &alphabet)));
        trace.steps = (0..codes.len())
            .map(|number| step(args, &alphabet, &decoded, number, codes[number], widths[number]))
            .collect();
        trace
            .results
            .push(("codes", codes.iter().map(u64::to_string).collect::<Vec<_>>().join(" ")));
    }
    let runs: Vec<_> =
        widths.chunk_by(|a, b| a == b).map(|run| format!("{}×{}", run.len(), run[0])).collect();
    let sum =
        if runs.is_empty() || args.summary { String::new() } else { runs.join(" + ") + " = " };
    trace.results.push((
        "size",
        format!(
            "{sum}{} bits, from {} ({} for {})",
            grouped(output_bits),
            grouped(input_bits),
            count(codes.len() as u64, "code"),
            count(symbols, "symbol")
        ),
    ));
    if needs_alphabet {
        trace.results.push(("to decode", "give --alphabet 0..65535".into()));
    }
    if on_demand {
        trace.results.push(("note", ON_DEMAND.into()));
    }
    if args.json {
        let bits: String =
            codes.iter().zip(&widths).flat_map(|(&code, &width)| bit_string(code, width)).collect();
        trace.fields = json!({ "codes": codes, "bits": bits, "input_bits": input_bits, "output_bits": output_bits });
        if on_demand {
            trace.fields["note"] = ON_DEMAND.into();
        }
    }
    Ok(trace)
}

/// The entries that the dictionary starts with. All that a sample can be are too many to list.
fn dictionary(args: &Args, alphabet: &Alphabet) -> String {
    let kind = args.symbols();
    let entry = |(code, symbol)| format!("{code}: {}", kind.line(&[symbol]));
    let mut entries = Vec::from_iter(alphabet.entries().map(entry));
    if kind == Symbols::Numbers && entries.len() >= BYTE_VALUES {
        entries.splice(2..entries.len() - 1, ["…".into()]);
    }
    entries.join("  ")
}

fn step(
    args: &Args,
    alphabet: &Alphabet,
    decoded: &Decoded,
    number: usize,
    code: u64,
    width: u8,
) -> Vec<Value> {
    let kind = args.symbols();
    let phrase = decoded.phrase(number);
    let bits = bit_string(code, width).collect::<String>();
    let string = kind.phrase(&decoded.text[phrase.clone()]);
    // What is learned at a step is its phrase and the symbol after it.
    let entry = |step: usize| {
        let learned = decoded.text.get(decoded.phrase(step).start..=decoded.phrase(step).end)?;
        Some(json!({ "code": alphabet.new_code(step), "phrase": kind.phrase(learned) }))
    };
    if args.decode {
        let unknown = if kind == Symbols::Numbers { "-?" } else { "?" };
        let pending =
            json!({ "code": alphabet.new_code(number), "phrase": format!("{string}{unknown}") });
        vec![
            bits.into(),
            code.into(),
            string.into(),
            number.checked_sub(1).and_then(entry).into(),
            pending,
        ]
    } else {
        vec![
            string.into(),
            decoded.text.get(phrase.end).map(|&next| kind.symbol(next)).into(),
            code.into(),
            bits.into(),
            entry(number).into(),
        ]
    }
}
