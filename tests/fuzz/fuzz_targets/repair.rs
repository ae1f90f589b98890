//! An image that `repair` mends is strictly valid.

#![no_main]

use lzwimg::{FindingCode, Format, Input, Options, Output, Status};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = Input::from_bytes(bytes);
    if lzwimg_fuzz::verify_small(&input).is_none() {
        return;
    }
    let mut output = Vec::new();
    match lzwimg::repair(&input, Output::Memory(&mut output), &Options::default()) {
        Err(error) => assert_ne!(error.code(), FindingCode::SelfCheckFailed, "{error}"),
        Ok(report)
            if report.status == Status::Unchanged || report.format == Some(Format::Archive) => {}
        Ok(_) => {
            let check = lzwimg::verify(&Input::from_bytes(output), &Options::default());
            assert_eq!(check.status, Status::Valid);
        }
    }
});
