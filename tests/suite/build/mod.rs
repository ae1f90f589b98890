//! Inputs for the tests.

pub mod animation;
pub mod gif;
pub mod tiff;

use tiff::{CLASSIC, Ifd};

pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    let mut state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1;
    let next = |_| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 32) as u8
    };
    (0..len).map(next).collect()
}

/// Bytes that LZW shrinks, and that are not all alike.
pub fn texture(len: usize) -> Vec<u8> {
    noise(len, 1)
        .iter()
        .enumerate()
        .map(|(index, random)| (index / 97 % 13) as u8 + u8::from(*random > 240))
        .collect()
}

/// A grey page that LZW shrinks.
pub fn grey(width: u64, height: u64) -> Ifd {
    Ifd::image(width, height, 1, 8, 8.min(height), &texture((width * height) as usize))
}

pub fn grey_tiff(width: u64, height: u64) -> Vec<u8> {
    CLASSIC.file(&[grey(width, height)])
}

/// A grey page in 16 x 16 tiles.
pub fn tiled(width: u64, height: u64) -> Ifd {
    let tiles = (width.div_ceil(16) * height.div_ceil(16)) as usize;
    let page = Ifd {
        chunks: texture(256 * tiles).chunks(256).map(Vec::from).collect(),
        ..grey(width, height)
    };
    page.tag(278, 4, []).short(322, 16).short(323, 16)
}

/// A file of one grey strip, whose `stream` starts at byte 8.
pub fn one_strip(width: u64, height: u64, compression: u64, stream: &[u8]) -> Vec<u8> {
    CLASSIC.file(&[Ifd { chunks: vec![stream.into()], ..grey(width, height) }
        .tag(278, 4, [height])
        .short(259, compression)])
}

/// `(code, width)` pairs as bytes.
pub fn pack(codes: &[(u16, usize)], msb_first: bool) -> Vec<u8> {
    let bits_of = |&(code, width): &(u16, usize)| {
        (0..width).map(move |place| code >> if msb_first { width - 1 - place } else { place } & 1)
    };
    let bits: Vec<_> = codes.iter().flat_map(bits_of).collect();
    let byte = |bits: &[u16]| {
        bits.iter()
            .enumerate()
            .map(|(place, &bit)| (bit as u8) << if msb_first { 7 - place } else { place })
            .sum::<u8>()
    };
    bits.chunks(8).map(byte).collect()
}

/// Nine-bit codes.
pub fn pack9(codes: &[u16], msb_first: bool) -> Vec<u8> {
    pack(&codes.iter().map(|&code| (code, 9)).collect::<Vec<_>>(), msb_first)
}

pub const GREYS: [[u8; 3]; 4] = [[0; 3], [85; 3], [170; 3], [255; 3]];

/// A GIF of four greys around `blocks`. The first block starts at byte 25.
pub fn gif_of(width: u16, height: u16, blocks: &[Vec<u8>]) -> Vec<u8> {
    [gif::header(width, height, &GREYS), blocks.concat(), vec![0x3B]].concat()
}
