//! Any TIFF or GIF, converted to each format.

#![no_main]

use lzwimg::{Format, Input};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_image = matches!(Format::detect(bytes), Some(Format::Tiff | Format::Gif));
    if is_image && lzwimg_fuzz::verify_small(&Input::from_bytes(bytes)).is_some() {
        lzwimg_fuzz::convert_and_read_back(bytes);
    }
});
