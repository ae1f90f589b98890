//! The fast decoder against the textbook one. The first byte picks the dialect.

#![no_main]

use std::io::Read;

use lzwimg_lzw::{Codes, Decoder, Dialect, Reader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, stream @ ..] = bytes else { return };
    let dialect = Dialect::gif(choice % 16).unwrap_or(Dialect::pdf(choice % 2 == 0));
    let (mut codes, mut expected) = (Codes::new(dialect, stream), Vec::new());
    while expected.len() < 1 << 20
        && let Some(code) = codes.next()
    {
        expected.extend(codes.string(code.value));
    }
    expected.truncate(expected.len().saturating_sub(usize::from(choice / 16)));
    let mut exact = vec![0; expected.len()];
    let summary = Decoder::new(dialect).decode_exact(stream, &mut exact).unwrap();
    let mut reader = Reader::with_length(Decoder::new(dialect), stream, expected.len() as u64);
    let mut streamed = Vec::new();
    reader.read_to_end(&mut streamed).unwrap();
    assert!(exact == expected && streamed == expected && reader.summary() == summary);
    let _ = Reader::new(Decoder::new(dialect), stream).take(1 << 20).read_to_end(&mut streamed);
});
