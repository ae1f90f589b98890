//! The PNM, BMP and PNG readers.

#![no_main]

use lzwimg::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if matches!(Format::detect(bytes), Some(Format::Pnm | Format::Bmp | Format::Png)) {
        lzwimg_fuzz::convert_and_read_back(bytes);
    }
});
