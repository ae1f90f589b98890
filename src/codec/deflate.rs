//! Deflate, for the TIFFs and archives that LZW cannot shrink as well.

use std::io::Write;

use flate2::Compression;
use flate2::bufread::ZlibDecoder;
use flate2::write::ZlibEncoder;
use zlib_rs::{DeflateConfig, Strategy};

use super::checked::{confirm, yields};
use crate::error::Result;
use crate::lzw::Effort;
use crate::runtime::pool::Buffer;

/// Appends the stream for `data`, not read back.
pub(crate) fn encode_unchecked(effort: Effort, data: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    append(if effort == Effort::Fast { 2 } else { 7 }, data, out);
    if effort == Effort::Max {
        // The highest level is not always the best.
        let mut other = Buffer::empty();
        append(9, data, &mut other);
        if other.len() < out.len() - start {
            out.truncate(start);
            out.extend_from_slice(&other);
        }
    }
}

/// Appends the stream for `data`, having checked that it decodes to `data`.
pub(crate) fn encode(effort: Effort, data: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let start = out.len();
    encode_unchecked(effort, data, out);
    read_back(&out[start..], data)
}

/// The stream for `data` without zlib's header and checksum, not read back. Noise does better without
/// `matches`, by Huffman codes alone.
pub(crate) fn bare(effort: Effort, matches: bool, data: &[u8]) -> Buffer {
    let level = match effort {
        Effort::Fast => 2,
        Effort::Default => 7,
        Effort::Max => 9,
    };
    let strategy = if matches { Strategy::Default } else { Strategy::HuffmanOnly };
    let config = DeflateConfig { level, window_bits: -15, strategy, ..DeflateConfig::default() };
    let mut stream = Buffer::stale(zlib_rs::compress_bound(data.len()));
    let len = zlib_rs::compress_slice(&mut stream, data, config).0.len();
    stream.truncate(len);
    stream
}

fn append(level: u32, data: &[u8], out: &mut Vec<u8>) {
    let mut encoder = ZlibEncoder::new(out, Compression::new(level));
    encoder.write_all(data).and_then(|()| encoder.try_finish()).expect("a vector takes any write");
}

fn read_back(stream: &[u8], data: &[u8]) -> Result<()> {
    confirm(yields(ZlibDecoder::new(stream), data))
}

#[test]
fn reading_back_catches_a_wrong_stream() {
    let mut stream = Vec::new();
    encode(Effort::Max, b"abcabc", &mut stream).unwrap();
    for other in [&b"abcabd"[..], b"abcab", b"abcabca"] {
        assert!(read_back(&stream, other).is_err());
    }
}
