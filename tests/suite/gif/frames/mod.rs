//! Rebuilt animations show the same pictures, or stay within their bound.

mod lossy;
mod other_readers;
mod small_decoders;

use base64::prelude::{BASE64_STANDARD, Engine};
use image::AnimationDecoder;
use lzwimg::lzw::Effort;
use lzwimg::{GifReader, Input, Options, Remedy, Report, Status};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::build::animation::{Animation, Cel, Shown, animations, palette};
use crate::build::gif::{control, endless_loop, extension, image};
use crate::build::{gif_of, noise};
use crate::support::*;

fn optimizing() -> Options {
    options(|options| options.optimize_frames = true)
}

fn rebuild(file: &[u8], options: &Options) -> (Vec<u8>, Report) {
    attempt(lzwimg::compress, file, options).unwrap()
}

/// As the `image` crate composes them.
fn pictures(file: &[u8]) -> Vec<(Shown, u32)> {
    let decoder = image::codecs::gif::GifDecoder::new(std::io::Cursor::new(file)).unwrap();
    let picture = |frame: image::Frame| {
        let delay = frame.delay().numer_denom_ms().0 / 10;
        let pixels =
            frame.buffer().pixels().map(|pixel| if pixel[3] == 0 { [0; 4] } else { pixel.0 });
        (pixels.collect(), if delay < 2 { 10 } else { delay })
    };
    decoder.into_frames().map(|frame| picture(frame.unwrap())).collect()
}

/// The largest difference in a channel at any moment. Transparency differs by 255.
fn largest_error(ours: &[(Shown, u32)], theirs: &[(Shown, u32)]) -> u8 {
    let moments = |film: &[(Shown, u32)]| -> Vec<usize> {
        film.iter()
            .enumerate()
            .flat_map(|(number, (_, time))| vec![number; *time as usize])
            .collect()
    };
    assert_eq!(moments(ours).len(), moments(theirs).len(), "the running times differ");
    let mut pairs: Vec<_> = moments(ours).into_iter().zip(moments(theirs)).collect();
    pairs.dedup();
    let samples = pairs
        .into_iter()
        .flat_map(|(a, b)| ours[a].0.as_flattened().iter().zip(theirs[b].0.as_flattened()));
    samples.map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}

/// Asserts that the frames were rebuilt, and look the same.
#[track_caller]
fn rebuilt_exactly(animation: &Animation, options: &Options) -> Vec<u8> {
    let (output, report) = rebuild(&animation.file(), options);
    assert_eq!(codes(&report), [""; 0], "{:?}", report.findings);
    assert_eq!(largest_error(&pictures(&output), &animation.pictures()), 0);
    output
}

fn whole(size: [u16; 2], indices: Vec<u8>) -> Cel {
    Cel { area: [0, 0, size[0], size[1]], disposal: 1, delay: 5, indices, ..Cel::default() }
}

/// A square that moves over `background`, in whole frames.
fn moving_square(background: &[u8], change: impl Fn(Cel) -> Cel) -> Animation {
    let frame = |step: usize| {
        let covered = |pixel: usize| {
            (8..20).contains(&(pixel / 64)) && (pixel % 64).abs_diff(8 + 9 * step) < 6
        };
        change(whole(
            [64, 32],
            (0..2048).map(|pixel| if covered(pixel) { 1 } else { background[pixel] }).collect(),
        ))
    };
    Animation { size: [64, 32], palette: palette(256, 1), cels: (0..6).map(frame).collect() }
}

