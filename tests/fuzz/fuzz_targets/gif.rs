//! The GIF parser, through all that reads a file.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if lzwimg::Format::detect(bytes) == Some(lzwimg::Format::Gif) {
        lzwimg_fuzz::read_every_way(bytes);
    }
});
