//! The LZW codec, both ways against weezl.

use std::io::{Read, Write};

use lzwimg_lzw::{
    CodeKind, Codes, Decoder, Dialect, Effort, Encoder, Ending, Error, Reader, Writer, decode,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use weezl::BitOrder;

fn property_config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    }
}

fn noise(len: usize, seed: u64) -> Vec<u8> {
    let step = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    let states = std::iter::successors(Some(seed), step).skip(2);
    states.take(len).map(|state| (state >> 56) as u8).collect()
}

/// Bands of one value with a few specks, which LZW shrinks well.
fn texture(len: usize) -> Vec<u8> {
    let pixel =
        |(index, random): (usize, u8)| if random > 240 { 13 } else { (index / 97 % 13) as u8 };
    noise(len, 1).into_iter().enumerate().map(pixel).collect()
}

/// `(code, width)` pairs as GIF packs them. They take at most 64 bits.
fn gif_stream(codes: &[(u64, usize)]) -> Vec<u8> {
    let bits: usize = codes.iter().map(|(_, width)| width).sum();
    let word = codes.iter().rev().fold(0, |word, (code, width)| word << width | code);
    word.to_le_bytes()[..bits.div_ceil(8)].to_vec()
}

/// Nine-bit codes as TIFF packs them.
fn tiff_stream(codes: &[u16]) -> Vec<u8> {
    let digits: String = codes.iter().map(|code| format!("{code:09b}")).collect();
    let byte = |digits: &[u8]| {
        u8::from_str_radix(&format!("{:0<8}", str::from_utf8(digits).unwrap()), 2).unwrap()
    };
    digits.as_bytes().chunks(8).map(byte).collect()
}

/// A dialect, and the same in weezl's terms: bit order, code size and early change.
type Both = (Dialect, (BitOrder, u8, bool));

fn dialects() -> Vec<Both> {
    let gifs = (2..=8).map(|size| (Dialect::gif(size).unwrap(), (BitOrder::Lsb, size, false)));
    gifs.chain([
        (Dialect::TIFF, (BitOrder::Msb, 8, true)),
        (Dialect::pdf(false), (BitOrder::Msb, 8, false)),
        (Dialect::OLD_TIFF, (BitOrder::Lsb, 8, false)),
    ])
    .collect()
}

fn encode(dialect: Dialect, effort: Effort, data: &[u8]) -> Vec<u8> {
    let mut stream = Vec::new();
    Encoder::new(dialect).with_effort(effort).encode(data, &mut stream).unwrap();
    stream
}

fn assert_agrees_with_weezl((dialect, (order, size, early)): Both, effort: Effort, data: &[u8]) {
    let (mut encoder, mut decoder) = if early {
        (
            weezl::encode::Encoder::with_tiff_size_switch(order, size),
            weezl::decode::Decoder::with_tiff_size_switch(order, size),
        )
    } else {
        (weezl::encode::Encoder::new(order, size), weezl::decode::Decoder::new(order, size))
    };
    let ours = encode(dialect, effort, data);
    assert!(
        decoder.decode(&ours).unwrap() == data,
        "weezl reads {} bytes in {dialect:?}",
        data.len()
    );
    assert!(
        decode(dialect, &encoder.encode(data).unwrap()).unwrap() == data,
        "we read {} bytes in {dialect:?}",
        data.len()
    );
    let end = Codes::new(dialect, &ours).last().unwrap();
    assert_eq!(
        (end.kind, (end.bit + u64::from(end.width)).div_ceil(8)),
        (CodeKind::End, ours.len() as u64)
    );
}

fn samples() -> impl Strategy<Value = (Both, Vec<u8>)> {
    let parts = prop::collection::vec((0..3u8, 0..9000usize, any::<u64>()), 0..8);
    (prop::sample::select(dialects()), parts).prop_map(|(both, parts)| {
        let part = |(kind, len, seed): (u8, usize, u64)| {
            [noise(len, seed), texture(len), vec![seed as u8; len]][usize::from(kind)].clone()
        };
        (
            both,
            parts.into_iter().flat_map(part).map(|byte| byte & (0xFF >> (8 - both.1.1))).collect(),
        )
    })
}

/// A source that gives a few bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let most = buffer.len().min(self.1);
        self.0.read(&mut buffer[..most])
    }
}

fn assert_adapters_match(dialect: Dialect, data: &[u8], split: usize) {
    let mut writer = Writer::new(Encoder::new(dialect), Vec::new());
    data.chunks(split).for_each(|part| writer.write_all(part).unwrap());
    let stream = writer.finish().unwrap();
    assert!(stream == encode(dialect, Effort::Default, data));
    let (mut reader, mut decoded) =
        (Reader::new(Decoder::new(dialect), Trickle(&stream, split)), Vec::new());
    while reader.by_ref().take(split as u64).read_to_end(&mut decoded).unwrap() > 0 {}
    assert!(decoded == data);
}

