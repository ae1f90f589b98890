//! Deflate, for the TIFFs and archives that LZW cannot shrink as well.

use flate2::bufread::ZlibDecoder;
use rayon::prelude::*;
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Status, Strategy};

use super::checked::{confirm, yields};
use crate::lzw::Effort;
use crate::model::error::Result;
use crate::runtime::pool::{Buffer, Pool};

/// The input that a compressor holds at a time.
const WINDOW_BYTES: usize = 64 << 10;
/// An upper bound for the size of a compressor's tables.
const TABLE_BYTES: usize = 1 << 20;
/// How far back a match may start.
pub(crate) const REACH_BYTES: u64 = 32 << 10;
/// A sample that shrinks by this factor is mostly blank. It says little of the parts that will make up
/// most of the output, and such data is quick to search anyway.
const BLANK_RATIO: u64 = 5;

/// A compressor's tables are one large block, aligned to 64 bytes. glibc often cannot reuse such a
/// block once it is freed, so making one for each of many small files would take gigabytes.
static IDLE: Pool<Compressor> = Pool::new();

/// How the compressor looks for matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Not at all, so there are only Huffman codes. That suits noise.
    Huffman,
    /// Only for runs of one byte.
    Runs,
    /// As hard as this level of zlib's does.
    Level(u8),
}

impl Mode {
    /// The modes that are worth having, the fastest first.
    const ALL: [Self; 9] = {
        use Mode::*;
        [Huffman, Runs, Level(2), Level(3), Level(4), Level(5), Level(6), Level(7), Level(9)]
    };

    /// The mode where no trial has chosen one.
    pub fn usual(effort: Effort) -> Self {
        Self::Level(if effort == Effort::Fast { 2 } else { 7 })
    }

    /// The fastest mode that is within a per cent of this one's `size`, on a sample of so many `bytes`.
    /// The search for matches takes most of the time, and noise has few to find.
    pub fn cheapest_like(
        self,
        bytes: u64,
        size: u64,
        size_with: impl Fn(Self) -> u64 + Sync,
    ) -> Self {
        if size < bytes / BLANK_RATIO {
            return self;
        }
        let faster = Vec::from_iter(Self::ALL.into_iter().take_while(|&mode| mode != self));
        let is_as_small = |&mode: &Self| size_with(mode) <= size + size / 100;
        faster.into_par_iter().find_first(is_as_small).unwrap_or(self)
    }

    fn config(self, framing: Framing) -> DeflateConfig {
        let (level, strategy) = match self {
            Self::Huffman => (7, Strategy::HuffmanOnly),
            Self::Runs => (7, Strategy::Rle),
            Self::Level(level) => (level.into(), Strategy::Default),
        };
        let window_bits = if framing == Framing::Zlib { 15 } else { -15 };
        DeflateConfig { level, window_bits, strategy, ..DeflateConfig::default() }
    }
}

/// Whether a stream has zlib's header and checksum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Framing {
    Zlib,
    Bare,
}

/// Makes one stream, piece by piece.
pub(crate) struct Compressor {
    config: DeflateConfig,
    state: Deflate,
}

impl Compressor {
    pub fn new(mode: Mode, framing: Framing) -> Self {
        let config = mode.config(framing);
        let level = config.level;
        // Only the level of a compressor can be changed.
        if let Some(mut idle) =
            IDLE.take_if(|idle| DeflateConfig { level, ..idle.config } == config)
        {
            // This also sets the default strategy, but the modes that have another all have one level.
            if idle.config.level != level {
                idle.state.set_level(level).expect("the level is valid, and no input is pending");
            }
            return Self { config, ..idle };
        }
        // zlib-rs panics if it cannot allocate. We allocate as much first, so that a lack of
        // memory is handled like any other.
        std::hint::black_box(Vec::<u8>::with_capacity(TABLE_BYTES));
        Self { config, state: Deflate::new_with_config(config) }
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
        IDLE.give(self, usize::MAX);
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

/// Appends the stream for `data`, not read back. The highest `effort` takes the best of all modes
/// in place of `mode`, since any of them may give the smallest stream.
pub(crate) fn encode_unchecked(
    effort: Effort,
    mode: Mode,
    framing: Framing,
    data: &[u8],
    out: &mut Vec<u8>,
) {
    if effort != Effort::Max {
        return Compressor::new(mode, framing).finish(data, out);
    }
    let streams = Mode::ALL.into_iter().map(|mode| {
        let mut stream = Buffer::empty();
        Compressor::new(mode, framing).finish(data, &mut stream);
        stream
    });
    out.extend_from_slice(&streams.min_by_key(|stream| stream.len()).expect("there are modes"));
}

/// Appends the zlib stream for `data`, having checked that it decodes to `data`.
pub(crate) fn encode(effort: Effort, mode: Mode, data: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let start = out.len();
    encode_unchecked(effort, mode, Framing::Zlib, data, out);
    read_back(&out[start..], data)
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
        let mode = Mode::ALL[round % Mode::ALL.len()];
        let config = mode.config(Framing::Zlib);
        let mut stream = Vec::new();
        Compressor::new(mode, Framing::Zlib).finish(&data, &mut stream);
        let mut room = vec![0; zlib_rs::compress_bound(data.len())];
        assert!(stream == zlib_rs::compress_slice(&mut room, &data, config).0, "{round}");
    }
}

#[test]
fn the_fastest_mode_within_a_per_cent_is_chosen() {
    let size_with = |mode| match mode {
        Mode::Level(level) => 1021 - 3 * u64::from(level),
        _ => 1100,
    };
    assert_eq!(Mode::Level(7).cheapest_like(2000, 1000, size_with), Mode::Level(4));
    assert_eq!(Mode::Level(2).cheapest_like(2000, 1015, size_with), Mode::Level(2));
    assert_eq!(Mode::Level(7).cheapest_like(2000, 1000, |_| 1000), Mode::Huffman);
    assert_eq!(Mode::Level(7).cheapest_like(20_000, 1000, |_| 1000), Mode::Level(7));
}

#[test]
fn reading_back_catches_a_wrong_stream() {
    let mut stream = Vec::new();
    encode(Effort::Max, Mode::Runs, b"abcabc", &mut stream).unwrap();
    for other in [&b"abcabd"[..], b"abcab", b"abcabca"] {
        assert!(read_back(&stream, other).is_err());
    }
}
