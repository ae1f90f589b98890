//! Index fields, and the length and number of extensions: what `verify` says, and what `repair` gives.

use lzwimg::{Options, Status};

use crate::build::animation::{Animation, Cel, palette};
use crate::build::gif::{control, endless_loop, extension, header, image, sub_blocks};
use crate::build::{gif_of, noise};
use crate::support::{attempt, codes, options, verify};

const BACKGROUND: usize = 11;

fn dot(index: u8) -> Vec<u8> {
    image([0, 0, 1, 1], 0, &[index])
}

fn gif(blocks: &[Vec<u8>]) -> Vec<u8> {
    gif_of(1, 1, blocks)
}

/// An extension with a header of its own, as applications and plain text have.
fn headed(label: u8, head: &[u8], data: &[u8]) -> Vec<u8> {
    [&[0x21, label, head.len() as u8], head, &sub_blocks(data)].concat()
}

fn text(foreground: u8, background: u8) -> Vec<u8> {
    headed(1, &[0, 0, 0, 0, 1, 0, 1, 0, 1, 1, foreground, background], b"a")
}

fn looping(fields: &[u8]) -> Vec<u8> {
    headed(0xFF, b"NETSCAPE2.0", fields)
}

/// Repairs a file that has one warning, of this `code`.
#[track_caller]
fn mended(file: &[u8], code: &str) -> (Vec<u8>, Vec<&'static str>) {
    let found = verify(file);
    assert_eq!((found.status, codes(&found)), (Status::Warnings, vec![code]));
    let (repaired, report) = attempt(lzwimg::repair, file, &Options::default()).unwrap();
    assert_eq!(verify(&repaired).findings, []);
    (repaired, codes(&report))
}

#[test]
fn a_background_outside_the_global_palette_becomes_the_first_colour() {
    let mut file = gif(&[dot(1)]);
    file[BACKGROUND] = 3;
    assert_eq!(verify(&file).findings, []);
    file[BACKGROUND] = 4;
    assert_eq!(mended(&file, "index-outside-palette").0, gif(&[dot(1)]));
}

/// Its last frame has two colours that the global palette has no room for.
fn ending_in_a_small_palette() -> Animation {
    let cel = |palette, indices| Cel {
        area: [0, 0, 16, 16],
        delay: 5,
        palette,
        indices,
        ..Cel::default()
    };
    let mut cels: Vec<_> = (0..3)
        .map(|turn| cel(vec![], (0..=255u8).map(|index| index.wrapping_add(turn)).collect()))
        .collect();
    cels.push(cel(palette(2, 9), noise(256, 1).iter().map(|byte| byte % 2).collect()));
    Animation { size: [16, 16], palette: palette(256, 1), cels }
}

#[test]
fn the_last_frames_palette_holds_the_background() {
    let animation = ending_in_a_small_palette();
    let mut file = animation.file();
    file[BACKGROUND] = 200;
    let (repaired, _) = mended(&file, "index-outside-palette");
    assert_eq!(repaired[BACKGROUND], 200);
    assert!(Animation::read(&repaired).pictures() == animation.pictures());
    for max_error in [0, 20] {
        let rebuild = options(|options| {
            options.optimize_frames = true;
            options.max_error = Some(max_error);
        });
        let (rebuilt, report) = attempt(lzwimg::compress, &file, &rebuild).unwrap();
        assert!(!codes(&report).contains(&"frames-kept"));
        assert_eq!(verify(&rebuilt).findings, []);
    }
}

#[test]
fn a_transparent_index_outside_the_palette_is_a_warning_only_if_a_pixel_has_it() {
    let unused = verify(&gif(&[control(0, 0, Some(4)), dot(1)]));
    assert_eq!((unused.status, codes(&unused)), (Status::Valid, vec!["index-outside-palette"]));
    for (own, sizes) in [(vec![], (16, 0)), (palette(2, 2), (4, 16))] {
        let cel = Cel {
            area: [0, 0, 2, 1],
            palette: own,
            transparent: Some(9),
            indices: vec![1, 9],
            ..Cel::default()
        };
        let animation = Animation { size: [2, 1], palette: palette(4, 1), cels: vec![cel] };
        let repaired = Animation::read(&mended(&animation.file(), "index-outside-palette").0);
        assert_eq!(repaired.pictures(), animation.pictures());
        assert_eq!((repaired.palette.len(), repaired.cels[0].palette.len()), sizes);
    }
}

