//! The race against weezl on made-up pictures, so that it needs no files and no image reader.

mod race;

use lzwimg_lzw::Dialect;
use race::Chunk;

const SIDE: usize = 1024;

/// A picture whose `pixel` follows from its column, its row and four random bytes.
fn picture(pixel: impl Fn(usize, usize, [u8; 4]) -> u8) -> Vec<u8> {
    let mut state = 1u64;
    let mut pixels = Vec::with_capacity(SIDE * SIDE);
    for place in 0..SIDE * SIDE {
        state = (state ^ state >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        pixels.push(pixel(place % SIDE, place / SIDE, ((state >> 32) as u32).to_le_bytes()));
    }
    pixels
}

fn main() {
    // A predictor leaves small differences of a photo.
    let photo = picture(|_, _, [a, b, c, d]| (a % 5 + b % 5).wrapping_sub(c % 5 + d % 5));
    let scan = picture(|x, y, [a, ..]| if y % 40 < 12 && x % 128 > 20 { a & 0x3C } else { 0 });
    let flat = picture(|x, y, _| ((x * x + y * y) / 40_000 % 16) as u8);
    let dithered = picture(|x, y, [a, ..]| ((x + y) / 10) as u8 + a % 3);

    race::print_heading();
    for (name, pixels) in [("TIFF, like a photo", photo), ("TIFF, like a scan", scan)] {
        let strips =
            pixels.chunks(256 * SIDE).map(|strip| Chunk::new(Dialect::TIFF, strip.to_vec()));
        race::print_row(name, race::measure(&strips.collect::<Vec<_>>(), false));
    }
    for (name, code_size, pixels) in [("GIF, flat", 4, flat), ("GIF, dithered", 8, dithered)] {
        let frame = Chunk::new(Dialect::gif(code_size).unwrap(), pixels);
        race::print_row(name, race::measure(&[frame], true));
    }
}
