//! Conversion changes no pixel, or does not happen.

mod jpeg;
mod leftovers;

use lzwimg::{Input, Options, Output, Target};

use crate::build::gif::{control, endless_loop, extension, image};
use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{gif_of, grey, noise, texture, tiled};
use crate::support::*;

fn convert_with(
    file: &[u8],
    target: Target,
    options: &Options,
) -> Result<(Vec<u8>, lzwimg::Report), String> {
    let mut output = Vec::new();
    let report =
        lzwimg::convert(&Input::from_bytes(file), target, Output::Memory(&mut output), options)
            .map_err(|error| error.to_string())?;
    Ok((output, report))
}

fn convert(file: &[u8], target: Target) -> Vec<u8> {
    convert_with(file, target, &Options::default()).unwrap().0
}

/// Each picture of a 2 x 1 GIF: per pixel its grey index, or `.` if it is transparent.
fn shown(blocks: &[Vec<u8>], options: &Options) -> Vec<String> {
    let tiff = decompress(&convert_with(&gif_of(2, 1, blocks), Target::Tiff, options).unwrap().0);
    let page = |frame| {
        convert_with(
            &tiff,
            Target::Pam,
            &crate::support::options(|options| options.frame = Some(frame)),
        )
        .ok()
    };
    let spell = |(pam, _): (Vec<u8>, _)| {
        let pixels = &pam[find(&pam, b"ENDHDR\n").unwrap() + 7..];
        pixels
            .chunks(pixels.len() / 2)
            .map(
                |pixel| {
                    if pixel.get(3) == Some(&0) { '.' } else { char::from(b'0' + pixel[0] / 85) }
                },
            )
            .collect()
    };
    (0..).map_while(page).map(spell).collect()
}

#[test]
fn gif_frames_are_composed_as_a_viewer_does() {
    let (left, right, both) = (
        image([0, 0, 1, 1], 0, &[1]),
        image([1, 0, 1, 1], 0, &[2]),
        image([0, 0, 2, 1], 0, &[3, 0]),
    );
    let after = |disposal| {
        shown(
            &[
                control(1, 5, None),
                left.clone(),
                control(disposal, 5, Some(0)),
                both.clone(),
                control(0, 5, None),
                right.clone(),
            ],
            &Options::default(),
        )
    };
    assert_eq!([1, 2, 3].map(after), [["1.", "3.", "32"], ["1.", "3.", ".2"], ["1.", "3.", "12"]]);
    let untimed = [left.clone(), right.clone()];
    assert_eq!(shown(&untimed, &Options::default()), ["12"]);
    assert_eq!(shown(&untimed, &options(|options| options.each_image = true)), ["1.", "12"]);
    assert_eq!(shown(&[endless_loop(), left, right], &Options::default()), ["1.", "12"]);
    let over = image([0, 0, 1, 1], 0, &[3]);
    assert_eq!(
        shown(&[untimed[0].clone(), untimed[1].clone(), over], &Options::default()),
        ["12", "32"]
    );
    let outside = image([1, 0, 3, 2], 0, &[1, 2, 3, 3, 3, 3]);
    assert_eq!(shown(&[both, outside], &Options::default()), ["30", "31"]);
}

#[test]
fn interlaced_rows_go_to_their_places() {
    let file = gif_of(1, 5, &[image([0, 0, 1, 5], 0x40, &[0, 0, 2, 1, 3])]);
    assert_eq!(convert(&file, Target::Pgm), b"P5\n1 5\n255\n\x00\x55\xAA\xFF\x00");
}

#[test]
fn pictures_survive_a_trip_through_every_format() {
    let pixels = |file: &[u8]| image::load_from_memory(file).unwrap().into_rgba16();
    let colour_map = (0..3 * 16).map(|index| index * 5 * 257);
    let palette = Ifd::image(20, 9, 1, 4, 9, &noise(90, 1)).short(262, 3).tag(320, 3, colour_map);
    for file in [fixture("sample.gif"), fixture("scan.tif"), CLASSIC.file(&[tiled(37, 21)])] {
        let gif = convert(&convert(&convert(&file, Target::Pnm), Target::Tiff), Target::Gif);
        assert!(pixels(&gif) == pixels(&file));
    }
    let ppm = convert(&CLASSIC.file(&[palette]), Target::Ppm);
    let first = noise(90, 1)[0] >> 4;
    assert_eq!(
        ppm[..15],
        [&b"P6\n20 9\n255\n"[..], &[5 * first, 5 * (16 + first), 5 * (32 + first)]].concat()
    );
    for name in ["sample.tif", "stack.tif"] {
        assert!(
            pixels(&convert(&convert(&fixture(name), Target::Pnm), Target::Tiff))
                == pixels(&fixture(name))
        );
    }
    let frames = convert(&fixture("sample.gif"), Target::Ppm);
    assert!(
        convert(&convert(&frames, Target::Gif), Target::Ppm) == frames
            && frames.len() == 4 * (15 + 200 * 150 * 3)
    );
}

