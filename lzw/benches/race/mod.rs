//! Our encoder and decoder beside weezl's, on one thread, with tables reused on both sides.

use std::hint::black_box;
use std::time::{Duration, Instant};

use lzwimg_lzw::{Decoder, Dialect, Effort, Encoder};
use weezl::{BitOrder, BufferResult, LzwStatus};

/// A strip or a frame.
pub struct Chunk {
    dialect: Dialect,
    data: Vec<u8>,
    /// Greedy with fixed clears, as most writers make it.
    stream: Vec<u8>,
}

impl Chunk {
    pub fn new(dialect: Dialect, data: Vec<u8>) -> Self {
        let mut stream = Vec::new();
        Encoder::new(dialect).with_effort(Effort::Fast).encode(&data, &mut stream).unwrap();
        Self { dialect, data, stream }
    }
}

/// Drives one of weezl's coders over a whole chunk. Returns the bytes that it wrote.
fn drive(
    mut step: impl FnMut(&[u8], &mut [u8]) -> BufferResult,
    input: &[u8],
    output: &mut [u8],
) -> usize {
    let mut read = 0;
    let mut written = 0;
    loop {
        let result = step(&input[read..], &mut output[written..]);
        (read, written) = (read + result.consumed_in, written + result.consumed_out);
        if !matches!(result.status.unwrap(), LzwStatus::Ok) {
            return written;
        }
    }
}

/// Each contender's best time. They take turns, so a busy machine slows them alike.
fn race<const N: usize>(chunks: &[Chunk], mut contenders: [&mut dyn FnMut(&Chunk); N]) -> [f64; N] {
    let (start, mut best, mut rounds) = (Instant::now(), [f64::MAX; N], 0);
    while rounds < 5 || start.elapsed() < Duration::from_millis(600) {
        for (contender, best) in contenders.iter_mut().zip(&mut best) {
            let start = Instant::now();
            chunks.iter().for_each(contender);
            *best = best.min(start.elapsed().as_secs_f64());
        }
        rounds += 1;
    }
    best
}

/// Our speed and its ratio to weezl's: encoding fast, encoding by default, and decoding.
/// The chunks are in GIF's dialects, or else in TIFF's.
pub fn measure(chunks: &[Chunk], is_gif: bool) -> [(f64, f64); 3] {
    let size = |chunk: &Chunk| usize::from(chunk.dialect.min_code_size()) - 2;
    let (mut encoders, mut decoders): (Vec<_>, Vec<_>) = (2..=8)
        .map(|size| {
            if is_gif {
                (
                    weezl::encode::Encoder::new(BitOrder::Lsb, size),
                    weezl::decode::Decoder::new(BitOrder::Lsb, size),
                )
            } else {
                (
                    weezl::encode::Encoder::with_tiff_size_switch(BitOrder::Msb, 8),
                    weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
                )
            }
        })
        .unzip();
    let room = 2 * chunks.iter().map(|chunk| chunk.data.len()).max().unwrap_or(0) + 64;
    let (mut ours, mut theirs, mut decoder) =
        (vec![0; room], vec![0; room], Decoder::new(Dialect::TIFF));
    let encode_with = |effort| {
        let mut encoder = Encoder::new(Dialect::TIFF).with_effort(effort);
        let mut stream = Vec::new();
        move |chunk: &Chunk| {
            stream.clear();
            encoder.set_dialect(chunk.dialect);
            encoder.encode(&chunk.data, black_box(&mut stream)).unwrap();
        }
    };
    let mut weezl_encode = |chunk: &Chunk| {
        let encoder = &mut encoders[size(chunk)];
        encoder.reset();
        encoder.finish();
        black_box(drive(
            |input, output| encoder.encode_bytes(input, output),
            &chunk.data,
            &mut theirs,
        ));
    };
    let [fast, default, weezl_encoding] = race(
        chunks,
        [&mut encode_with(Effort::Fast), &mut encode_with(Effort::Default), &mut weezl_encode],
    );
    let mut decode = |chunk: &Chunk| {
        decoder.set_dialect(chunk.dialect);
        decoder.decode_exact(&chunk.stream, black_box(&mut ours[..chunk.data.len()])).unwrap();
    };
    let mut weezl_decode = |chunk: &Chunk| {
        let decoder = &mut decoders[size(chunk)];
        decoder.reset();
        assert_eq!(
            drive(|input, output| decoder.decode_bytes(input, output), &chunk.stream, &mut theirs),
            chunk.data.len()
        );
    };
    let [decoding, weezl_decoding] = race(chunks, [&mut decode, &mut weezl_decode]);
    let megabytes = chunks.iter().map(|chunk| chunk.data.len()).sum::<usize>() as f64 / 1e6;
    [(fast, weezl_encoding), (default, weezl_encoding), (decoding, weezl_decoding)]
        .map(|(ours, theirs)| (megabytes / ours, theirs / ours))
}

pub fn print_heading() {
    println!(
        "{:28}{:>18}{:>18}{:>18}",
        "MB/s, and times weezl", "encode, fast", "encode, default", "decode"
    );
}

pub fn print_row(name: &str, figures: [(f64, f64); 3]) {
    let columns = figures.map(|(speed, ratio)| format!("{speed:11.0}{ratio:6.1}x"));
    println!("{name:28}{}", columns.concat());
}
