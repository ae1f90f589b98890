//! Whatever is encoded decodes to the same bytes. The first three bytes pick the dialect, the way
//! of encoding, and how often the rest is repeated.

#![no_main]

use std::io::Write;

use lzwimg_lzw::internal::{Either, Tables, encode_each, encode_whole};
use lzwimg_lzw::{Decoder, Dialect, Effort, Encoder, Ending, Writer};

fn decoded(dialect: Dialect, stream: &[u8], len: usize) -> Vec<u8> {
    let mut output = vec![0; len];
    let summary = Decoder::new(dialect).decode_exact(stream, &mut output).unwrap();
    assert_eq!(summary.ending, Ending::EndCode);
    output
}

fn one_stream(dialect: Dialect, effort: Effort, data: &[u8]) {
    let mut encoder = Encoder::new(dialect).with_effort(effort);
    let mut stream = Vec::new();
    encoder.encode(data, &mut stream).unwrap();
    assert!(decoded(dialect, &stream, data.len()) == data);

    let mut writer = Writer::new(encoder, Vec::new());
    data.chunks(1000).for_each(|part| writer.write_all(part).unwrap());
    assert!(writer.finish().unwrap() == stream);
}

/// Four inputs are the fewest that reach the forgetful table.
fn four_streams(dialect: Dialect, data: &[u8]) {
    let inputs: Vec<_> = data.chunks((data.len() / 4).max(1)).collect();
    let check = |input: &[u8], stream: &[u8]| {
        if decoded(dialect, stream, input.len()) == input { Ok(()) } else { Err(()) }
    };
    encode_each(&mut Tables::default(), dialect, Effort::Default, &inputs, check).unwrap();
}

fn either_half(dialect: Dialect, effort: Effort, data: &[u8]) {
    let len = data.len() / 2;
    let either = Either { preferred: &data[..len], other: &data[len..2 * len] };
    let mut stream = Vec::new();
    encode_whole(&mut Tables::default(), dialect, effort, either, &mut stream);
    for (at, symbol) in decoded(dialect, &stream, len).into_iter().enumerate() {
        assert!(symbol == either.preferred[at] || symbol == either.other[at]);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let &[dialect, way, repeats, ref rest @ ..] = bytes else { return };
    let dialect = match dialect % 11 {
        0 => Dialect::TIFF,
        1 => Dialect::OLD_TIFF,
        9 => Dialect::pdf(false),
        10 => Dialect::gif(8).unwrap().without_deferred_clear(),
        size => Dialect::gif(size).unwrap(),
    };
    // Only long inputs are cut into lanes. They are slow, so most values of the byte mean no repeat.
    let repeats = if repeats % 16 == 15 { repeats / 16 } else { 0 };
    let mask = u8::MAX >> (8 - dialect.min_code_size());
    let changed = |round: u8| rest.iter().map(move |byte| byte.wrapping_add(round) & mask);
    let data: Vec<u8> = (0..=repeats).flat_map(changed).collect();
    // The highest effort is slow too, so it gets only the start.
    let start = |len: usize| &data[..data.len().min(len)];
    match way % 32 {
        0 => one_stream(dialect, Effort::Max, start(6000)),
        1 => either_half(dialect, Effort::Max, start(400)),
        2..6 => either_half(dialect, Effort::Default, &data),
        6..14 => four_streams(dialect, &data),
        14..20 => one_stream(dialect, Effort::Fast, &data),
        _ => one_stream(dialect, Effort::Default, &data),
    }
});
