//! Damaged and absurd files get an error, never a panic or a wrong output.

use std::io::Cursor;

use image::codecs::tiff::TiffDecoder;
use image::{DynamicImage, ImageDecoder};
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

fn convert(file: &[u8], target: Target) -> Result<Vec<u8>, lzwimg::Error> {
    let mut output = Vec::new();
    let input = Input::from_bytes(file);
    lzwimg::convert(&input, target, Output::Memory(&mut output), &Options::default())?;
    Ok(output)
}

/// The pixels that the `image` crate sees in a TIFF.
fn first_page(file: &[u8]) -> image::ImageResult<Vec<u16>> {
    let mut decoder = TiffDecoder::new(Cursor::new(file))?;
    let orientation = decoder.orientation()?;
    let mut picture = DynamicImage::from_decoder(decoder)?;
    picture.apply_orientation(orientation);
    Ok(picture.into_rgba16().into_raw())
}

#[test]
fn damage_is_refused_or_carried_faithfully() {
    let [carried, converted, reencoded, seen_by_image]: [Checks; 4] = Default::default();
    proptest!(property_config(1500), |(
        mut file in prop::sample::select(seeds()),
        changes in prop::collection::vec((any::<usize>(), prop_oneof![any::<u8>(), 0..20u8]), 1..5),
        cut in prop::option::weighted(0.1, any::<usize>())
    )| {
        for (place, byte) in changes {
            let place = place % file.len();
            file[place] = byte;
        }
        file.truncate(cut.map_or(file.len(), |cut| cut % file.len()));
        for (operation, options) in [(lzwimg::compress as _, Options::default()), (lzwimg::compress as _, forced()), (lzwimg::decompress as _, Options::default())] {
            match attempt(operation, &file, &options) {
                Ok((output, report)) => {
                    prop_assert_eq!(against(&output, &file).findings.pop().unwrap().code, expected_verdict(&report));
                    carried.add(1);
                }
                Err(error) => prop_assert_ne!(error.code(), FindingCode::SelfCheckFailed, "{}", error),
            }
        }
        // Whatever it converts has the same pixels by way of other streams, and in the `image` crate.
        if let Ok(pam) = convert(&file, Target::Pam) {
            prop_assert_eq!(&convert(&pam, Target::Pam).unwrap(), &pam);
            converted.add(1);
            if let Ok((rewritten, _)) = attempt(lzwimg::compress, &file, &forced()) {
                prop_assert_eq!(&convert(&rewritten, Target::Pam).unwrap(), &pam);
                reencoded.add(1);
            }
            if let (Ok(theirs), Ok(tiff)) = (first_page(&file), convert(&pam, Target::Tiff)) {
                prop_assert_eq!(first_page(&tiff).unwrap(), theirs);
                seen_by_image.add(1);
            }
        }
    });
    carried.assert_at_least(500);
    converted.assert_at_least(200);
    reencoded.assert_at_least(100);
    seen_by_image.assert_at_least(50);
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

#[test]
fn a_small_gif_cannot_stand_for_endless_pictures() {
    let dot = [control(1, 1, None), image([0, 0, 1, 1], 0, &[1])].concat();
    let scratch = Scratch::new();
    scratch.write("wide.gif", &gif_of(16384, 16384, std::slice::from_ref(&dot)));
    scratch.write("long.gif", &gif_of(6000, 6000, &vec![dot; 200]));
    for name in ["wide.gif", "long.gif"] {
        scratch.run(&format!("convert {name} a.tif")).complains(1, "pixels that are composed");
        assert!(
            scratch
                .run(&format!("verify {name} --cross-check"))
                .exits(0)
                .text()
                .contains("not cross-checked")
        );
    }
    let chain: Vec<_> = (0..60_000).map(|code| code.to_string()).collect();
    scratch
        .pipe("trace lzw --decode --alphabet a --summary", chain.join(" ").as_bytes())
        .complains(1, "limit");
}

#[test]
fn specks_far_apart_on_a_huge_screen_keep_their_frames_and_can_be_compared() {
    let scratch = Scratch::new();
    for disposal in [2, 3] {
        let speck = |at| [control(disposal, 4, Some(0)), image([at, at, 1, 1], 0, &[1])].concat();
        scratch.write("a.gif", &gif_of(8192, 8192, &vec![[speck(0), speck(8191)].concat(); 1000]));
        let ran = scratch.run("compress a.gif -O -o b.gif --overwrite --json").exits(0);
        assert!(ran.text().contains("the screen is too large for what is drawn on it"));
        let mut commented = scratch.read("b.gif");
        commented.splice(commented.len() - 1.., *b"!\xFE\x01a\0;");
        scratch.write("b.gif", &commented);
        scratch.run("verify b.gif --against a.gif --appearance").exits(0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_lack_of_memory_fails_one_file_alone() {
    // Ever longer runs fill the table, and then its longest string repeats.
    let codes = [4, 0].into_iter().chain(6..4096).chain(std::iter::repeat_n(4095, 250_000));
    let width = |index: usize| (index + 4).clamp(4, 4095).ilog2() as usize + 1;
    let stream = crate::build::pack(
        &codes.enumerate().map(|(index, code)| (code, width(index))).collect::<Vec<_>>(),
        false,
    );
    let scratch = Scratch::with_fixtures();
    scratch.write(
        "huge.gif",
        &gif_of(32000, 32000, &[image_of_stream([0, 0, 32000, 32000], 0, 2, &stream)]),
    );
    let ran = scratch
        .shell("ulimit -v 900000; lzwimg compress -j 2 huge.gif sample.gif --json")
        .complains(1, "not enough memory");
    assert_eq!(ran.json()[1]["status"], "written");
}

#[cfg(target_os = "linux")]
#[test]
fn stream_tells_a_read_error_from_a_write_error() {
    let scratch = Scratch::new();
    for dialect in ["tiff", "lz77"] {
        scratch
            .shell(&format!("lzwimg stream encode --dialect {dialect} < ."))
            .complains(1, "standard input: cannot read");
    }
    scratch
        .shell("echo a | lzwimg stream encode --dialect tiff > /dev/full")
        .complains(1, "cannot write");
}
