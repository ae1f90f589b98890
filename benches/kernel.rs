//! Our encoder and decoder beside weezl's, on one thread, with tables reused on both sides.
//!
//! The data is what `compress` gives the codec: strips after their predictor, and GIF frames.

mod common;

use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use lzwimg::lzw::{Decoder, Dialect, Effort, Encoder};
use lzwimg::{Format, Input, Options, Output};
use weezl::{BitOrder, BufferResult, LzwStatus};

struct Chunk {
    dialect: Dialect,
    data: Vec<u8>,
    /// Greedy with fixed clears, as most writers make it.
    stream: Vec<u8>,
}

fn chunks(path: &Path) -> Result<Vec<Chunk>, lzwimg::Error> {
    let mut options = Options::default();
    let mut file = Vec::new();
    let mut chunks = Vec::new();
    options.force_lzw = true;
    lzwimg::compress(&Input::open(path)?, Output::Memory(&mut file), &options)?;
    lzwimg::streams(&Input::from_bytes(file), |view| {
        let dialect = view.dialect;
        let mut data = Vec::new();
        let mut stream = Vec::new();
        Decoder::new(dialect).decode(view.bytes, &mut data).unwrap();
        Encoder::new(dialect).with_effort(Effort::Fast).encode(&data, &mut stream).unwrap();
        chunks.push(Chunk { dialect, data, stream });
        true
    })?;
    Ok(chunks)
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
fn measure(chunks: &[Chunk], is_gif: bool) -> [(f64, f64); 3] {
    let size = |chunk: &Chunk| usize::from(chunk.dialect.min_code_size()) - 2;
    let (mut encoders, mut decoders): (Vec<_>, Vec<_>) = (2..=8)
        .map(|size| match is_gif {
            true => (
                weezl::encode::Encoder::new(BitOrder::Lsb, size),
                weezl::decode::Decoder::new(BitOrder::Lsb, size),
            ),
            false => (
                weezl::encode::Encoder::with_tiff_size_switch(BitOrder::Msb, 8),
                weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
            ),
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

fn main() {
    println!(
        "{:28}{:>18}{:>18}{:>18}",
        "MB/s, and times weezl", "encode, fast", "encode, default", "decode"
    );
    let mut results = Vec::new();
    for path in common::images() {
        let name = path.file_name().unwrap().to_string_lossy();
        let is_gif = common::format(&path) == Some(Format::Gif);
        match chunks(&path) {
            Ok(chunks) if !chunks.is_empty() => {
                let figures = measure(&chunks, is_gif);
                println!(
                    "{name:28}{}",
                    figures.map(|(speed, ratio)| format!("{speed:11.0}{ratio:6.1}x")).concat()
                );
                results.push((is_gif, figures));
            }
            _ => println!("{name:28}skipped: it has no raster that we encode"),
        }
    }
    for (label, except) in [("TIFF", Some(true)), ("GIF", Some(false)), ("all", None)] {
        let group: Vec<_> = results.iter().filter(|(is_gif, _)| Some(*is_gif) != except).collect();
        let means = [0, 1, 2].map(|column| {
            format!(
                "{:17.1}x",
                common::geometric_mean(group.iter().map(|(_, figures)| figures[column].1))
            )
        });
        if !group.is_empty() {
            println!("{:28}{}", format!("geometric mean, {label}"), means.concat());
        }
    }
}
