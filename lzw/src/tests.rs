//! The fast kernels against their plain twins, on every kind of processor path.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicUsize, Ordering};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::encode::dictionary::Dictionary;
use super::encode::pack::Packer;
use super::encode::plan::reparse::{Passes, shorten};
use super::internal::*;
use super::*;

const PASSES: Passes = Passes { most: 6, fruitless: 6, retreat: 12 };

fn cpus() -> [Cpu; 2] {
    [Cpu::PORTABLE, Cpu::detect()]
}

fn dialects() -> impl Strategy<Value = Dialect> {
    let others = prop::sample::select(vec![Dialect::TIFF, Dialect::OLD_TIFF, Dialect::pdf(false)]);
    prop_oneof![(2..=8u8).prop_map(|size| Dialect::gif(size).unwrap()), others]
}

/// Pieces of noise, runs and short patterns: each parser gets its turn.
fn samples() -> impl Strategy<Value = (Dialect, Vec<u8>)> {
    let segment =
        (prop::collection::vec(any::<u8>(), 1..400), 0..8u32, 1..3000usize, any::<bool>());
    (dialects(), prop::collection::vec(segment, 0..40)).prop_map(|(dialect, segments)| {
        let mut data = Vec::new();
        for (bytes, shift, length, repeat) in segments {
            let (period, length) =
                if repeat { (1 + shift as usize / 4, length) } else { (400, bytes.len()) };
            let pattern = bytes.iter().take(period).cycle().take(length);
            data.extend(pattern.map(|byte| byte >> (8 - dialect.min_code_size()) >> (shift / 3)));
        }
        (dialect, data)
    })
}

/// The textbook parser, learning until its table is full.
fn plain_codes(dialect: Dialect, data: &[u8]) -> Vec<u16> {
    let mut table = HashMap::new();
    let mut codes = Vec::new();
    let last = data.iter().fold(None, |string: Option<u16>, &byte| {
        let Some(string) = string else { return Some(byte.into()) };
        table.get(&(string, byte)).copied().or_else(|| {
            if codes.len() < dialect.cycle_codes() {
                table.insert((string, byte), (dialect.first_free() + codes.len()) as u16);
            }
            codes.push(string);
            Some(byte.into())
        })
    });
    codes.extend(last);
    codes
}