#[test]
fn any_animation_keeps_its_appearance_and_bound() {
    let rebuilt = Checks::default();
    proptest!(property_config(300), |(
        animation in animations(),
        bound in prop::option::of(0..90u8),
        careful in prop::bool::weighted(0.2),
        effort in prop_oneof![8 => Just(Effort::Default), 1 => Just(Effort::Fast), 1 => Just(Effort::Max)]
    )| {
        let file = animation.file();
        let plain = Options::default();
        let mut options = optimizing();
        (options.max_error, options.careful, options.effort) = (bound, careful, effort);
        let (output, report) = rebuild(&file, &options);
        let error = if codes(&report).contains(&"frames-kept") {
            prop_assert_eq!(against(&output, &file).status, Status::Valid);
            0
        } else {
            rebuilt.add(1);
            other_readers::assert_readers_agree(&output, animation.cels[0].area);
            largest_error(&pictures(&output), &animation.pictures())
        };
        prop_assert!(error <= bound.unwrap_or(0));
        prop_assert_eq!(report.fidelity.unwrap().max_error, error);
        prop_assert_eq!(verify(&output).status, Status::Valid);
        prop_assert!(careful || effort == Effort::Fast || output.len() <= rebuild(&file, &plain).0.len());
    });
    rebuilt.assert_at_least(100);
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_shows_the_same_pictures_of_input_and_output() {
    require("command -v chromium");
    let mut runner = TestRunner::new(property_config(1));
    let mut pairs = Vec::new();
    while pairs.len() < 60 {
        let file = animations().new_tree(&mut runner).unwrap().current().file();
        let (output, report) = rebuild(&file, &optimizing());
        if report.findings.is_empty() {
            pairs.push([file, output].map(|gif| BASE64_STANDARD.encode(gif)));
        }
    }
    let scratch = Scratch::new();
    let page = format!("<title>{pairs:?}</title><script>{}</script>", include_str!("timelines.js"));
    scratch.write("a.html", page.as_bytes());
    assert_eq!(scratch.chromium_result("a.html").exits(0).text(), "same ".repeat(pairs.len()));
}

#[test]
fn the_highest_effort_keeps_a_background_that_comes_back() {
    let background = noise(2048, 1);
    let covered = |mark: usize| (0..2048).map(|pixel| u8::from(pixel == mark)).collect();
    let shown = [background.clone(), covered(5), covered(900), background];
    let cels = shown.map(|indices| whole([64, 32], indices)).into();
    let animation = Animation { size: [64, 32], palette: palette(256, 1), cels };
    let mut options = optimizing();
    options.gif_readers = vec![GifReader::Browsers];
    let default = rebuilt_exactly(&animation, &options).len();
    options.effort = Effort::Max;
    assert!(rebuilt_exactly(&animation, &options).len() + 2000 < default);
}

/// Pixels as a lossy encoder leaves them: each part is a string that its table has just then.
/// The first thousand strings are the same for every `seed`.
fn suited_to_one_table(seed: u64) -> Vec<u8> {
    let mut strings: Vec<_> = (0..=255).map(|index| vec![index]).collect();
    let mut pixels = vec![0];
    let mut previous = vec![0];
    for &pair in [noise(2000, 99), noise(5000, seed)].concat().as_chunks::<2>().0 {
        let back = usize::from(u16::from_le_bytes(pair)) % strings.len().min(1000);
        let string = strings[strings.len() - 1 - back].clone();
        strings.push([&previous[..], &string[..1]].concat());
        pixels.extend(&string);
        previous = string;
    }
    pixels
}

#[test]
fn the_highest_effort_is_not_spent_where_a_quick_trial_loses_by_far() {
    // Cropping drops the rows from which each frame's table learns.
    let cels = (0..16)
        .map(|seed| whole([120, 100], suited_to_one_table(seed)[..12_000].to_vec()))
        .collect();
    let tuned = Animation { size: [120, 100], palette: palette(256, 1), cels }.file();
    let mut options = optimizing();
    options.effort = Effort::Max;
    let findings = rebuild(&tuned, &options).1.findings;
    assert!(findings.iter().any(|found| found.message.contains("quick trial")), "{findings:?}");
}

#[test]
fn whole_frames_are_noted_and_shrink_to_what_changed() {
    let animation = moving_square(&noise(2048, 1), |cel| cel);
    let (plain, report) = rebuild(&animation.file(), &Options::default());
    assert!(codes(&report).contains(&"whole-frames"));
    let [default, max] = [Effort::Default, Effort::Max].map(|effort| {
        let mut options = optimizing();
        options.effort = effort;
        rebuilt_exactly(&animation, &options).len()
    });
    assert!(max <= default && 3 * default < plain.len());
}

#[test]
fn pixels_may_turn_transparent() {
    let sprite = moving_square(&[0; 2048], |cel| Cel { transparent: Some(0), disposal: 2, ..cel });
    assert!(rebuilt_exactly(&sprite, &optimizing()).len() < 400);
}

#[test]
fn full_palettes_and_more_than_256_colours_on_the_screen() {
    let tile = |number: u16, disposal| Cel {
        area: [16 * (number % 3), 0, 16, 64],
        palette: palette(256, number.into()),
        disposal,
        ..whole([16, 64], (0..1024).map(|pixel| (pixel / 4) as u8).collect())
    };
    let cels = vec![
        whole([48, 64], vec![0; 3072]),
        tile(0, 1),
        tile(1, 1),
        tile(2, 1),
        tile(3, 3),
        tile(5, 3),
        tile(1, 1),
    ];
    rebuilt_exactly(&Animation { size: [48, 64], palette: palette(256, 9), cels }, &optimizing());
}

#[test]
fn equal_frames_join_only_where_every_reader_keeps_the_time() {
    let frames = |delays: &[u8]| {
        let cels =
            delays.iter().map(|&delay| Cel { delay, ..whole([40, 40], noise(1600, 1)) }).collect();
        let output = rebuilt_exactly(
            &Animation { size: [40, 40], palette: palette(256, 1), cels },
            &optimizing(),
        );
        pictures(&output).iter().map(|(_, time)| *time).collect::<Vec<_>>()
    };
    assert_eq!(frames(&[2, 3, 250, 250]), [505]);
    assert_eq!(frames(&[0, 1, 5, 5]), [10, 10, 10]);
}

#[test]
fn extensions_stay_unless_they_are_stripped() {
    let application = |name: &[u8]| [b"\x21\xFF\x0B", name, b"\x03abc\0"].concat();
    let kept = [endless_loop(), application(b"ICCRGBG1012")];
    let stripped =
        [extension(0xFE, b"a comment"), application(b"XMP DataXMP"), application(b"PRIVATE 1.0")];
    let frame = [control(1, 5, None), image([0, 0, 40, 40], 0, &[1; 1600])].concat();
    let blocks = [&kept[..], &stripped[..2], &[frame.clone(), stripped[2].clone(), frame]].concat();
    let mut file = [gif_of(40, 40, &blocks), b"after".to_vec()].concat();
    file[12] = 77;
    for (optimize, strip) in [(true, false), (true, true), (false, true)] {
        let (output, report) = rebuild(
            &file,
            &options(|options| (options.optimize_frames, options.strip) = (optimize, strip)),
        );
        assert!(output[12] == 77 && kept.iter().all(|block| find(&output, block).is_some()));
        assert!(stripped.iter().all(|block| find(&output, block).is_none() == strip));
        assert_eq!(output.ends_with(b";after"), !strip);
        let said = report.findings.iter().any(|finding| {
            finding.message == "dropped: comments, XMP, private extensions, data after the trailer"
        });
        assert_eq!((said, pictures(&output)[0].0.len()), (strip, 1600));
    }
}

#[test]
fn what_readers_disagree_on_is_only_re_encoded() {
    let full = |index| image([0, 0, 40, 40], 0, &[index; 1600]);
    let dot = image([0, 0, 1, 1], 0, &[2]);
    let cases = [
        (vec![extension(0x01, &[0; 12]), full(1)], "plain text"),
        (vec![extension(0xF9, &[2, 0, 0, 0]), full(1)], "user's input"),
        (vec![image([1, 0, 40, 40], 0, &[1; 1600])], "outside the screen"),
        (vec![extension(0xF9, &[0; 5]), full(1)], "wrong length"),
        (vec![full(9)], "no colour"),
        (vec![control(2, 5, None), full(1), dot.clone()], "transparent in browsers"),
        (vec![dot], "transparent in browsers"),
    ];
    for (blocks, cause) in cases {
        let (_, report) = compress(&gif_of(40, 40, &blocks), &optimizing());
        assert!(report.findings.last().unwrap().message.contains(cause), "{cause}");
    }
}

#[test]
fn what_changes_no_picture_does_not_stop_a_rebuild() {
    let mut animation = moving_square(&noise(2048, 1), |cel| cel);
    let clean = rebuilt_exactly(&animation, &optimizing());
    let mut stray = animation.file();
    stray.splice(800..800, [0; 3]);
    let kept = rebuild(&stray, &optimizing()).1.findings;
    assert!(kept.iter().any(|found| found.remedy == Some(Remedy::StripToRebuild)), "{kept:?}");
    let stripping = options(|options| (options.optimize_frames, options.strip) = (true, true));
    let (output, report) = rebuild(&stray, &stripping);
    assert_eq!((output, &*report.findings[0].message), (clean, "dropped: stray bytes"));

    // The third frame hides all that the second could leave, and nothing follows the last.
    (animation.cels[1].disposal, animation.cels[5].disposal) = (6, 5);
    rebuilt_exactly(&animation, &optimizing());
    animation.cels[2].transparent = Some(7);
    assert!(codes(&rebuild(&animation.file(), &optimizing()).1).contains(&"frames-kept"));
}

#[test]
fn appearance_tells_pixels_timing_and_looping_apart() {
    let original = moving_square(&[0; 2048], |cel| cel);
    let verdict = |file: Vec<u8>, bound| {
        let options = options(|options| (options.appearance, options.max_error) = (true, bound));
        lzwimg::verify_against(
            &Input::from_bytes(file),
            &Input::from_bytes(original.file()),
            &options,
        )
        .status
    };
    let changed = |change: fn(&mut Animation)| {
        let mut other = original.clone();
        change(&mut other);
        other.file()
    };
    let rebuilt = rebuilt_exactly(&original, &optimizing());
    assert_eq!(against(&rebuilt, &original.file()).status, Status::Invalid);
    assert_eq!(verdict(rebuilt, None), Status::Valid);
    let tinted = changed(|other| other.palette[1][2] ^= 4);
    assert_eq!(
        [3, 4].map(|bound| verdict(tinted.clone(), Some(bound))),
        [Status::Invalid, Status::Valid]
    );
    let mut once = original.file();
    let count = find(&once, b"NETSCAPE").unwrap() + 13;
    once[count] = 1;
    for file in
        [changed(|other| other.cels[2].delay += 1), changed(|other| other.cels[5].delay += 1), once]
    {
        assert_eq!(verdict(file, None), Status::Invalid);
    }
}

#[test]
fn the_last_loop_block_counts() {
    let scratch = Scratch::new();
    let looping = |count: u8| [&endless_loop()[..16], &[count, 0, 0]].concat();
    let frame = |index| [control(1, 5, None), image([0, 0, 40, 40], 0, &[index; 1600])].concat();
    let unknown = [b"\x21\xFF\x0BNETSCAPE9.9", &looping(3)[14..]].concat();
    let blocks = [looping(1), frame(1), looping(2), frame(1), unknown, frame(2)];
    scratch.write("twice.gif", &gif_of(40, 40, &blocks));
    scratch.run("compress twice.gif -o rebuilt.gif -O --strip").exits(0);
    scratch.run("convert twice.gif converted.gif").exits(0);
    for (count, status) in [(1, 1), (2, 0), (3, 1)] {
        scratch.write("one.gif", &gif_of(40, 40, &[looping(count), frame(1), frame(1), frame(2)]));
        for name in ["twice", "rebuilt", "converted"] {
            scratch.run(&format!("verify {name}.gif --against one.gif --appearance")).exits(status);
        }
    }
}

#[test]
fn convert_and_the_cross_check_take_rebuilt_frames() {
    let scratch = Scratch::new();
    let mut animation = moving_square(&noise(2048, 1), |cel| cel);
    animation.cels.push(animation.cels[5].clone());
    scratch.write("a.gif", &animation.file());
    assert!(
        scratch
            .run("compress a.gif -O --cross-check")
            .exits(0)
            .text()
            .contains("(lossless, verified)")
    );
    for arguments in ["a.gif a.tif", "a.tif b.gif", "a.tif c.gif -O"] {
        scratch.run(&format!("convert {arguments}")).exits(0);
    }
    scratch.run("verify c.gif --against b.gif --appearance").exits(0);
    assert!(3 * scratch.read("c.gif").len() < scratch.read("b.gif").len());
}
