//! Encodes and decodes the strips of a TIFF, with one encoder and one decoder for all of them.

use lzwimg_lzw::{Decoder, Dialect, Encoder, Error};

const WIDTH: usize = 256;
const HEIGHT: usize = 100;
const ROWS_PER_STRIP: usize = 32;

fn main() -> Result<(), Error> {
    let pixels: Vec<u8> = (0..WIDTH * HEIGHT).map(|place| (place % WIDTH / 16) as u8).collect();

    // Each strip is a stream of its own. Its length goes into the tag StripByteCounts.
    let mut encoder = Encoder::new(Dialect::TIFF);
    let mut strips = Vec::new();
    for rows in pixels.chunks(WIDTH * ROWS_PER_STRIP) {
        let mut strip = Vec::new();
        encoder.encode(rows, &mut strip)?;
        println!("{} bytes became a strip of {}", rows.len(), strip.len());
        strips.push(strip);
    }

    // The tags say how large a strip is when decoded, so a damaged one cannot use more memory.
    let mut decoder = Decoder::new(Dialect::TIFF);
    let mut decoded = vec![0; WIDTH * HEIGHT];
    for (strip, rows) in strips.iter().zip(decoded.chunks_mut(WIDTH * ROWS_PER_STRIP)) {
        decoder.decode_exact(strip, rows)?;
    }
    assert_eq!(decoded, pixels);
    Ok(())
}
