//! The `.lzw` archive.

use lzwimg::{ArchiveDialect, FindingCode, Options, Status};

use crate::build::{grey_tiff, noise, texture};
use crate::support::*;

fn pack(file: &[u8], dialect: ArchiveDialect) -> (Vec<u8>, lzwimg::Report) {
    compress(file, &options(|options| options.archive = Some(dialect)))
}

#[test]
fn archives_of_version_1_open() {
    let originals = [
        ("stack", fixture("stack.tif")),
        ("terrain", fixture("terrain.tif")),
        ("stored", b"Stored as it is.\n".to_vec()),
    ];
    for (name, original) in originals {
        let archive = fixture(&format!("archive-v1-{name}.lzw"));
        assert!(archive[8] == 1 && decompress(&archive) == original, "{name}");
    }
}

#[test]
fn any_file_comes_back_byte_for_byte() {
    let others = [
        Vec::new(),
        vec![7],
        noise(70_000, 1),
        texture(3 << 20),
        grey_tiff(1700, 1700),
        grey_tiff(64, 64)[..900].to_vec(),
    ];
    for file in IMAGES.map(fixture).into_iter().chain(others) {
        for dialect in [ArchiveDialect::Tiff, ArchiveDialect::Gif] {
            let (archive, _) = pack(&file, dialect);
            assert!(decompress(&archive) == file && archive.len() <= file.len() + 73);
        }
    }
}

#[test]
fn a_tiff_archive_is_within_three_percent_of_the_lzw_tiff() {
    for name in ["sample.tif", "scan.tif", "stack.tif", "terrain.tif"] {
        let (archive, report) = pack(&fixture(name), ArchiveDialect::Tiff);
        assert!(
            archive.len() * 100 <= compress(&fixture(name), &Options::default()).0.len() * 103,
            "{name}"
        );
        assert!(report.quality().is_some());
    }
    assert_eq!(pack(b"no image", ArchiveDialect::Tiff).1.quality(), None);
}

#[test]
fn every_flipped_missing_or_added_byte_is_noticed() {
    let (archive, _) = pack(&grey_tiff(30, 30), ArchiveDialect::Gif);
    for place in 0..archive.len() {
        let (before, after) = (&archive[..place], &archive[place + 1..]);
        let flipped = [1, 0x80].map(|bit| [before, &[archive[place] ^ bit], after].concat());
        for damaged in flipped.into_iter().chain([
            [before, after].concat(),
            before.to_vec(),
            [&archive[..=place], &[0], after].concat(),
        ]) {
            assert!(
                verify(&damaged).status == Status::Invalid
                    && attempt(lzwimg::decompress, &damaged, &Options::default()).is_err(),
                "{place}"
            );
        }
    }
}

#[test]
fn damage_is_placed_and_blocks_cannot_be_swapped() {
    let (archive, _) = pack(&noise(2 << 20, 2), ArchiveDialect::Tiff);
    let second = 56 + 17 + (1 << 20);
    let places = |file: &[u8]| {
        verify(file)
            .findings
            .iter()
            .map(|finding| (finding.code.name(), finding.chunk, finding.offset.unwrap() as usize))
            .collect::<Vec<_>>()
    };
    let swapped = [&archive[..56], &archive[second..], &archive[56..second]].concat();
    assert_eq!(
        places(&swapped),
        [("bad-checksum", Some(0), 56), ("bad-checksum", Some(1), second)]
    );
    assert_eq!(places(&archive[..second]), [("truncated", Some(1), second)]);
    let mut impossible = archive;
    patch(&mut impossible, second + 4, 0);
    assert_eq!(places(&impossible), [("bad-archive", Some(1), second)]);
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let mut archive = fixture("archive-v1-stored.lzw");
    archive[8] = 2;
    let error = attempt(lzwimg::decompress, &archive, &Options::default()).unwrap_err();
    assert!(error.code() == FindingCode::NewerVersion && error.to_string().contains("version 2"));
}