#[test]
fn pnm_headers_may_have_comments_and_any_maximum() {
    assert_eq!(
        convert(b"P5 # grey\n2#wide\n1\n15\n\x0F\x03", Target::Pam),
        b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 1\nMAXVAL 15\nTUPLTYPE GRAYSCALE\nENDHDR\n\x0F\x03"
    );
    assert_eq!(convert(&convert(b"P4\n3 1\n\xA0", Target::Gif), Target::Pbm), b"P4\n3 1\n\xA0");
}

#[test]
fn what_would_change_a_pixel_is_refused_with_the_cause() {
    let colours: Vec<u8> =
        (0..300u16).flat_map(|number| [number as u8, (number >> 8) as u8, 0]).collect();
    let transparent = gif_of(2, 1, &[image([0, 0, 1, 1], 0, &[1])]);
    let cases = [
        ([&b"P6 300 1 255 "[..], &colours].concat(), Target::Gif, "300 colours"),
        (b"P5 1 1 65535 \x01\x02".to_vec(), Target::Gif, "8 bits"),
        (b"P5 1 1 1000 \x00\x07".to_vec(), Target::Tiff, "0 to 1000"),
        (b"P5 9 9 255 short".to_vec(), Target::Tiff, "ends 76 bytes before"),
        (b"P2 2 1 255 7\n".to_vec(), Target::Tiff, "only 1 of its 2"),
        (b"P5\r\n2 1\r\n255\r\n\r\nab".to_vec(), Target::Tiff, "CRLF"),
        (b"P5 1 1 1000 \x00\x07".to_vec(), Target::Png, "0 to 1000"),
        (b"P5 1 1 65535 \x01\x02".to_vec(), Target::Bmp, "8 bits"),
        (fixture("sample.gif"), Target::Png, "several pictures"),
        (fixture("terrain.tif"), Target::Pnm, "floating-point"),
        (fixture("sample.tif"), Target::Pgm, "colour"),
        (transparent, Target::Ppm, ".pam"),
        (
            CLASSIC.file(&[Ifd::image(
                4,
                4,
                2,
                8,
                4,
                &texture(32).iter().map(|byte| byte + 1).collect::<Vec<_>>(),
            )
            .short(338, 2)]),
            Target::Gif,
            "partly transparent",
        ),
        (CLASSIC.file(&[grey(4, 4), grey(5, 4)]), Target::Gif, "differ in size"),
    ];
    for (file, target, words) in cases {
        let error = convert_with(&file, target, &Options::default()).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn metadata_that_stays_behind_is_named() {
    let lost = |file: &[u8], target| {
        convert_with(file, target, &Options::default())
            .unwrap()
            .1
            .findings
            .pop()
            .map(|finding| finding.message)
    };
    assert_eq!(
        lost(&fixture("sample.tif"), Target::Ppm).unwrap(),
        "not carried over: text tags, the resolution"
    );
    assert_eq!(
        lost(&gif_of(1, 1, &[extension(0xFE, b"hi"), image([0, 0, 1, 1], 0, &[0])]), Target::Tiff)
            .unwrap(),
        "not carried over: comments"
    );
    assert_eq!(lost(&fixture("scan.tif"), Target::Pbm), None);
}

#[test]
fn pnm_is_read_in_all_its_forms() {
    let grey = &b"P5\n2 1\n255\n\x01\x02"[..];
    let cases = [
        (&b"P1 3 1 1#c\n01"[..], &b"P4\n3 1\n\xA0"[..]),
        (b"P2\x0B2\x0C1\t255 1 # two\n2", grey),
        (b"P3 1 1 1000 1 2 1000\n", b"P6\n1 1\n1000\n\0\x01\0\x02\x03\xE8"),
        (b"P5 2 1 255 \x01\x02\0\0\n", grey),
        (b"P5\r\n2 1\r\n255\r\n\x01\x02", grey),
        (b"P5 2 1 255\r\n\x02", b"P5\n2 1\n255\n\n\x02"),
        (
            b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE\nENDHDR\n\x01\0\x02\0",
            grey,
        ),
    ];
    for (file, expected) in cases {
        assert_eq!(convert(file, Target::Pnm), expected, "{}", file.escape_ascii());
    }
}

#[test]
fn a_first_frame_grows_the_canvas() {
    let file = gif_of(1, 1, &[image([0, 0, 2, 2], 0, &[0, 1, 2, 3])]);
    assert_eq!(convert(&file, Target::Pgm), b"P5\n2 2\n255\n\x00\x55\xAA\xFF");
}

#[test]
fn gif_to_gif_plays_alike() {
    let frames = [(50, 1), (0, 2), (7, 3)].map(|(delay, index)| {
        [control(1, delay, None), image([0, 0, 2, 1], 0, &[index; 2])].concat()
    });
    let mut thrice = endless_loop();
    thrice[16] = 3;
    for looping in [Vec::new(), thrice] {
        let mut file = gif_of(2, 1, &[looping, frames.concat()]);
        file[12] = 100;
        let (output, report) = convert_with(&file, Target::Gif, &Options::default()).unwrap();
        let appearance = options(|options| options.appearance = true);
        let verdict = lzwimg::verify_against(
            &Input::from_bytes(output),
            &Input::from_bytes(file),
            &appearance,
        );
        assert_eq!((verdict.status, codes(&report)), (lzwimg::Status::Valid, vec![]));
    }
}

#[test]
fn orientation_is_applied() {
    let upright = ["abcdef", "cbafed", "fedcba", "defabc", "adbecf", "daebfc", "fcebda", "cfbead"];
    for (orientation, pixels) in (1..).zip(upright) {
        let file = CLASSIC.file(&[Ifd::image(3, 2, 1, 8, 2, b"abcdef").short(274, orientation)]);
        let size = if orientation < 5 { "3 2" } else { "2 3" };
        assert_eq!(convert(&file, Target::Pgm), format!("P5\n{size}\n255\n{pixels}").as_bytes());
    }
}

#[test]
fn rounding_is_named_and_not_called_unchanged() {
    let scratch = Scratch::new();
    scratch.write("a.pgm", b"P5 2 1 100 \x01\x02");
    let ran = scratch.run("convert a.pgm a.gif").exits(0);
    assert!(ran.text().contains("maxval 100") && !ran.text().contains("no pixel changed"));
}

#[test]
fn png_and_bmp_hold_palette_grey_rgb_and_alpha() {
    let pam = |kind: &str, depth: usize, white: u16, data: Vec<u8>| {
        let header = format!(
            "P7\nWIDTH 21\nHEIGHT 20\nDEPTH {depth}\nMAXVAL {white}\nTUPLTYPE {kind}\nENDHDR\n"
        );
        [header.into_bytes(), data].concat()
    };
    let few = |len| noise(len, 1).iter().map(|byte| byte & 0x80).collect();
    let both = [Target::Png, Target::Bmp];
    let cases = [
        (pam("GRAYSCALE", 1, 255, noise(420, 1)), &both[..]),
        (pam("GRAYSCALE", 1, 255, few(420)), &both),
        (pam("RGB", 3, 255, few(1260)), &both),
        (pam("RGB", 3, 255, noise(1260, 1)), &both),
        (pam("RGB_ALPHA", 4, 255, few(1680)), &both),
        (pam("RGB_ALPHA", 4, 255, noise(1680, 1)), &both),
        (pam("GRAYSCALE_ALPHA", 2, 65535, noise(1680, 1)), &both[..1]),
        (pam("RGB", 3, 65535, noise(2520, 1)), &both[..1]),
    ];
    for (file, targets) in cases {
        for &target in targets {
            let converted = convert(&file, target);
            assert!(convert(&converted, Target::Pam) == file, "{target:?}");
            let archive = options(|options| options.archive = Some(Default::default()));
            let (packed, report) = attempt(lzwimg::compress, &converted, &archive).unwrap();
            assert_eq!(report.quality(), Some(101.0 - 3.0 * (420.0 / packed.len() as f64)));
        }
    }
}