proptest! {
    #![proptest_config(property_config(100))]

    #[test]
    fn weezl_and_we_read_each_other((both, data) in samples()) {
        assert_agrees_with_weezl(both, Effort::Fast, &data);
        assert_agrees_with_weezl(both, Effort::Default, &data);
    }

    #[test]
    fn buffer_splits_change_nothing(((dialect, _), data) in samples(), split in 1..5000usize) {
        assert_adapters_match(dialect, &data, split);
    }
}

proptest! {
    #![proptest_config(property_config(8))]

    #[test]
    fn the_highest_effort_is_standard_and_never_larger((both, data) in samples()) {
        let data = &data[..data.len().min(12_000)];
        assert_agrees_with_weezl(both, Effort::Max, data);
        prop_assert!(encode(both.0, Effort::Max, data).len() <= encode(both.0, Effort::Default, data).len());
    }
}

#[test]
fn streams_end_rightly_at_every_width_boundary() {
    for both in dialects() {
        let data: Vec<u8> = noise(30_000, 3).iter().map(|byte| byte >> (8 - both.1.1)).collect();
        let stream = encode(both.0, Effort::Fast, &data);
        let (mut done, mut width) = (0, both.1.1 + 1);
        let mut boundaries = 0;
        for code in Codes::new(both.0, &stream).take(4200) {
            if std::mem::replace(&mut width, code.width) != code.width {
                (done.max(12) - 12..done + 12)
                    .for_each(|len| assert_agrees_with_weezl(both, Effort::Fast, &data[..len]));
                boundaries += 1;
            }
            done += code.length;
        }
        // The codes grow a bit at a time, from one bit more than a symbol up to 12.
        assert!(boundaries >= 11 - both.1.1, "{boundaries}");
    }
}

#[test]
fn long_streams_pass_through_the_adapters_windows() {
    let data = [noise(300_000, 1), vec![0; 9 << 20], texture(700_000), noise(20_000, 2).repeat(20)]
        .concat();
    for dialect in [Dialect::TIFF, Dialect::gif(8).unwrap()] {
        assert_adapters_match(dialect, &data, 70_001);
    }
}

#[test]
fn the_example_of_tiff_6_gives_its_codes() {
    let stream = encode(Dialect::TIFF, Effort::Fast, &[7, 7, 7, 8, 8, 7, 7, 6, 6]);
    assert_eq!(stream, tiff_stream(&[256, 7, 258, 8, 8, 258, 6, 6, 257]));
}

#[test]
fn clears_come_early_on_noise_and_late_where_allowed() {
    let summary = |dialect, effort, data: &[u8]| {
        Decoder::new(dialect).decode(&encode(dialect, effort, data), &mut Vec::new()).unwrap()
    };
    let random = noise(100_000, 5);
    assert!(
        summary(Dialect::TIFF, Effort::Default, &random).bits
            < summary(Dialect::TIFF, Effort::Fast, &random).bits * 9 / 10
    );
    let (gif, steady) =
        (Dialect::gif(4).unwrap(), random.iter().map(|byte| byte % 11).collect::<Vec<_>>());
    assert!(summary(gif, Effort::Default, &steady).deferred_clear_bit.is_some());
    for (dialect, effort) in [
        (gif, Effort::Fast),
        (gif.without_deferred_clear(), Effort::Default),
        (Dialect::TIFF, Effort::Default),
    ] {
        assert_eq!(summary(dialect, effort, &steady).deferred_clear_bit, None);
    }
}

#[test]
fn clears_do_not_come_early_where_rows_of_noise_repeat() {
    for width in [1100, 1500, 2500] {
        let rows = noise(width, 5).repeat(30);
        let size = |effort| encode(Dialect::TIFF, effort, &rows).len();
        assert!(size(Effort::Default) <= size(Effort::Fast) * 101 / 100, "{width}");
    }
}

/// The floating-point predictor makes such rows. A sample of the noise must not stand for them all.
#[test]
fn clears_come_early_where_noise_and_smooth_bytes_take_turns() {
    for width in [500, 750, 1000] {
        let mut rows = noise(200 * 4 * width, 5);
        for (place, byte) in rows.iter_mut().enumerate() {
            *byte &= [0, 1, 255, 255][place / width % 4];
        }
        let size = |effort| encode(Dialect::TIFF, effort, &rows).len();
        assert!(size(Effort::Default) < size(Effort::Fast) * 95 / 100, "{width}");
    }
}

