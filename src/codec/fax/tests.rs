//! Whatever the runs, every scheme reads back what it wrote.

use std::io::Read;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::codec::row_ends::clear_padding;

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..Config::with_cases(400)
    })]

    #[test]
    fn every_scheme_reads_back_what_it_wrote(
        width in prop_oneof![1..10u32, 60..70u32, 120..200u32, 5000..6000u32],
        rows in 1..8u32,
        runs in prop::collection::vec(
            prop_oneof![8 => 1..4usize, 4 => 0..130usize, 1 => 0..7000usize],
            1..40,
        ),
        (two_dimensional, fill_bits) in any::<(bool, bool)>(),
    ) {
        let row_bytes = width.div_ceil(8) as usize;
        let colours = runs.iter().zip([0, 1].into_iter().cycle());
        let mut bits =
            colours.flat_map(|(&run, colour)| std::iter::repeat_n(colour, run)).chain([1]).cycle();
        let byte = |_| bits.by_ref().take(8).fold(0u8, |byte, bit| byte << 1 | bit);
        let source: Vec<_> = (0..row_bytes * rows as usize).map(byte).collect();
        let mut pixels = source.clone();
        clear_padding(&mut pixels, width.into());
        let group3 = FaxScheme::Group3 { two_dimensional, fill_bits };
        for scheme in [FaxScheme::ModifiedHuffman, group3, FaxScheme::Group4] {
            let layout = Layout { scheme, width, rows, filler_rows: 0 };
            let mut stream = Vec::new();
            encode(scheme, width, &source, &mut stream).unwrap();
            let used = check(layout, &stream).map(|ending| ending.used);
            prop_assert_eq!(used, Ok(stream.len() as u64));
            let mut decoded = Vec::new();
            Reader::new(layout, stream).read_to_end(&mut decoded).unwrap();
            prop_assert_eq!(&decoded, &pixels);
        }
    }
}
