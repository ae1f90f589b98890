//! Whatever `compress` and `decompress` accept comes out with nothing lost.

#![no_main]

use lzwimg::{FindingCode, Input, Output};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = Input::from_bytes(bytes);
    if lzwimg_fuzz::verify_small(&input).is_none() {
        return;
    }
    for (decompress, force_lzw) in [(false, false), (false, true), (true, false)] {
        let (mut options, mut output) = (lzwimg_fuzz::options_for(bytes), Vec::new());
        options.force_lzw = force_lzw;
        let operation = if decompress { lzwimg::decompress } else { lzwimg::compress };
        match operation(&input, Output::Memory(&mut output), &options) {
            Err(error) => assert_ne!(error.code(), FindingCode::SelfCheckFailed, "{error}"),
            Ok(report)
                if report.findings.iter().any(|found| found.code == FindingCode::DataDropped) =>
            {
                assert!(force_lzw);
            }
            Ok(_) => {
                assert!(decompress || force_lzw || output.len() <= bytes.len());
                let check = lzwimg::verify_against(&Input::from_bytes(output), &input, &options);
                let verdict = check.findings.last().unwrap();
                assert_eq!(verdict.code, FindingCode::Same, "{verdict}");
            }
        }
    }
});
