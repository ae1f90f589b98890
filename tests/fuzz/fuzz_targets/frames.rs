//! Rebuilt frames look like the original, to within their bound, and are never larger.

#![no_main]

use lzwimg::{FindingCode, Format, Input, Output};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = Input::from_bytes(bytes);
    if input.format() != Some(Format::Gif) || lzwimg_fuzz::verify_small(&input).is_none() {
        return;
    }
    let mut options = lzwimg_fuzz::options_for(bytes);
    options.max_error = Some([0, 0, 9, 60][bytes.len() % 4]);
    options.careful = bytes.len().is_multiple_of(5);
    options.appearance = true;
    let mut output = Vec::new();
    match lzwimg::compress(&input, Output::Memory(&mut output), &options) {
        Err(error) => assert_ne!(error.code(), FindingCode::SelfCheckFailed, "{error}"),
        Ok(_) => {
            assert!(output.len() <= bytes.len());
            let report = lzwimg::verify_against(&Input::from_bytes(output), &input, &options);
            assert_eq!(report.findings.last().map(|last| last.code), Some(FindingCode::Same));
        }
    }
});