fn plain_decode(dialect: Dialect, stream: &[u8]) -> Vec<u8> {
    let mut codes = Codes::new(dialect, stream);
    let mut data = Vec::new();
    while let Some(code) = codes.next() {
        data.extend(codes.string(code.value));
    }
    data
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn parsers_match_the_textbook((dialect, data) in samples()) {
        let mut dictionary = Dictionary::new();
        let mut codes = Vec::new();
        let end = dictionary.grow(&data[..], 0, dialect.cycle_codes());
        dictionary.take_codes(dialect, &mut codes);
        dictionary.full_table_codes(&data[end..], usize::MAX, &mut codes);
        prop_assert_eq!(codes, plain_codes(dialect, &data));
    }

    #[test]
    fn cutting_again_spells_the_same_in_no_more_codes((dialect, data) in samples()) {
        let before = plain_codes(dialect, &data);
        let mut codes = before.clone();
        prop_assume!(!data.is_empty() && (dialect.may_defer_clear || codes.len() <= dialect.cycle_codes()));
        shorten(&mut Dictionary::new(), dialect, &data[..], PASSES, &mut codes);
        prop_assert!(codes.len() <= before.len());
        prop_assert_eq!(plain_decode(dialect, &pack_cycles(dialect, &[codes])), data);
    }

    #[test]
    fn a_choice_is_one_of_the_two_symbols((dialect, preferred) in samples(), stride in 1..40usize) {
        let other: Vec<_> =
            preferred.iter().enumerate().map(|(at, &symbol)| if at / stride % 3 == 0 { symbol } else { 1 }).collect();
        for (effort, most) in [(Effort::Default, usize::MAX), (Effort::Max, 600)] {
            let either = Either { preferred: &preferred, other: &other }.part(0..preferred.len().min(most));
            let mut stream = Vec::new();
            encode_whole(&mut Tables::default(), dialect, effort, either, &mut stream);
            let decoded = plain_decode(dialect, &stream);
            prop_assert_eq!(decoded.len(), either.len());
            prop_assert!(decoded.iter().enumerate().all(|(at, &symbol)| symbol == preferred[at] || symbol == other[at]));
        }
    }

    #[test]
    fn packed_codes_read_back_one_by_one((dialect, data) in samples()) {
        let codes = plain_codes(dialect, &data);
        let mut packer = Packer::new(dialect);
        let mut stream = Vec::new();
        packer.codes(&codes, &mut stream);
        packer.end(&mut stream);
        let read = Codes::new(dialect, &stream).filter(|code| code.kind == CodeKind::Data);
        prop_assert_eq!(&read.map(|code| code.value).collect::<Vec<_>>(), &codes);
        prop_assert_eq!(stream.len() as u64, dialect.cycle_bits(codes.len()).div_ceil(8));
    }

    #[test]
    fn appending_is_the_same_as_writing_on((dialect, data) in samples(), before in 0..9usize) {
        let codes = plain_codes(dialect, &data);
        let mut apart = Packer::new(dialect);
        let mut piece = Vec::new();
        apart.codes(&codes, &mut piece);
        let [joined, direct] = [true, false].map(|join| {
            let mut packer = Packer::new(dialect);
            let mut stream = Vec::new();
            packer.codes(&[1; 8][..before], &mut stream);
            packer.clear(&mut stream);
            if join { packer.append(&apart, &piece, &mut stream) } else { packer.codes(&codes, &mut stream) }
            packer.end(&mut stream);
            stream
        });
        prop_assert_eq!(joined, direct);
    }

    #[test]
    fn decoder_matches_the_textbook_on_damaged_streams(
        (dialect, data) in samples(),
        flips in prop::collection::vec(any::<(usize, u8)>(), 0..3),
    ) {
        let mut stream = Vec::new();
        Encoder::new(dialect).encode(&data, &mut stream).unwrap();
        for (place, bits) in flips {
            let place = place % stream.len();
            stream[place] ^= bits;
        }
        let expected = plain_decode(dialect, &stream);
        for cpu in cpus() {
            let mut decoder = Decoder::with_cpu(dialect, cpu);
            for length in [expected.len(), expected.len() / 2] {
                let mut output = vec![0; length];
                decoder.decode_exact(&stream, &mut output).unwrap();
                prop_assert_eq!(&output[..], &expected[..length]);
            }
            prop_assert!(decoder.decode_exact(&stream, &mut vec![0; expected.len() + 1]).is_err());
        }
    }

    #[test]
    fn lengths_give_the_summary_of_the_decoder(
        (dialect, data) in samples(),
        cycle in prop_oneof![1..600usize, 600..30_000usize],
        (place, bits) in any::<(usize, u8)>(),
        block in 3..3000usize,
    ) {
        let cycles: Vec<_> = data.chunks(cycle).map(|part| plain_codes(dialect, part)).collect();
        let mut sound = pack_cycles(dialect, &cycles);
        prop_assume!(!data.is_empty());
        prop_assert_eq!(measure(dialect, &sound, block).map(|summary| summary.decoded), Some(data.len() as u64));
        let place = place % sound.len();
        for part in [&sound[..place], &sound[place..], &sound[..sound.len() - 1]] {
            measure(dialect, part, block);
        }
        sound[place] ^= bits;
        measure(dialect, &sound, block);
    }
}

/// Measures `stream` in blocks, and holds the result against the decoder's.
fn measure(dialect: Dialect, stream: &[u8], block: usize) -> Option<Summary> {
    let mut decoder = Decoder::new(dialect);
    let invalid = matches!(
        decoder.decode_blocks(stream, Some(u64::MAX), |_| {}),
        Err(Error::InvalidCode { .. })
    );
    let len = decoder.summary().decoded;
    let expected = decoder.decode_blocks(stream, Some(len), |_| {}).ok().filter(|_| !invalid);
    for cpu in cpus() {
        let measure_up_to = |most| {
            let mut lengths = Lengths::new(dialect, cpu, most);
            for end in (block..stream.len() + block).step_by(block) {
                let Some(start) = lengths.wanted_byte() else { break };
                lengths.feed(&stream[start as usize..end.min(stream.len())]);
            }
            lengths.summary()
        };
        assert_eq!(measure_up_to(len), expected);
        assert_eq!(len.checked_sub(1).and_then(measure_up_to), None);
    }
    expected
}

