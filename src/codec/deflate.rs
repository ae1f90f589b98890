//! Deflate, for the TIFFs and archives that LZW cannot shrink as well.

use flate2::bufread::ZlibDecoder;
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Status, Strategy};

use super::checked::{confirm, yields};
use crate::lzw::Effort;
use crate::model::error::Result;
use crate::runtime::pool::{Buffer, Pool};

/// The input that a compressor holds at a time.
const WINDOW_BYTES: usize = 64 << 10;
/// An upper bound for the size of a compressor's tables.
const TABLE_BYTES: usize = 1 << 20;

/// A compressor's tables are one large block, aligned to 64 bytes. glibc often cannot reuse such a
/// block once it is freed, so making one for each of many small files would take gigabytes.
static IDLE: Pool<Compressor> = Pool::new();

/// Makes one stream, piece by piece.
pub(crate) struct Compressor {
    config: DeflateConfig,
    state: Deflate,
}

impl Compressor {
    /// For a stream without zlib's header and checksum.
    pub fn bare(level: i32, strategy: Strategy) -> Self {
        Self::with(DeflateConfig { level, window_bits: -15, strategy, ..DeflateConfig::default() })
    }

    fn with(config: DeflateConfig) -> Self {
        IDLE.take_if(|idle| idle.config == config).unwrap_or_else(|| {
            // zlib-rs panics if it cannot allocate. We allocate as much first, so that a lack of
            // memory is handled like any other.
            std::hint::black_box(Vec::<u8>::with_capacity(TABLE_BYTES));
            Self { config, state: Deflate::new_with_config(config) }
        })
    }

    /// Appends as much of the stream to `out` as is settled by `data`.
    pub fn push(&mut self, data: &[u8], out: &mut Vec<u8>) {
        self.run(data, DeflateFlush::NoFlush, out);
    }

    /// Appends the rest of the stream, which ends with `data`.
    pub fn finish(mut self, data: &[u8], out: &mut Vec<u8>) {
        self.run(data, DeflateFlush::Finish, out);
        // The search for matches looks past the end of the input. Zeros take the place of this
        // stream's bytes, so that the next stream is the same as from a new compressor.
        static ZEROS: [u8; WINDOW_BYTES] = [0; WINDOW_BYTES];
        let used = self.state.total_in().min(WINDOW_BYTES as u64) as usize;
        self.state.reset();
        self.push(&ZEROS[..used], &mut Vec::new());
        self.state.reset();
        IDLE.give(self, 4 * rayon::current_num_threads());
    }

    fn run(&mut self, mut data: &[u8], flush: DeflateFlush, out: &mut Vec<u8>) {
        loop {
            let start = out.len();
            let taken = self.state.total_in();
            let given = self.state.total_out();
            out.resize(start + zlib_rs::compress_bound(data.len()).max(1024), 0);
            let status = self.state.compress(data, &mut out[start..], flush);
            let status = status.expect("the compressor is used in the right order");
            out.truncate(start + (self.state.total_out() - given) as usize);
            data = &data[(self.state.total_in() - taken) as usize..];
            if status == Status::StreamEnd || flush == DeflateFlush::NoFlush && data.is_empty() {
                return;
            }
        }
    }
}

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
        Effort::Max => 9,
        _ => 7,
    };
    let strategy = if matches { Strategy::Default } else { Strategy::HuffmanOnly };
    let mut stream = Buffer::empty();
    Compressor::bare(level, strategy).finish(data, &mut stream);
    stream
}

fn append(level: i32, data: &[u8], out: &mut Vec<u8>) {
    Compressor::with(DeflateConfig::new(level)).finish(data, out);
}

fn read_back(stream: &[u8], data: &[u8]) -> Result<()> {
    confirm(yields(ZlibDecoder::new(stream), data))
}

#[test]
fn a_used_compressor_gives_the_stream_of_a_new_one() {
    let mut seed = 1u32;
    let mut next = move || {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        seed >> 8
    };
    for round in 0..1200 {
        let len = next() % if round % 40 < 3 { 90_000 } else { 400 };
        let data = Vec::from_iter((0..len).map(|_| (next() >> 23) as u8));
        let config = DeflateConfig::new([2, 7, 9][round % 3]);
        let mut stream = Vec::new();
        Compressor::with(config).finish(&data, &mut stream);
        let mut room = vec![0; zlib_rs::compress_bound(data.len())];
        assert!(stream == zlib_rs::compress_slice(&mut room, &data, config).0, "{round}");
    }
}

#[test]
fn reading_back_catches_a_wrong_stream() {
    let mut stream = Vec::new();
    encode(Effort::Max, b"abcabc", &mut stream).unwrap();
    for other in [&b"abcabd"[..], b"abcab", b"abcabca"] {
        assert!(read_back(&stream, other).is_err());
    }
}