#[test]
fn plain_text_has_colours_of_the_global_palette() {
    for (faulty, sound) in [(text(4, 3), text(0, 3)), (text(3, 255), text(3, 0))] {
        let (repaired, _) = mended(&gif(&[faulty, dot(1)]), "index-outside-palette");
        assert_eq!(repaired, gif(&[sound, dot(1)]));
    }
    let local = [&dot(1)[..9], &[0x80], &[7; 6], &dot(1)[10..]].concat();
    let file = [header(1, 1, &[]), text(0, 0), local, vec![b';']].concat();
    assert_eq!(mended(&file, "index-outside-palette").1, ["repaired", "data-dropped"]);
}

#[test]
fn extensions_get_the_length_and_number_that_browsers_obey() {
    let (first, last) = (control(2, 0, Some(1)), control(1, 20, None));
    let cases = [
        (vec![first.clone(), last.clone(), dot(1)], vec![last.clone(), dot(1)]),
        (vec![dot(1), last.clone()], vec![dot(1)]),
        (vec![endless_loop(), dot(1), looping(&[1, 7, 0])], vec![looping(&[1, 7, 0]), dot(1)]),
        (vec![looping(&[1, 7, 0, 0]), dot(1)], vec![looping(&[1, 7, 0]), dot(1)]),
    ];
    for (faulty, sound) in cases {
        assert_eq!(mended(&gif(&faulty), "bad-block"), (gif(&sound), vec!["repaired"]));
    }
    let buffer = looping(&[2, 0, 4, 0, 0]);
    let sound = gif(&[endless_loop(), buffer, first, text(1, 2), last, dot(1)]);
    assert_eq!(verify(&sound).findings, []);
}

#[test]
fn extensions_that_browsers_pass_over_are_left_out_and_named() {
    let useless = [
        looping(&[1, 7]),
        looping(&[9, 7, 0]),
        extension(0xFF, b""),
        extension(0xFF, b"NETSCAPE2.0\x01\x07\x00"),
        extension(1, b"short"),
    ];
    for block in useless {
        let repaired = mended(&gif(&[block, dot(1)]), "bad-block");
        assert_eq!(repaired, (gif(&[dot(1)]), vec!["repaired", "data-dropped"]));
    }
}

#[test]
fn a_profile_for_each_frame_is_only_a_note() {
    let profile = headed(0xFF, b"ICCRGBG1012", b"profile");
    let found = verify(&gif(&[profile.clone(), dot(1), profile, dot(2)]));
    assert_eq!((found.status, codes(&found)), (Status::Valid, vec!["bad-block"]));
}

#[test]
fn frames_with_two_controls_are_not_rebuilt() {
    let file =
        gif(&[control(1, 0, None), control(1, 9, None), dot(1), control(1, 9, None), dot(1)]);
    let rebuild = options(|options| options.optimize_frames = true);
    let (_, report) = attempt(lzwimg::compress, &file, &rebuild).unwrap();
    assert!(report.findings.iter().any(|found| found.message.contains("two graphic controls")));
}

/// The sub-blocks run on into the next block. Among so many files, some find a true terminator there.
#[test]
fn any_block_without_its_terminator_is_found_and_comes_back_whole() {
    for seed in 0..40 {
        let frame = |number: u64| {
            let indices: Vec<_> =
                noise(6400, 9 * seed + number).iter().map(|byte| byte % 4).collect();
            image([0, 0, 80, 80], 0, &indices)
        };
        let comment = extension(0xFE, b"a comment");
        let blocks = [
            endless_loop(),
            comment.clone(),
            control(1, 9, Some(1)),
            frame(0),
            headed(0xFF, b"PRIVATE 1.0", &[7; 300]),
            frame(1),
            frame(2),
            control(2, 9, None),
            frame(3),
            text(1, 2),
            comment,
        ];
        for open in 0..blocks.len() {
            let mut damaged = blocks.clone();
            damaged[open].pop();
            let (repaired, report) =
                attempt(lzwimg::repair, &gif_of(80, 80, &damaged), &Options::default()).unwrap();
            assert_eq!(codes(&report), ["repaired"], "seed {seed}, block {open}");
            assert!(repaired == gif_of(80, 80, &blocks), "seed {seed}, block {open}");
        }
    }
}

#[test]
fn a_version_with_one_wrong_character_is_mended() {
    let mut file = gif(&[dot(1)]);
    file[5] = b'A';
    assert_eq!(mended(&file, "bad-block").0, gif(&[dot(1)]));
    assert_eq!(codes(&verify(b"GIF is a format for pictures")), ["unknown-format"]);
}