#[test]
fn quirks_are_read_once_every_byte_is_there() {
    let cases: [(&[u16], Ending); 6] = [
        (&[1, 2, 257], Ending::EndCode),
        (&[256, 256, 1, 256, 256, 2, 257], Ending::EndCode),
        (&[256, 1, 2, 256, 257], Ending::EndCode),
        (&[256, 1, 2], Ending::NoEndCode),
        (&[256, 1, 2, 499], Ending::NoEndCode),
        (&[256, 1, 2, 3, 257], Ending::ExtraData),
    ];
    for (codes, ending) in cases {
        let mut output = [0; 2];
        let summary =
            Decoder::new(Dialect::TIFF).decode_exact(&tiff_stream(codes), &mut output).unwrap();
        assert_eq!((output, summary.ending), ([1, 2], ending), "{codes:?}");
    }
    let narrow_end = tiff_stream(&[&[256][..], &[5; 254], &[257]].concat());
    assert_eq!(decode(Dialect::TIFF, &narrow_end).unwrap(), [5; 254]);
}

#[test]
fn code_sizes_outside_the_specification_are_read_but_not_written() {
    assert_eq!(
        decode(Dialect::gif(1).unwrap(), &gif_stream(&[(2, 2), (1, 2), (4, 3), (0, 3), (3, 3)]))
            .unwrap(),
        [1, 1, 1, 0]
    );
    let large = Dialect::gif(11).unwrap();
    assert_eq!(
        decode(large, &gif_stream(&[(2048, 12), (9, 12), (2050, 12), (2049, 12)])).unwrap(),
        [9; 3]
    );
    assert!(matches!(
        Encoder::new(large).encode(&[1], &mut Vec::new()),
        Err(Error::CodeSize { size: 11, .. })
    ));
}

#[test]
fn damage_is_a_typed_error_with_its_place() {
    let exact = |codes: &[u16]| {
        Decoder::new(Dialect::TIFF).decode_exact(&tiff_stream(codes), &mut [0; 9]).unwrap_err()
    };
    assert!(matches!(
        exact(&[256, 1, 2, 260]),
        Error::InvalidCode { code: 260, highest: 259, bit: 27, decoded: 2, .. }
    ));
    assert!(matches!(exact(&[256, 258]), Error::InvalidCode { code: 258, bit: 9, .. }));
    assert!(matches!(
        exact(&[256, 1, 257]),
        Error::EarlyEnd { bit: 18, decoded: 1, expected: 9, .. }
    ));
    assert!(matches!(exact(&[256, 1, 258]), Error::Truncated { bit: 27, decoded: 3, .. }));
    assert!(matches!(decode(Dialect::TIFF, &[]), Err(Error::Truncated { bit: 0, .. })));
    let too_large = Encoder::new(Dialect::gif(2).unwrap()).encode(&[0, 3, 4], &mut Vec::new());
    assert!(matches!(too_large, Err(Error::SymbolTooLarge { value: 4, offset: 2, size: 2, .. })));
}

/// Takes a few bytes, then fails once, and so on.
struct Stuttering(Vec<u8>, bool);

impl std::io::Write for Stuttering {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.1 = !self.1;
        if self.1 && self.0.len() < 100_000 {
            return Err(std::io::ErrorKind::WouldBlock.into());
        }
        self.0.write(&bytes[..bytes.len().min(5000)])
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_retried_write_repeats_no_bytes() {
    let data = noise(2_500_000, 1);
    let mut writer = Writer::new(Encoder::new(Dialect::TIFF), Stuttering(Vec::new(), false));
    let mut rest = &data[..];
    while !rest.is_empty() {
        rest = &rest[writer.write(rest).unwrap_or(0)..];
    }
    let mut expected = Vec::new();
    Encoder::new(Dialect::TIFF).encode(&data, &mut expected).unwrap();
    assert!(writer.finish().unwrap().0 == expected);
}

#[test]
fn errors_say_what_is_wrong_and_where() {
    let mut decoder = Decoder::new(Dialect::TIFF);
    let mut exact =
        |codes: &[u16], len| decoder.decode_exact(&tiff_stream(codes), &mut vec![0; len]);
    let errors = [
        exact(&[256, 1, 300], 2).unwrap_err(),
        exact(&[256, 1], 2).unwrap_err(),
        exact(&[256, 1, 257], 2).unwrap_err(),
        decoder.decode_at_most(&tiff_stream(&[256, 1, 2, 257]), &mut Vec::new(), 1).unwrap_err(),
        Dialect::gif(12).unwrap_err(),
        lzwimg_lzw::encode(Dialect::gif(2).unwrap(), &[0, 4]).unwrap_err(),
    ];
    let texts = [
        "code 300 at bit 18 is not in the table, whose highest code is 258",
        "the stream is cut off at bit 18, after 1 decoded byte",
        "the end code at bit 18 comes after only 1 of 2 bytes",
        "the stream decodes to more than 1 byte",
        "minimum code size 12 is out of range: 2 to 8 can be written, 1 to 11 read",
        "byte 4 at offset 1 does not fit minimum code size 2",
    ];
    assert_eq!(errors.map(|error| error.to_string()), texts);
}
