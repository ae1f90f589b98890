//! Writes and reads a PDF stream with the filter `LZWDecode`, whose decoded length is not known.

use std::io::{self, Read, Write};

use lzwimg_lzw::{Decoder, Dialect, Encoder, Reader, Writer};

fn main() -> io::Result<()> {
    // The parameter EarlyChange is 1, unless the stream's DecodeParms say otherwise.
    let dialect = Dialect::pdf(true);

    let mut writer = Writer::new(Encoder::new(dialect), Vec::new());
    for line in 0..40 {
        writeln!(writer, "BT /F1 12 Tf 72 {} Td (Hello) Tj ET", 720 - 14 * line)?;
    }
    let stream = writer.finish()?;
    println!("<< /Length {} /Filter /LZWDecode >>", stream.len());

    // `take` bounds what a stream from a stranger can make us hold.
    let mut content = String::new();
    Reader::new(Decoder::new(dialect), &stream[..]).take(1 << 20).read_to_string(&mut content)?;
    assert_eq!(content.lines().count(), 40);
    assert!(content.starts_with("BT /F1 12 Tf 72 720 Td"));
    Ok(())
}
