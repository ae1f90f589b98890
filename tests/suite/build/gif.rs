//! GIFs built by hand, with no help from the code under test.

/// The header, and a global palette whose length is a power of two, or 0.
pub fn header(width: u16, height: u16, palette: &[[u8; 3]]) -> Vec<u8> {
    let flags = if palette.is_empty() { 0 } else { 0xF0 | (palette.len().ilog2() as u8 - 1) };
    [
        &b"GIF89a"[..],
        &width.to_le_bytes(),
        &height.to_le_bytes(),
        &[flags, 0, 0],
        palette.as_flattened(),
    ]
    .concat()
}

pub fn sub_blocks(data: &[u8]) -> Vec<u8> {
    data.chunks(255).flat_map(|block| [&[block.len() as u8], block].concat()).chain([0]).collect()
}

pub fn extension(label: u8, data: &[u8]) -> Vec<u8> {
    [vec![0x21, label], sub_blocks(data)].concat()
}

pub fn control(disposal: u8, delay: u8, transparent: Option<u8>) -> Vec<u8> {
    extension(
        0xF9,
        &[disposal << 2 | u8::from(transparent.is_some()), delay, 0, transparent.unwrap_or(0)],
    )
}

pub fn endless_loop() -> Vec<u8> {
    [&[0x21, 0xFF, 11][..], b"NETSCAPE2.0", &[3, 1, 0, 0, 0]].concat()
}

/// An image at `[left, top, width, height]`, around a ready LZW stream.
pub fn image_of_stream(area: [u16; 4], flags: u8, code_size: u8, stream: &[u8]) -> Vec<u8> {
    [
        &[0x2C][..],
        area.map(u16::to_le_bytes).as_flattened(),
        &[flags, code_size],
        &sub_blocks(stream),
    ]
    .concat()
}

/// An image that weezl encodes.
pub fn image(area: [u16; 4], flags: u8, indices: &[u8]) -> Vec<u8> {
    let stream = weezl::encode::Encoder::new(weezl::BitOrder::Lsb, 8).encode(indices).unwrap();
    image_of_stream(area, flags, 8, &stream)
}
