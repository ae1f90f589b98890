//! Damaged and absurd files get an error, never a panic or a wrong output.

use lzwimg::{FindingCode, Input, Options, Output, Target};
use proptest::prelude::*;

use crate::build::gif::{control, image, image_of_stream};
use crate::build::tiff::{CLASSIC, Flavor, Ifd};
use crate::build::{gif_of, grey, pack9, texture, tiled};
use crate::support::*;

fn seeds() -> Vec<Vec<u8>> {
    let tree = Ifd {
        children: vec![(330, tiled(20, 20)), (34665, Ifd::default().text(36867, "a date"))],
        ..grey(9, 20)
    };
    let plain = [
        CLASSIC.file(&[tree.clone(), Ifd::image(5, 4, 3, 16, 2, &texture(120))]),
        Flavor { big_endian: true, big: true }.file(&[tree]),
    ];
    let gif = gif_of(
        8,
        8,
        &[
            control(3, 1, Some(1)),
            image([1, 1, 6, 6], 0x40, &[1; 36]),
            image([0, 0, 2, 2], 0, &[0, 1, 2, 3]),
        ],
    );
    let packed = plain.clone().map(|file| compress(&file, &forced()).0);
    plain.into_iter().chain(packed).chain([gif, b"P5 2 2 255 abcdP4 9 1 ab".to_vec()]).collect()
}

proptest! {
    #![proptest_config(property_config(1500))]

    #[test]
    fn damage_is_refused_or_carried_faithfully(
        mut file in prop::sample::select(seeds()),
        changes in prop::collection::vec((any::<usize>(), prop_oneof![any::<u8>(), 0..20u8]), 1..5),
        cut in prop::option::weighted(0.1, any::<usize>()),
    ) {
        for (place, byte) in changes {
            let place = place % file.len();
            file[place] = byte;
        }
        file.truncate(cut.map_or(file.len(), |cut| cut % file.len()));
        for (operation, options) in [(lzwimg::compress as _, Options::default()), (lzwimg::compress as _, forced()), (lzwimg::decompress as _, Options::default())] {
            match attempt(operation, &file, &options) {
                Ok((output, _)) => prop_assert_eq!(against(&output, &file).findings.pop().unwrap().code, FindingCode::Same),
                Err(error) => prop_assert_ne!(error.code(), FindingCode::SelfCheckFailed, "{}", error),
            }
        }
        let input = Input::from_bytes(file);
        let converted = lzwimg::convert(&input, Target::Pam, Output::Memory(&mut Vec::new()), &Options::default());
        prop_assert!(converted.is_err() || input.format().is_some());
    }
}

#[test]
fn sizes_that_the_file_cannot_back_are_refused() {
    let sized = |width, height| {
        Ifd { chunks: vec![pack9(&[256, 0, 257], true)], ..grey(1, 1) }
            .tag(256, 4, [width])
            .tag(257, 4, [height])
            .tag(278, 4, [])
            .short(259, 5)
    };
    let nested =
        (0..20).fold(grey(1, 1), |child, _| Ifd { children: vec![(330, child)], ..grey(1, 1) });
    let cases = [
        (CLASSIC.file(&[sized(200_000, 200_000)]), FindingCode::TooFewPixels),
        (CLASSIC.file(&[sized(4_000_000_000, 1)]), FindingCode::LimitExceeded),
        (CLASSIC.file(&[sized(60_000_000, 60_000_000)]), FindingCode::LimitExceeded),
        (
            CLASSIC.file(&[sized(16, 16).tag(322, 4, [1 << 20]).tag(323, 4, [1 << 20])]),
            FindingCode::LimitExceeded,
        ),
        (CLASSIC.file(&[nested]), FindingCode::LimitExceeded),
        (
            gif_of(
                65535,
                65535,
                &[image_of_stream([0, 0, 65535, 65535], 0, 8, &pack9(&[256, 0, 257], false))],
            ),
            FindingCode::TooFewPixels,
        ),
    ];
    for (file, code) in cases {
        assert_eq!(attempt(lzwimg::compress, &file, &forced()).unwrap_err().code(), code);
    }
}

#[test]
fn a_sparse_slide_of_200_000_pixels_a_side_is_within_the_limits() {
    let mut chunks = vec![Vec::new(); 196 * 196];
    chunks[777] = vec![5; 1024 * 1024];
    let slide = Ifd { chunks, ..tiled(16, 16) }
        .tag(256, 4, [200_000])
        .tag(257, 4, [200_000])
        .short(322, 1024)
        .short(323, 1024);
    let (output, report) = compress(&CLASSIC.file(&[slide]), &Options::default());
    assert!(output.len() < 300_000 && report.dimensions.unwrap().pixels == 40_000_000_000);
}

#[test]
fn a_size_with_the_type_of_a_pointer_is_still_a_size() {
    let (output, _) = compress(&CLASSIC.file(&[grey(64, 64).tag(256, 13, [64])]), &forced());
    assert_eq!(Directory::page(&output, 0).values(256), [64]);
}