#[test]
fn lengths_follow_full_tables_long_strings_and_every_code_size() {
    for size in 1..=11 {
        let dialect = Dialect::gif(size).unwrap();
        let longest = (dialect.first_free()..TABLE_SIZE).chain([TABLE_SIZE - 1; 700]);
        let run: Vec<_> = [1].into_iter().chain(longest).map(|code| code as u16).collect();
        let stream = pack_cycles(dialect, &[vec![0; 9], run, vec![1; 5000]]);
        assert!(measure(dialect, &stream, 4096).unwrap().deferred_clear_bit.is_some());
    }
}

fn noise(len: u32, bits: u32) -> Vec<u8> {
    (0..len).map(|n| (n.wrapping_mul(n).wrapping_mul(0x9E37_79B1) >> (32 - bits)) as u8).collect()
}

#[test]
fn hindsight_saves_codes() {
    let dialect = Dialect::gif(2).unwrap();
    let data = noise(20_000, 2);
    let mut codes = plain_codes(dialect, &data);
    let greedy = codes.len();
    shorten(&mut Dictionary::new(), dialect, &data[..], PASSES, &mut codes);
    assert!(codes.len() < greedy - greedy / 400, "{} of {greedy}", codes.len());
}

#[test]
fn the_table_takes_the_symbols_that_it_knows() {
    let dialect = Dialect::gif(4).unwrap();
    let pattern: Vec<u8> = (0..16).cycle().take(8000).collect();
    let preferred = [&pattern[..4000], &noise(4000, 4)].concat();
    let mut streams = [Vec::new(), Vec::new()];
    for (other, stream) in [&preferred, &pattern].into_iter().zip(&mut streams) {
        let either = Either { preferred: &preferred, other };
        encode_whole(&mut Tables::default(), dialect, Effort::Default, either, stream);
    }
    assert!(3 * streams[1].len() < streams[0].len());
}

#[test]
fn pieces_join_into_one_stream() {
    let noise = noise(1_000_000, 6);
    for dialect in [Dialect::gif(6).unwrap(), Dialect::TIFF] {
        let mut pieces = Vec::new();
        let mut whole = Vec::new();
        let mut decoded = Vec::new();
        encode_in_pieces(
            &mut Tables::default(),
            dialect,
            Effort::Default,
            &noise[..],
            Pieces::LARGE,
            &mut pieces,
        );
        encode_whole(&mut Tables::default(), dialect, Effort::Default, &noise[..], &mut whole);
        Decoder::new(dialect).decode(&pieces, &mut decoded).unwrap();
        assert!(decoded == noise && pieces != whole);
    }
}

#[test]
fn helpers_change_neither_bytes_nor_summary_nor_error() {
    static SEGMENTS: AtomicUsize = AtomicUsize::new(0);
    #[derive(Default)]
    struct Alone(VecDeque<Segment>);
    impl Helpers for Alone {
        fn has_room(&self) -> bool {
            self.0.len() < 3
        }
        fn start(&mut self, dialect: Dialect, mut segment: Segment) {
            SEGMENTS.fetch_add(1, Ordering::Relaxed);
            Decoder::new(dialect).decode_segment(&mut segment);
            self.0.push_back(segment);
        }
        fn finish(&mut self) -> Option<Segment> {
            self.0.pop_front()
        }
        fn discard(&mut self) {
            self.0.clear();
        }
    }
    // Noise, then a flat part that overflows a segment, then noise of other kinds.
    let byte = |index: u64| match index >> 20 {
        1 | 2 => 0,
        part => (index.pow(2).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (58 + part)) as u8,
    };
    let data: Vec<_> = (0..5 << 20).map(byte).collect();
    let len = data.len() as u64;
    for dialect in [Dialect::TIFF, Dialect::gif(6).unwrap()] {
        let mut stream = Vec::new();
        Encoder::new(dialect).encode(&data, &mut stream).unwrap();
        let mut damaged = stream.clone();
        damaged[stream.len() / 2..][..9000].fill(0xFE);
        let cut = &stream[..stream.len() - 70_000];
        for (stream, expected) in
            [(&stream[..], len), (&stream, len / 9), (&damaged, len), (cut, len)]
        {
            let read = |decoder: Decoder| {
                let mut reader = Reader::with_length(decoder, stream, expected);
                let mut bytes = Vec::new();
                let result = std::io::Read::read_to_end(&mut reader, &mut bytes);
                (result.map_err(|error| error.to_string()), reader.summary(), bytes)
            };
            let helped = Decoder::new(dialect).with_helpers(Alone::default());
            assert!(read(helped) == read(Decoder::new(dialect)));
        }
    }
    assert!(SEGMENTS.load(Ordering::Relaxed) > 20);
}

