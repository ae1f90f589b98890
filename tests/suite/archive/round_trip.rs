//! The `.lzw` archive.

use lzwimg::{ArchiveDialect, Codec, FindingCode, Options, Predictor, Status};
use proptest::prelude::*;

use crate::build::tiff::{CLASSIC, Flavor, Ifd};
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

fn pack_with(file: &[u8], codec: Codec) -> Vec<u8> {
    let options =
        options(|options| (options.archive, options.codec) = (Some(ArchiveDialect::Tiff), codec));
    compress(file, &options).0
}

/// A slope with so many `noisy_bits`, in samples of this size and byte order.
fn slope(
    flavor: Flavor,
    [width, count]: [usize; 2],
    size: usize,
    noisy_bits: u32,
    seed: u64,
) -> Vec<u8> {
    let sample = |(index, random): (usize, &[u8])| {
        let random = number(random, 0, 4) as u64 % (1 << noisy_bits);
        flavor
            .number(((index % width + index / width) as u64 + random).wrapping_sub(seed % 50), size)
    };
    noise(4 * count, seed).chunks(4).enumerate().flat_map(sample).collect()
}

/// Pages that between them take each predictor, low bits, a common factor and the colour transform.
fn varied_pages() -> Vec<u8> {
    let page = |channels: usize, size: usize, bits, seed| {
        let data = slope(CLASSIC, [24 * channels, 24 * 16 * channels], size, bits, seed);
        Ifd::image(24, 16, channels as u64, 8 * size as u64, 16, &data)
    };
    let doubled = Vec::from_iter(page(1, 1, 2, 4).chunks[0].iter().flat_map(|&byte| [byte; 6]));
    let from = |width: u64, pixel: &dyn Fn(u64, u64) -> u64| {
        let pixels = (0..width * 20).map(|index| pixel(index % width, index / width) as u8);
        Ifd::image(width, 20, 1, 8, 20, &Vec::from_iter(pixels))
    };
    let random = noise(2000, 5);
    let random = |index: u64| u64::from(random[index as usize]);
    let mut cloud = vec![128; 37];
    for index in 37..720 {
        let mean = (2 * cloud[index - 1] + cloud[index - 36] + cloud[index - 35]) / 4;
        cloud.push(mean + random(index as u64) % 16 - 7);
    }
    CLASSIC.file(&[
        from(36, &|x, y| cloud[(36 * y + x) as usize]),
        page(1, 2, 6, 1).short(339, 2),
        page(1, 4, 11, 49).short(339, 3),
        page(2, 8, 0, 3),
        Ifd::image(24, 16, 3, 16, 16, &doubled),
        from(31, &|x, y| random(x) + random(y + 40)),
        from(32, &|x, y| random(y) + x),
        from(33, &|x, y| random(x / 4 * 9 + y / 4)),
        from(34, &|x, y| 90 + y + random(34 * y + x) % 32),
        from(35, &|x, y| 200 * (random(35 * y + x) % 2) + 1),
    ])
}

#[test]
fn archives_of_version_2_open() {
    for name in ["lzw", "smallest"] {
        let archive = fixture(&format!("archive-v2-{name}.lzw"));
        assert!(archive[8] == 2 && decompress(&archive) == varied_pages(), "{name}");
    }
}

