//! `verify`, which goes by lengths where it can, against the decoder. The first byte picks the
//! dialect and the palette, and whether the image is a pixel off the stream's length.

#![no_main]

use lzwimg::lzw::{Codes, Decoder, Dialect, Ending, Error};
use lzwimg::{FindingCode, Input, Options};

fn gif(size: u8, palette_bits: u8, width: u16, stream: &[u8]) -> Vec<u8> {
    let [low, high] = width.to_le_bytes();
    let mut file = b"GIF89a".to_vec();
    file.extend([low, high, 1, 0, 0x80 | (palette_bits - 1), 0, 0]);
    file.extend(vec![0; 3 << palette_bits]);
    file.extend([b',', 0, 0, 0, 0, low, high, 1, 0, 0, size]);
    for block in stream.chunks(255) {
        file.push(block.len() as u8);
        file.extend(block);
    }
    file.extend(b"\0;");
    file
}

fn tiff(width: u16, stream: &[u8]) -> Vec<u8> {
    let (width, len) = (u32::from(width), stream.len() as u32);
    let entries = [(256, width), (257, 1), (258, 8), (259, 5), (262, 1), (273, 98), (279, len)];
    let mut file = b"II*\0\x08\0\0\0\x07\0".to_vec();
    for (tag, value) in entries {
        file.extend([tag | 4 << 16, 1, value].map(u32::to_le_bytes).as_flattened());
    }
    [&file, &[0; 4][..], stream].concat()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let &[choice, ref stream @ ..] = bytes else { return };
    let (size, palette_bits) = (choice % 16, 8 - choice / 16 % 4);
    let gif_dialect = Dialect::gif(size).ok();
    let dialect = match stream {
        [] => return,
        [0, second, ..] if second & 1 == 1 => gif_dialect.unwrap_or(Dialect::OLD_TIFF),
        _ => gif_dialect.unwrap_or(Dialect::TIFF),
    };
    let len: usize = Codes::new(dialect, stream).map(|code| code.length).sum();
    let len = len.saturating_add_signed([0, 0, 1, -1][usize::from(choice / 64)]);
    let Ok(width @ 1..) = u16::try_from(len) else { return };
    let file = match gif_dialect {
        Some(_) => gif(size, palette_bits, width, stream),
        None => tiff(width, stream),
    };
    let report = lzwimg::verify(&Input::from_bytes(file), &Options::default());
    let bit_of = |code| report.findings.iter().find(|found| found.code == code)?.bit;
    let mut pixels = vec![0; len];
    match Decoder::new(dialect).decode_exact(stream, &mut pixels) {
        Err(Error::InvalidCode { bit, .. }) => {
            assert_eq!(bit_of(FindingCode::InvalidCode), Some(bit));
        }
        Err(Error::Truncated { bit, .. } | Error::EarlyEnd { bit, .. }) => {
            assert_eq!(bit_of(FindingCode::TooFewPixels), Some(bit));
        }
        Err(error) => panic!("{error}"),
        Ok(summary) => {
            let at_end = |ending| (summary.ending == ending).then_some(summary.end_bit);
            for (code, bit) in [
                (FindingCode::InvalidCode, None),
                (FindingCode::TooFewPixels, None),
                (FindingCode::NoInitialClear, summary.no_initial_clear.then_some(0)),
                (FindingCode::DeferredClear, summary.deferred_clear_bit),
                (FindingCode::MissingEoi, at_end(Ending::NoEndCode)),
                (FindingCode::ExtraPixels, at_end(Ending::ExtraData)),
            ] {
                assert_eq!(bit_of(code), bit, "{code:?}");
            }
            let strays = gif_dialect.is_some()
                && pixels.iter().any(|&index| u32::from(index) >= 1 << palette_bits);
            assert_eq!(bit_of(FindingCode::IndexOutsidePalette).is_some(), strays);
        }
    }
});
