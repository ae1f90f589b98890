//! `Options::codec`.

use lzwimg::lzw::Effort;
use lzwimg::{Codec, Predictor, Remedy, Status};

use crate::build::noise;
use crate::build::tiff::{CLASSIC, Ifd};
use crate::support::{Directory, IMAGES, Scratch, against, codes, compress, fixture, options};

/// Noise of 7 bits: LZW cannot shrink it, and Huffman codes can.
fn noisy() -> Vec<u8> {
    let pixels: Vec<_> = noise(300 * 300, 1).iter().map(|byte| byte / 2).collect();
    CLASSIC.file(&[Ifd::image(300, 300, 1, 8, 300, &pixels)])
}

#[test]
fn deflate_shrinks_what_lzw_cannot_and_the_note_says_so() {
    let (_, report) = compress(&noisy(), &options(|options| options.detail = true));
    assert_eq!(
        (report.status, report.findings[0].remedy),
        (Status::Unchanged, Some(Remedy::OtherCodec))
    );
    let part = &report.parts[0];
    assert!(part.deflate_bytes < Some(81_000) && part.lzw_bytes > Some(90_000));
    for codec in [Codec::Deflate, Codec::Smallest] {
        let (output, _) = compress(&noisy(), &options(|options| options.codec = codec));
        assert_eq!(Directory::page(&output, 0).values(259), [8]);
        assert_eq!(Some(Directory::page(&output, 0).strips().len() as u64), part.deflate_bytes);
    }
}

#[test]
fn every_codec_and_effort_loses_nothing_and_smallest_is_smallest() {
    for (name, effort) in
        IMAGES.into_iter().zip([Effort::Fast, Effort::Default].into_iter().cycle())
    {
        let [lzw, deflate, smallest] = [Codec::Lzw, Codec::Deflate, Codec::Smallest].map(|codec| {
            let chosen = options(|options| (options.codec, options.effort) = (codec, effort));
            let (output, _) = compress(&fixture(name), &chosen);
            assert_eq!(against(&output, &fixture(name)).status, Status::Valid);
            output.len()
        });
        assert_eq!(smallest, lzw.min(deflate), "{name}");
    }
}

#[test]
fn deflate_gets_the_predictor_that_imagej_misreads_only_by_name() {
    for (predictor, tag, code) in [
        (Predictor::Auto, vec![], "predictor-not-used"),
        (Predictor::Horizontal, vec![2], "reader-limit"),
    ] {
        let chosen =
            options(|options| (options.codec, options.predictor) = (Codec::Deflate, predictor));
        let (output, report) = compress(&fixture("sample.tif"), &chosen);
        let directory = Directory::page(&output, 0);
        let written =
            if directory.entries.contains_key(&317) { directory.values(317) } else { vec![] };
        assert!(written == tag && codes(&report).contains(&code), "{report:?}");
    }
}

#[test]
fn smallest_tries_deflate_with_a_named_predictor() {
    let [deflate, smallest] = [Codec::Deflate, Codec::Smallest].map(|codec| {
        let chosen =
            options(|options| (options.codec, options.predictor) = (codec, Predictor::Horizontal));
        compress(&fixture("sample.tif"), &chosen).0
    });
    assert!(smallest == deflate);
}

#[test]
fn forcing_lzw_goes_with_no_other_codec() {
    let scratch = Scratch::with_fixtures();
    scratch.run("compress sample.tif --codec deflate --force-lzw").complains(2, "--codec lzw");
}