#[test]
fn pixels_of_random_layout_come_back_and_shrink() {
    let shrunk = Checks::default();
    proptest!(property_config(200), |(
        (width, height, channels) in (1..90usize, 1..70usize, 1..6usize),
        (size, format, noisy_bits) in (prop::sample::select(vec![1, 2, 3, 4, 8]), 1..4u64, 0..14u32),
        (big_endian, big, is_planar, is_tiled) in any::<(bool, bool, bool, bool)>(),
        (pages, seed, cut) in (1..4usize, 0..999u64, 0..400usize),
    )| {
        let flavor = Flavor { big_endian, big };
        let (planes, across) = if is_planar { (channels, 1) } else { (1, channels) };
        let (row, rows) = if is_tiled { (16 * across, 16) } else { (width * across, height) };
        let chunks = planes * if is_tiled { width.div_ceil(16) * height.div_ceil(16) } else { 1 };
        let data = slope(flavor, [row, row * rows * chunks], size, noisy_bits, seed);
        let page = Ifd::image(width as u64, height as u64, channels as u64, 8 * size as u64, height as u64, &vec![0; height]);
        let page = Ifd { chunks: data.chunks(row * rows * size).map(Vec::from).collect(), ..page };
        let page = page.short(339, format).short(284, 1 + u64::from(is_planar));
        let page = if is_tiled { page.tag(278, 4, []).short(322, 16).short(323, 16) } else { page };
        let whole = flavor.file(&vec![page; pages]);
        let file = if cut < 40 { &whole[..whole.len() * cut / 40] } else { &whole };
        let archive = compress(file, &options(|options| {
            options.archive = Some([ArchiveDialect::Tiff, ArchiveDialect::Gif][cut % 2]);
            options.codec = [Codec::Lzw, Codec::Deflate, Codec::Smallest][seed as usize % 3];
            options.predictor = [Predictor::None, Predictor::Horizontal].get(cut % 9).copied().unwrap_or_default();
        })).0;
        prop_assert!(decompress(&archive) == file);
        shrunk.add(usize::from(2 * archive.len() < file.len()));
    });
    shrunk.assert_at_least(100);
}

#[test]
fn noise_on_a_slope_takes_little_more_than_its_own_bits() {
    let flavor = Flavor { big_endian: true, big: false };
    let (width, count) = (1000, 1000 * 1200);
    let data = slope(flavor, [width, count], 2, 6, 50);
    let listed = Ifd::image(1000, 1200, 1, 16, 8, &data);
    let first_slice = Ifd::image(1000, 100, 1, 16, 100, &data[..200_000]);
    let first_slice = Ifd { chunks: vec![data.clone()], ..first_slice }.tag(279, 4, [200_000]);
    let files = [
        flavor.file(&[listed]),
        flavor.file(&[first_slice.text(270, "ImageJ=1.54\nimages=12\n")]),
        [&b"P5 1000 1200 65535\n"[..], &data].concat(),
    ];
    for file in files {
        for (codec, most_bits) in [(Codec::Lzw, 7.2), (Codec::Smallest, 6.7)] {
            let archive = pack_with(&file, codec);
            let bits = 8.0 * archive.len() as f64 / count as f64;
            assert!(bits < most_bits && decompress(&archive) == file, "{codec:?}: {bits}");
        }
    }
}

#[test]
fn an_archive_is_the_same_on_any_threads_and_through_pipes() {
    let file = CLASSIC.file(&[Ifd::image(
        700,
        2000,
        3,
        8,
        50,
        &slope(CLASSIC, [2100, 4_200_000], 1, 3, 1),
    )]);
    let (scratch, archive) = (Scratch::new(), pack_with(&file, Codec::Lzw));
    for jobs in [1, 4] {
        assert!(
            scratch.pipe(&format!("compress - --archive -o - -j{jobs}"), &file).exits(0).stdout
                == archive
        );
        assert!(
            scratch.pipe(&format!("decompress - -o - -j{jobs}"), &archive).exits(0).stdout == file
        );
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
fn a_tiff_archive_is_no_larger_than_the_lzw_tiff() {
    for name in ["sample.tif", "scan.tif", "stack.tif", "terrain.tif"] {
        let (archive, report) = pack(&fixture(name), ArchiveDialect::Tiff);
        assert!(archive.len() <= compress(&fixture(name), &Options::default()).0.len(), "{name}");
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
    archive[8] = 3;
    let error = attempt(lzwimg::decompress, &archive, &Options::default()).unwrap_err();
    assert!(error.code() == FindingCode::NewerVersion && error.to_string().contains("version 3"));
}
