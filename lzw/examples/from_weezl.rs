//! The `Dialect` for each of weezl's configurations. Each crate reads what the other writes.

use std::error::Error;

use lzwimg_lzw::{Dialect, decode, encode};
use weezl::BitOrder::{Lsb, Msb};
use weezl::decode::Decoder;
use weezl::encode::Encoder;

fn main() -> Result<(), Box<dyn Error>> {
    let data = b"to be or not to be".repeat(500);
    for (dialect, mut encoder, mut decoder) in [
        (Dialect::gif(7)?, Encoder::new(Lsb, 7), Decoder::new(Lsb, 7)),
        (Dialect::pdf(false), Encoder::new(Msb, 8), Decoder::new(Msb, 8)),
        (
            Dialect::TIFF,
            Encoder::with_tiff_size_switch(Msb, 8),
            Decoder::with_tiff_size_switch(Msb, 8),
        ),
    ] {
        assert_eq!(decode(dialect, &encoder.encode(&data)?)?, data);
        assert_eq!(decoder.decode(&encode(dialect, &data)?)?, data);
    }
    Ok(())
}
