//! A bound on the error, and a size to fit.

use std::sync::{Arc, Mutex};

use base64::prelude::{BASE64_STANDARD, Engine};
use lzwimg::{Error, FindingCode, Options, Progress, Remedy, Status};
use proptest::prelude::*;

use super::{largest_error, optimizing, pictures, rebuild, whole};
use crate::build::animation::{Animation, Shown, animations};
use crate::build::gif::extension;
use crate::build::noise;
use crate::support::*;

fn fitting(most: usize) -> Options {
    options(|options| options.max_size = Some(most as u64))
}

/// The size that a refusal names as the smallest.
fn smallest_named(refusal: &Error) -> usize {
    assert_eq!(refusal.code(), FindingCode::TooLarge);
    let rest = refusal.finding().message.split_once("was reached is ").unwrap().1;
    rest.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn any_animation_fits_within_its_reported_bound_or_names_a_size_that_does() {
    let [refusals, lossy_results]: [Checks; 2] = Default::default();
    proptest!(property_config(150), |(
        animation in animations(),
        percent in 40..110usize,
        cap in prop::option::of(0..=255u8)
    )| {
        let file = animation.file();
        let exact = rebuild(&file, &optimizing()).0;
        let mut options = fitting(exact.len() * percent / 100);
        options.max_error = cap;
        if let Err(refusal) = attempt(lzwimg::compress, &file, &options) {
            let smallest = smallest_named(&refusal);
            prop_assert!(options.max_size < Some(smallest as u64) && smallest <= exact.len());
            options.max_size = Some(smallest as u64);
            refusals.add(1);
        }
        let (output, report) = rebuild(&file, &options);
        prop_assert!(Some(output.len() as u64) <= options.max_size);
        prop_assert!(percent < 100 || output == exact);
        if !codes(&report).contains(&"frames-kept") {
            let error = largest_error(&pictures(&output), &animation.pictures());
            prop_assert_eq!(report.fidelity.unwrap().max_error, error);
            prop_assert!(error <= cap.unwrap_or(64));
            lossy_results.add(usize::from(error > 0));
        }
        prop_assert_eq!(verify(&output).status, Status::Valid);
    });
    refusals.assert_at_least(10);
    lossy_results.assert_at_least(10);
}

#[test]
fn the_size_that_a_refusal_offers_is_accepted_and_the_cap_alone_does_not_beat_it() {
    let lossy_results = Checks::default();
    proptest!(property_config(40), |(
        animation in animations(),
        cap in 0..=80u8,
        careful in any::<bool>(),
        strip in any::<bool>()
    )| {
        let file = animation.file();
        let size = |max_error: u8, max_size: Option<usize>| {
            let options = options(|options| {
                (options.careful, options.strip) = (careful, strip);
                options.max_error = Some(max_error);
                options.max_size = max_size.map(|most| most as u64);
            });
            let result = attempt(lzwimg::compress, &file, &options);
            result.map(|(output, _)| output.len()).map_err(|refusal| smallest_named(&refusal))
        };
        let smallest = size(cap, Some(1)).unwrap_err();
        prop_assert_eq!(size(cap, Some(smallest)), Ok(smallest));
        prop_assert_eq!(size(cap, Some(smallest - 1)), Err(smallest));
        prop_assert!(size(cap, None).unwrap() >= smallest);
        lossy_results.add(usize::from(Ok(smallest) != size(0, None)));
    });
    lossy_results.assert_at_least(5);
}

#[test]
fn the_smallest_file_can_be_kept_and_is_checked_like_any_other() {
    let (file, mut options) = (fixture("drift.gif"), fitting(100));
    let smallest = smallest_named(&attempt(lzwimg::compress, &file, &options).unwrap_err());
    options.keep_too_large = true;
    let (output, report) = attempt(lzwimg::compress, &file, &options).unwrap();
    assert_eq!((output.len(), codes(&report)), (smallest, vec!["too-large"]));
    assert!((1..=64).contains(&report.fidelity.unwrap().max_error));
}

#[test]
fn a_tight_size_gets_a_tight_bound_where_that_keeps_the_shapes() {
    // With the cap of 64 for a bound, these sizes leave the sun ragged, and specks of it in the sky.
    for most in [6500, 7500, 9000] {
        let error = rebuild(&fixture("drift.gif"), &fitting(most)).1.fidelity.unwrap().max_error;
        assert!(error <= 32, "off by {error} at {most}");
    }
}

#[test]
fn the_room_is_used_and_more_of_it_looks_better() {
    // At a tight size the best-looking file has a tight bound, under which the size falls in steps.
    let psnr = [(4000, 75), (6500, 75), (12_000, 94), (14_000, 94)].map(|(most, least_percent)| {
        let (output, report) = rebuild(&fixture("drift.gif"), &fitting(most));
        assert!(
            (most * least_percent / 100..=most).contains(&output.len()),
            "{} of {most}",
            output.len()
        );
        report.fidelity.unwrap().psnr.unwrap()
    });
    assert!(psnr.is_sorted(), "{psnr:?}");
}

#[test]
fn a_refusal_names_the_setting_that_stands_in_the_way() {
    let refusal = |inserted: Vec<u8>| {
        let mut file = fixture("drift.gif");
        file.splice(781..781, inserted);
        attempt(lzwimg::compress, &file, &fitting(5000)).unwrap_err().finding().clone()
    };
    let stray = refusal(vec![0; 3]);
    assert!(stray.remedy == Some(Remedy::StripToRebuild) && !stray.message.contains("fewer"));
    let comment = refusal(extension(0xFE, &[b'x'; 6000]));
    assert!(comment.remedy == Some(Remedy::Strip) && comment.scale_percent.is_none());
}

#[test]
fn a_lossy_result_is_no_larger_than_its_exact_rebuild() {
    let file = fixture("drift.gif");
    let smallest = smallest_named(&attempt(lzwimg::compress, &file, &fitting(1)).unwrap_err());
    for options in [fitting(smallest), options(|options| options.max_error = Some(100))] {
        let (output, report) = rebuild(&file, &options);
        // Few of the original's colours are left, and the palette holds only those.
        assert!(Animation::read(&output).palette.len() < Animation::read(&file).palette.len());
        assert!(100 * rebuild(&output, &optimizing()).0.len() >= 99 * output.len());
        let error = largest_error(&pictures(&output), &pictures(&file));
        assert_eq!(report.fidelity.unwrap().max_error, error);
    }
}

#[test]
fn only_a_result_that_looks_plainly_worse_says_so() {
    let file = fixture("drift.gif");
    let smallest = smallest_named(&attempt(lzwimg::compress, &file, &fitting(1)).unwrap_err());
    let report = rebuild(&file, &fitting(smallest)).1;
    assert_eq!(codes(&report), ["degraded"]);
    assert!((10..90).contains(&report.findings[0].scale_percent.unwrap()));
    assert!(codes(&rebuild(&file, &fitting(12_000)).1).is_empty());

    let mut talkative = file;
    talkative.splice(781..781, extension(0xFE, &[b'x'; 20_000]));
    let warning = &rebuild(&talkative, &fitting(22_000)).1.findings[0];
    assert_eq!((warning.code, warning.remedy), (FindingCode::Degraded, Some(Remedy::Strip)));
}

#[test]
#[ignore = "needs gifsicle"]
fn the_command_that_scales_a_gif_makes_it_fit() {
    require("gifsicle --version");
    let mut talkative = fixture("drift.gif");
    talkative.splice(781..781, extension(0xFE, &[b'x'; 6000]));
    for (job, output, most) in [
        ("compress 'my a.gif' --careful", "my a_compressed.gif", 1000),
        ("compress '#a.gif' --in-place --accept-loss", "#a_scaled2.gif", 1000),
        ("compress 'my a.gif' -o degraded.gif", "degraded_scaled.gif", 3500),
        ("compress talkative.gif -o out.gif", "out.gif", 900),
        ("convert a.tif out.gif", "out.gif", 900),
    ] {
        let scratch = Scratch::new();
        for name in ["my a.gif", "#a.gif", "#a_scaled.gif"] {
            scratch.write(name, &fixture("drift.gif"));
        }
        scratch.write("talkative.gif", &talkative);
        scratch.run("convert talkative.gif a.tif").exits(0);
        let said =
            scratch.shell(&format!("COLUMNS=40 lzwimg {job} --max-size {most} 2>&1 || true"));
        let line = said.text().lines().find_map(|line| line.split_once("gifsicle can scale it: "));
        let command = line.unwrap_or_else(|| panic!("{}", said.text())).1;
        assert_eq!(command.contains("--careful"), job.contains("--careful"));
        assert_eq!(command.contains("--strip"), job.contains("talkative"));
        scratch.shell(command).exits(0);
        assert!(scratch.read(output).len() <= most, "{command}");
    }
}

#[test]
fn the_progress_of_a_search_or_a_refusal_adds_up_in_small_steps() {
    for most in [100, 8000, 25_000, 40_000] {
        let steps = Arc::new(Mutex::new(Vec::new()));
        let mut options = fitting(most);
        let heard = steps.clone();
        options.progress = Progress::new(move |share| heard.lock().unwrap().push(share));
        let result = attempt(lzwimg::compress, &fixture("drift.gif"), &options);
        assert_eq!(result.is_err(), most == 100);
        let steps = steps.lock().unwrap();
        let done: f64 = steps.iter().sum();
        assert!((0.95..=1.001).contains(&done), "{done} for {most}");
        let is_lossy = most < 20_000;
        assert!(!is_lossy || steps.iter().all(|&step| step < 0.3), "{steps:?} for {most}");
    }
}

#[test]
fn every_command_keeps_to_the_size_or_writes_nothing() {
    let scratch = Scratch::new();
    scratch.write("a.gif", &fixture("drift.gif"));
    scratch.write("a.tif", &fixture("sample.tif"));
    let said = scratch.run("compress a.gif -o one.gif --max-size 7,5kB -j 1").exits(0);
    assert!(said.text().contains("off by at most") && said.text().contains("PSNR"));
    scratch.run("compress a.gif -o three.gif --max-size 7500 -j 3").exits(0);
    assert_eq!(scratch.read("one.gif"), scratch.read("three.gif"));
    let foreseen = scratch.run("report a.gif --max-size 7.5K --json").exits(0).json();
    assert_eq!(foreseen[0]["output_bytes"], scratch.read("one.gif").len());
    scratch.run("convert a.gif converted.gif --max-size 7500").exits(0);
    assert!(scratch.read("converted.gif").len() <= 7500);
    scratch.run("compress a.tif -o fits.tif --max-size 100k").exits(0);

    let before = scratch.files();
    scratch.run("compress a.gif --max-size 200").complains(1, "only fewer or smaller frames");
    scratch.run("compress a.gif --max-size 7500 --max-error 2").complains(1, "at most 2,");
    scratch.run("convert a.gif b.gif --max-size 200").complains(1, "the smallest size that");
    scratch.run("compress a.tif --max-size 10k").complains(1, "only a GIF is made lossy");
    scratch.run("convert a.gif b.tif --max-size 200").complains(1, "does not fit");
    scratch.run("compress a.gif --max-size 1,500k").complains(2, "thousands or decimals");
    scratch.run("compress a.gif --max-size 8M --in-place").complains(2, "--accept-loss");
    assert_eq!((scratch.files(), scratch.read("a.gif")), (before, fixture("drift.gif")));
    scratch.run("compress a.gif --max-size 7500 --in-place --accept-loss").exits(0);
    assert_eq!(scratch.read("a.gif"), scratch.read("one.gif"));
}

#[test]
fn a_pale_square_stays_and_leaves_no_trail() {
    let (ground, pale) = (200, 188);
    let frame = |step: usize| {
        let covered = |pixel: usize| {
            (8..32).contains(&(pixel / 96)) && (8 * step..8 * step + 24).contains(&(pixel % 96))
        };
        // The noise below gives the bound something to gain.
        let index = |(pixel, random): (usize, u8)| match pixel / 96 {
            40.. => random % 32,
            _ if covered(pixel) => pale,
            _ => ground,
        };
        whole([96, 64], noise(96 * 64, step as u64).into_iter().enumerate().map(index).collect())
    };
    let palette = (0..=255).map(|grey| [grey; 3]).collect();
    let animation = Animation { size: [96, 64], palette, cels: (0..9).map(frame).collect() };
    let (output, report) =
        rebuild(&animation.file(), &options(|options| options.max_error = Some(24)));
    assert!(report.fidelity.unwrap().max_error > 8);
    let shown = pictures(&output);
    assert_eq!(shown.len(), 9);
    for ((ours, _), (theirs, _)) in shown.iter().zip(&animation.pictures()) {
        for corner in (0..5).flat_map(|y| (0..12).map(move |x| 8 * (96 * y + x))) {
            let block = (0..64).map(|pixel| corner + pixel / 8 * 96 + pixel % 8);
            let sum: i32 = block.map(|at| i32::from(ours[at][0]) - i32::from(theirs[at][0])).sum();
            assert!(sum.abs() <= 3 * 64, "a block is off by {}", sum / 64);
        }
    }
}

/// A square or a disc that moves `speed` pixels a frame over a flat ground. The 8 rows of noise below
/// give the bound something to gain.
fn faint_shape([ground, shape]: [u8; 2], side: usize, speed: usize, is_disc: bool) -> Animation {
    let frame = |step: usize| {
        let index = |(pixel, random): (usize, u8)| {
            // Twice the distances from the shape's middle.
            let x = (2 * (pixel % 64) + 1).abs_diff(2 * (2 + speed * step) + side);
            let y = (2 * (pixel / 64) + 1).abs_diff(2 * 4 + side);
            let is_covered = if is_disc { x * x + y * y <= side * side } else { x.max(y) < side };
            match pixel / 64 {
                40.. => 100 + random % 32,
                _ if is_covered => shape,
                _ => ground,
            }
        };
        whole([64, 48], noise(64 * 48, 0).into_iter().enumerate().map(index).collect())
    };
    let palette = (0..=255).map(|grey| [grey; 3]).collect();
    Animation { size: [64, 48], palette, cels: (0..6).map(frame).collect() }
}

#[test]
fn a_faint_shape_of_any_size_is_neither_left_out_nor_leaves_a_trail() {
    let contrasts = [[10, 15], [10, 18], [0, 30], [24, 12], [240, 234], [200, 216]];
    let shapes =
        [(1, 3, false), (2, 1, false), (5, 1, true), (7, 5, false), (12, 1, true), (24, 4, false)];
    for (greys, (side, speed, is_disc)) in
        contrasts.into_iter().flat_map(|greys| shapes.map(|shape| (greys, shape)))
    {
        let animation = faint_shape(greys, side, speed, is_disc);
        let file = animation.file();
        let bounded = |bound| options(|options| options.max_error = Some(bound));
        let fitting = |most: usize| {
            let mut options = bounded(32);
            options.max_size = Some(most as u64);
            options
        };
        let smallest = smallest_named(&attempt(lzwimg::compress, &file, &fitting(1)).unwrap_err());
        for options in [bounded(16), bounded(32), fitting(smallest)] {
            let (output, report) = rebuild(&file, &options);
            assert!(report.fidelity.unwrap().max_error > 4, "the noise has to lose something");
            let above_noise = |mut film: Vec<(Shown, u32)>| {
                film.iter_mut().for_each(|(picture, _)| picture.truncate(64 * 40));
                film
            };
            let error =
                largest_error(&above_noise(pictures(&output)), &above_noise(animation.pictures()));
            assert!(error <= 4, "{greys:?}, side {side}, {:?}: off by {error}", options.max_error);
        }
    }
}

#[test]
fn notes_say_why_a_file_is_not_smaller() {
    let scratch = Scratch::new();
    scratch.write("dithered.gif", &fixture("sample.gif"));
    let said = scratch.run("compress dithered.gif --max-error 8").exits(0);
    assert!(said.text().contains("[bound-unused]") && said.text().contains("--max-size"));

    let mut talkative = fixture("drift.gif");
    talkative.splice(781..781, extension(0xFE, &[b'x'; 2000]));
    scratch.write("talkative.gif", &talkative);
    let is_noted = |flags: &str| {
        let said = scratch.run(&format!("compress talkative.gif -o a.gif --overwrite {flags}"));
        said.exits(0).text().contains("--strip drops")
    };
    assert!(is_noted("-O") && !is_noted("-O --strip"));
    let said = scratch.run("verify dithered_compressed.gif --against dithered.gif").exits(1);
    assert!(said.text().contains("--appearance"));
    let said = scratch.run("verify a.gif --against dithered.gif").exits(1);
    assert!(!said.text().contains("--appearance"));
}

#[test]
fn a_lossy_report_gives_the_error_and_never_says_lossless() {
    let scratch = Scratch::new();
    scratch.write("drift.gif", &fixture("drift.gif"));
    let ran = scratch.run("compress drift.gif -o a.gif --max-error 24 -j 1").exits(0);
    assert!(ran.text().contains("PSNR") && !ran.text().contains("lossless"));
    let record =
        &scratch.run("compress drift.gif -o b.gif --max-error 24 -j 3 --json").exits(0).json()[0];
    assert_eq!(scratch.read("a.gif"), scratch.read("b.gif"));
    let [ours, theirs] = ["a.gif", "drift.gif"].map(|name| pictures(&scratch.read(name)));
    let squares = |(a, b): (&(Shown, u32), &(Shown, u32))| {
        a.0.as_flattened()
            .iter()
            .zip(b.0.as_flattened())
            .map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2))
            .sum::<f64>()
    };
    let mean = ours.iter().zip(&theirs).map(squares).sum::<f64>()
        / (3 * ours.len() * ours[0].0.len()) as f64;
    assert!((record["psnr"].as_f64().unwrap() - 10.0 * (65025.0 / mean).log10()).abs() < 0.001);
    assert_eq!(record["max_error"], largest_error(&ours, &theirs));
    let foreseen =
        scratch.run("report drift.gif --max-error 24 --json --html a.html").exits(0).json();
    assert_eq!(
        (&foreseen[0]["output_bytes"], &foreseen[0]["psnr"]),
        (&record["output_bytes"], &record["psnr"])
    );
    let page = String::from_utf8(scratch.read("a.html")).unwrap();
    assert!(
        page.contains(&BASE64_STANDARD.encode(scratch.read("a.gif"))) && !page.contains("lossless")
    );
    scratch.run("compress drift.gif --in-place --max-error 24").complains(2, "--accept-loss");
}

#[test]
fn a_small_bound_gives_no_larger_file_than_none() {
    let size = |bound| {
        rebuild(&fixture("drift.gif"), &options(|options| options.max_error = Some(bound))).0.len()
    };
    assert!(size(4) <= size(0) && 2 * size(32) < size(0));
}
