//! The traces of LZ77 and LZ78.

use serde_json::{Value, json};

use super::args::Args;
use super::notation;
use super::reading::Given;
use super::steps::{Trace, timed};
use crate::cli::failure::Failure;
use crate::cli::lab::{lz77, lz78};
use crate::cli::output::text::{count, quotient};

/// The labs store a token in three bytes, and a symbol in one.
const TOKEN_BYTES: u64 = 3;

/// A trace with its results, but without steps.
fn outline(
    args: &Args,
    tokens: impl ExactSizeIterator<Item = Value>,
    text: &[char],
    (encode_seconds, decode_seconds): (f64, f64),
) -> Trace {
    let number = tokens.len() as u64;
    let symbols = text.len() as u64;
    let mut trace = Trace {
        decoded: text.to_vec(),
        coefficient: quotient(TOKEN_BYTES * number, symbols),
        encode_seconds: (!args.decode).then_some(encode_seconds),
        decode_seconds,
        ..Trace::default()
    };
    if args.json {
        trace.fields["tokens"] = tokens.collect();
    } else if !args.summary {
        trace.results.push((
            "tokens",
            tokens.map(|token| notation::cell(&token)).collect::<Vec<_>>().join(" "),
        ));
    }
    trace.results.push((
        "size",
        format!(
            "{} of {TOKEN_BYTES} bytes, from {}",
            count(number, "token"),
            count(symbols, "symbol")
        ),
    ));
    trace
}

pub fn trace_lz77(args: &Args, given: &Given) -> Result<Trace, Failure> {
    let symbols = args.symbols();
    let string = |phrase: &[char]| Value::from(symbols.phrase(phrase));
    let limits = lz77::Limits {
        window: args.window.unwrap_or(1024) as usize,
        max_length: args.max_length.unwrap_or(63) as usize,
    };
    let (tokens, encoding) = if args.decode {
        let tokens = notation::tokens(&given.coded, symbols)?
            .into_iter()
            .map(|([distance, length], symbol)| lz77::Token { distance, length, symbol });
        (tokens.collect(), 0.0)
    } else {
        timed(|| lz77::encode(&given.text, limits))
    };
    let (text, decoding) = timed(|| lz77::decode(&tokens, limits, args.most_symbols()));
    let text = text?;
    let listed = |token: &lz77::Token<char>| {
        json!([token.distance, token.length, symbols.symbol(token.symbol)])
    };
    let mut trace = outline(args, tokens.iter().map(listed), &text, (encoding, decoding));
    trace.columns = if args.decode {
        &["position", "token", "copied", "output"]
    } else {
        &["position", "match", "next", "token"]
    };
    if args.summary {
        return Ok(trace);
    }
    let mut position = 0;
    for token in &tokens {
        let matched = string(&text[position..position + token.length]);
        let output = string(&text[position..=position + token.length]);
        trace.steps.push(if args.decode {
            vec![position.into(), listed(token), matched, output]
        } else {
            vec![position.into(), matched, symbols.symbol(token.symbol), listed(token)]
        });
        position += token.length + 1;
    }
    Ok(trace)
}

pub fn trace_lz78(args: &Args, given: &Given) -> Result<Trace, Failure> {
    let symbols = args.symbols();
    let string = |phrase: &[char]| Value::from(symbols.phrase(phrase));
    let max_phrases = args.max_phrases.unwrap_or(65535) as usize;
    let (tokens, encoding) = if args.decode {
        let tokens = notation::tokens(&given.coded, symbols)?
            .into_iter()
            .map(|([index], symbol)| lz78::Token { index, symbol });
        (tokens.collect(), 0.0)
    } else {
        timed(|| lz78::encode(&given.text, max_phrases))
    };
    let (decoded, decoding) = timed(|| lz78::decode(&tokens, max_phrases, args.most_symbols()));
    let (text, steps) = decoded?;
    let listed = |token: &lz78::Token<char>| json!([token.index, symbols.symbol(token.symbol)]);
    let mut trace = outline(args, tokens.iter().map(listed), &text, (encoding, decoding));
    trace.columns = if args.decode {
        &["token", "output", "new_entry"]
    } else {
        &["phrase", "next", "token", "new_entry"]
    };
    if args.summary {
        return Ok(trace);
    }
    let mut start = 0;
    for (token, step) in tokens.iter().zip(steps) {
        let phrase = &text[start..step.end];
        start = step.end;
        let entry = match step.entry {
            Some((index, true)) => {
                json!({ "code": index, "phrase": string(phrase), "replaces": true })
            }
            Some((index, false)) => json!({ "code": index, "phrase": string(phrase) }),
            None => Value::Null,
        };
        let known = string(&phrase[..phrase.len() - 1]);
        trace.steps.push(if args.decode {
            vec![listed(token), string(phrase), entry]
        } else {
            vec![known, symbols.symbol(token.symbol), listed(token), entry]
        });
    }
    Ok(trace)
}
