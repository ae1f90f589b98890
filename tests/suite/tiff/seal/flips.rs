//! No flipped bit changes a sealed picture unseen, with libtiff as judge of the picture.

use std::process::Command;

use lzwimg::{Codec, Seal, Status};

use super::random_tiff::random_tiff;
use super::{block, sealed};
use crate::build::tiff::CLASSIC;
use crate::build::{grey, noise};
use crate::support::*;

fn flipped(file: &[u8], bit: usize) -> Vec<u8> {
    let mut file = file.to_vec();
    file[bit / 8] ^= 1 << (bit % 8);
    file
}

/// The samples that libtiff decodes, and all that it says of their meaning. `None` if it refuses.
fn picture(scratch: &Scratch, file: &[u8]) -> Option<Vec<String>> {
    const MEANINGS: [&str; 10] = [
        "Image Width",
        "Tile Width",
        "Bits/Sample",
        "Sample Format",
        "Photometric",
        "Samples/Pixel",
        "Orientation",
        "Planar",
        "Strip ",
        "Tile (",
    ];
    // A default is the same picture whether it is written out or not.
    const DEFAULTS: [&str; 5] =
        ["Sample: 1", "Pixel: 1", "unsigned integer", "row 0 top, col 0 lhs", "single image plane"];
    scratch.write("a.tif", file);
    let mut tiffinfo = Command::new("tiffinfo");
    let said = tiffinfo.args(["-c", "-d"]).arg(scratch.path("a.tif")).output().unwrap();
    let is_data =
        |line: &str| line.bytes().all(|byte| byte.is_ascii_hexdigit() || b" :".contains(&byte));
    let matters = |line: &&str| {
        let means = MEANINGS.iter().any(|start| line.trim_start().starts_with(start));
        is_data(line) || means && !DEFAULTS.iter().any(|default| line.ends_with(default))
    };
    let text = String::from_utf8_lossy(&said.stdout);
    let lines = text.lines().filter(|line| !line.trim().is_empty()).filter(matters);
    said.status.success().then(|| lines.map(String::from).collect())
}

#[test]
#[ignore = "needs libtiff's tools"]
fn a_flip_that_changes_the_picture_makes_the_file_invalid() {
    require("command -v tiffinfo");
    let (scratch, invalid, judged) = (Scratch::new(), Checks::default(), Checks::default());
    for seed in 0..60 {
        let options = options(|options| {
            options.codec = [Codec::Lzw, Codec::Group4, Codec::Deflate][seed as usize % 3];
            options.reseal = true;
        });
        let (file, report) = compress(&random_tiff(seed), &options);
        let Some(truth) = picture(&scratch, &file) else { continue };
        if report.status != Status::Written {
            continue;
        }
        let dice = noise(4 * 90, seed);
        for (number, &bytes) in dice.as_chunks().0.iter().enumerate() {
            // The directories come first, and get most of the flips.
            let reach = if number % 3 == 0 { file.len() } else { file.len().min(400) };
            let bit = u32::from_le_bytes(bytes) as usize % (8 * reach);
            let changed = flipped(&file, bit);
            let report = verify(&changed);
            if report.status == Status::Invalid {
                invalid.add(1);
                continue;
            }
            let case = format!("seed {seed}, bit {bit}: {:?}", codes(&report));
            assert!(matches!(report.seal, Some(Seal::ProofOnly | Seal::Broken)), "{case}");
            if let Some(shown) = picture(&scratch, &changed) {
                let difference = shown.iter().zip(&truth).find(|(one, other)| one != other);
                assert!(shown == truth, "{case}: {difference:?}");
                judged.add(1);
            }
        }
    }
    invalid.assert_at_least(1000);
    judged.assert_at_least(500);
}

#[test]
fn no_flipped_count_or_offset_hides_the_seal() {
    let file = sealed(&CLASSIC.file(&[grey(64, 64).text(270, "a text of some length")]));
    for bit in 0..8 * block(&file).start {
        let report = verify(&flipped(&file, bit));
        let is_noticed = matches!(report.seal, Some(Seal::ProofOnly | Seal::Broken));
        // Where not even the first directory can be read, no seal is looked for.
        assert!(is_noticed || report.seal.is_none() && report.status == Status::Invalid, "{bit}");
    }
}

#[test]
fn a_chunk_that_has_moved_onto_the_seal_is_seen_far_from_the_end() {
    let page = crate::build::tiff::Ifd::image(64, 64, 1, 8, 64, &noise(64 * 64, 1));
    let mut file = compress(&CLASSIC.file(&[page]), &options(|all| all.reseal = true)).0;
    let (seal, directory) = (block(&file), Directory::page(&file, 0));
    let (offset, entries) =
        (directory.entries[&273] + 8, directory.offset..directory.next_pointer() + 4);
    // An editor appends much, and then the directory.
    file.resize(1 << 20, 0);
    patch(&mut file, offset, seal.start - 100);
    file.extend_from_within(entries);
    patch(&mut file, 4, 1 << 20);
    assert_eq!(codes(&verify(&file)), ["seal-mismatch"]);
}