#[test]
fn lanes_give_one_stream_however_the_input_arrives() {
    // Lanes start on noise, meet a flat part and early clears, and end in a short block.
    let data = [noise(400_000, 5), vec![3; 300_000], noise(700_000, 8), noise(200_000, 6)].concat();
    for dialect in [Dialect::gif(8).unwrap(), Dialect::TIFF] {
        let mut encoder = Encoder::new(dialect);
        let mut stream = Vec::new();
        encoder.encode(&data, &mut stream).unwrap();
        assert!(encoder.tables.has_used_lanes());
        let mut decoded = Vec::new();
        Decoder::new(dialect).decode(&stream, &mut decoded).unwrap();
        assert!(decoded == data);
        let mut writer = Writer::new(encoder, Vec::new());
        data.chunks(70_001).for_each(|part| std::io::Write::write_all(&mut writer, part).unwrap());
        assert!(writer.finish().unwrap() == stream);
    }
}

#[test]
fn a_table_that_forgets_costs_under_one_per_cent() {
    for (size, bits) in [(2, 2), (4, 4), (8, 4), (8, 5), (8, 8)] {
        let dialect = Dialect::gif(size).unwrap().without_deferred_clear();
        // Mostly small values, as after a predictor.
        let data: Vec<_> =
            noise(600_001, bits).chunks(2).map(|two| two[0] & two[two.len() - 1]).collect();
        let mut stream = Vec::new();
        Encoder::new(dialect).with_effort(Effort::Fast).encode(&data, &mut stream).unwrap();
        assert!(plain_decode(dialect, &stream) == data);
        let exact = count_codes(&mut Tables::default(), dialect, &data, usize::MAX);
        assert!(stream.len() as u64 * 8 < dialect.stream_bits(exact) * 101 / 100, "{bits} bits");
    }
}

#[test]
fn lanes_spell_their_input_at_every_code_size_and_length_of_cycle() {
    for size in 2..=8 {
        let dialect = Dialect::gif(size).unwrap();
        // Full noise is cleared early, and the calmer parts keep their tables.
        let bits = u32::from(size);
        let data = [noise(150_000, bits), noise(90_001, bits - 1), noise(60_000, bits)].concat();
        let mut stream = Vec::new();
        Encoder::new(dialect).encode(&data, &mut stream).unwrap();
        assert!(plain_decode(dialect, &stream) == data, "size {size}");
    }
}

#[test]
fn lanes_follow_a_change_of_content() {
    let bands = [noise(60_000, 6), vec![0; 40_000]].concat().repeat(6);
    let ramp = [noise(20_000, 8), (0..=255).cycle().take(600_000).collect()].concat();
    for (dialect, data) in [(Dialect::gif(6).unwrap(), bands), (Dialect::TIFF, ramp)] {
        let [fast, default] = [Effort::Fast, Effort::Default].map(|effort| {
            let mut stream = Vec::new();
            Encoder::new(dialect).with_effort(effort).encode(&data, &mut stream).unwrap();
            stream.len()
        });
        assert!(default < fast + fast / 8, "{default} against {fast}");
    }
}
