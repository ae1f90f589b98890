//! Writes and reads the image data of a GIF frame, which follows the frame's descriptor and palette.

use lzwimg_lzw::{Decoder, Dialect, Error, encode};

/// The minimum code size, then the stream in sub-blocks that each start with their length.
fn write_frame(code_size: u8, indices: &[u8]) -> Result<Vec<u8>, Error> {
    let mut data = vec![code_size];
    for block in encode(Dialect::gif(code_size)?, indices)?.chunks(255) {
        data.push(block.len() as u8);
        data.extend(block);
    }
    data.push(0);
    Ok(data)
}

fn read_frame(code_size: u8, mut blocks: &[u8], pixels: usize) -> Result<Vec<u8>, Error> {
    let mut stream = Vec::new();
    while let [len @ 1..=255, rest @ ..] = blocks {
        let (block, later) = rest.split_at(rest.len().min(usize::from(*len)));
        stream.extend(block);
        blocks = later;
    }
    let mut indices = vec![0; pixels];
    Decoder::new(Dialect::gif(code_size)?).decode_exact(&stream, &mut indices)?;
    Ok(indices)
}

fn main() -> Result<(), Error> {
    // A palette of 16 colours has indices of 4 bits, and that is the minimum code size.
    let indices: Vec<u8> =
        (0..64 * 64).map(|place| ((place % 64) ^ (place / 64)) as u8 / 4).collect();
    let data = write_frame(4, &indices)?;
    println!("{} pixels became {} bytes", indices.len(), data.len());
    assert_eq!(read_frame(data[0], &data[1..], indices.len())?, indices);
    Ok(())
}
