//! Bytes that belong to no tag or pixel are kept, each where its readers look for it.

mod maker_notes;

use lzwimg::{Options, Status};

use crate::build::gif::{image, image_of_stream};
use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{gif_of, grey, grey_tiff, noise, one_strip, pack9, tiled};
use crate::support::*;

const BLOCK: &[u8] = b"\0\0calibration of the detector\0\0\0";

fn dropping() -> Options {
    options(|options| options.drop_unreferenced = true)
}

/// A file with `BLOCK` between its two pages, and the block's offset. `mark` may note that offset
/// in the second page.
fn with_block(first: Ifd, mark: impl Fn(Ifd, u64) -> Ifd) -> (Vec<u8>, usize) {
    let offset = CLASSIC.file(std::slice::from_ref(&first)).len();
    // The block starts out as a surplus first strip, which the tables then leave out.
    let second = grey(100, 104);
    let starts = (0..13).map(|strip| (offset + BLOCK.len() + 800 * strip) as u64);
    let chunks = [vec![BLOCK.to_vec()], second.chunks.clone()].concat();
    let second = Ifd { chunks, ..second }.tag(273, 4, starts).tag(279, 4, [800; 13]);
    (CLASSIC.file(&[first, mark(second, offset as u64)]), offset)
}

fn without_block(file: &[u8]) -> Vec<u8> {
    let (mut damaged, place) = (file.to_vec(), find(file, BLOCK).unwrap());
    damaged[place + 9] ^= 1;
    damaged
}

#[test]
fn a_block_moves_along_whole_and_a_second_run_rewrites_nothing() {
    for first in [grey(64, 64), tiled(64, 64)] {
        let (file, offset) = with_block(first, |page, _| page);
        let (output, report) = compress(&file, &Options::default());
        assert!(output.len() < file.len() / 2 && find(&output, BLOCK).unwrap() != offset);
        assert_eq!(codes(&report), ["unreferenced-kept"]);
        assert_eq!(compress(&output, &Options::default()).1.status, Status::Unchanged);
        assert_eq!(against(&decompress(&output), &file).status, Status::Valid);
        assert_eq!(against(&without_block(&output), &file).status, Status::Invalid);
    }
}

#[test]
fn a_block_that_a_tag_names_keeps_its_offset() {
    let marks: [fn(Ifd, u64) -> Ifd; 5] = [
        |page, offset| page.tag(50_000, 4, [offset]),
        |page, offset| page.tag(50_000, 3, [3, offset + 20, 1]),
        |page, offset| page.text(270, &format!("[Scaling],Table=\"#{offset:07},0080\"")),
        |page, offset| page.text(65_000, &format!("at {}", offset + 2)),
        |page, offset| page.text(305, &format!("header={offset:#x}")),
    ];
    for mark in marks {
        let (file, offset) = with_block(grey(64, 64), mark);
        let (output, _) = compress(&file, &Options::default());
        assert!(output.len() < file.len() / 2 && find(&output, BLOCK) == Some(offset));
        assert_eq!(against(&without_block(&output), &file).status, Status::Invalid);
    }
    let (file, offset) = with_block(grey(64, 64), |page, at| page.text(270, &(at + 9).to_string()));
    assert_ne!(find(&compress(&file, &Options::default()).0, BLOCK), Some(offset));
}

#[test]
fn a_trailer_of_any_size_still_ends_the_file() {
    for trailer in [vec![7], BLOCK.to_vec(), noise(300_000, 1)] {
        let file = [grey_tiff(64, 64), trailer.clone()].concat();
        let (output, _) = compress(&file, &Options::default());
        assert!(output.len() + 2000 < file.len() && output.ends_with(&trailer));
        assert_eq!(against(&grey_tiff(64, 64), &file).status, Status::Invalid);
        assert_eq!(against(&[output, vec![0]].concat(), &file).status, Status::Invalid);
    }
}

#[test]
fn a_pinned_trailer_leaves_nothing_to_save() {
    let mut file = CLASSIC.file(&[grey(64, 64).tag(50_000, 4, [0])]);
    let (entry, end) = (Directory::page(&file, 0).entries[&50_000], file.len());
    patch(&mut file, entry + 8, end);
    file.extend(BLOCK);
    let (output, report) = compress(&file, &Options::default());
    assert!(output == file && codes(&report) == ["unreferenced-data"]);
    assert_eq!(report.findings[0].remedy, Some(lzwimg::Remedy::Archive));
    let (output, _) = compress(&file, &forced());
    assert_eq!((Directory::page(&output, 0).values(259), &output[end..]), (vec![5], BLOCK));
}

#[test]
fn only_zeros_are_dropped_unless_the_flag_is_given() {
    let (_, report) =
        compress(&[grey_tiff(64, 64), vec![0; 200_000]].concat(), &Options::default());
    assert!(codes(&report) == ["dead-space"] && report.findings[0].message.starts_with("200000"));
    let file = [with_block(grey(64, 64), |page, _| page).0, BLOCK.to_vec()].concat();
    let (output, report) = attempt(lzwimg::compress, &file, &dropping()).unwrap();
    assert_eq!(
        (find(&output, b"calibration"), codes(&report)),
        (None, vec!["data-dropped", "no-way-back"])
    );
}

#[test]
fn space_that_the_tags_call_free_is_kept_too() {
    let free = |page: Ifd, offset| page.tag(288, 4, [offset]).tag(289, 4, [BLOCK.len() as u64]);
    let (output, _) = compress(&with_block(grey(64, 64), free).0, &Options::default());
    assert!(find(&output, BLOCK).is_some());
}

#[test]
fn trailers_with_absolute_offsets_keep_the_whole_file() {
    let gif = gif_of(40, 40, &[image([0, 0, 40, 40], 0, &[1; 1600])]);
    for image in [grey_tiff(64, 64), gif] {
        let start = image.len() as u32 + 2;
        let afcp =
            [b"..AXS!1.00....AXS!", &start.to_be_bytes()[..], b"sum.another trailer"].concat();
        let zip = [b"..PK\x01\x02PK\x05\x06", &[1; 12][..], &start.to_le_bytes(), &[0; 2]].concat();
        let unknown = [b"some data", &(start - 2).to_le_bytes()[..]].concat();
        let trailers = [
            (afcp, "AFCP"),
            (zip, "ZIP"),
            (b"..QDIOBS".into(), "Samsung"),
            (unknown, "own offset"),
        ];
        for (trailer, cause) in trailers {
            let file = [&image[..], &trailer].concat();
            let (output, report) = compress(&file, &forced());
            assert!(output == file && report.findings[0].message.contains(cause), "{cause}");
            let moved = [compress(&image, &forced()).0, trailer].concat();
            assert_eq!(against(&moved, &file).status, Status::Invalid);
        }
    }
}

#[test]
fn a_signed_gif_stays_byte_for_byte() {
    let signature = b"\x21\xFF\x0BC2PA_GIF\x01\0\0\x04jumb\0".to_vec();
    let file = gif_of(40, 40, &[signature, image([0, 0, 40, 40], 0, &[1; 1600])]);
    let (output, report) = compress(&file, &forced());
    assert!(output == file && report.findings[0].message.contains("C2PA"));
}

#[test]
fn data_behind_the_end_of_a_stream_is_kept() {
    let literals: Vec<u16> = [256].into_iter().chain([1; 200]).chain([257]).collect();
    let hiding = |stream: Vec<u8>| [stream, vec![0; 8], BLOCK.to_vec()].concat();
    let loose_deflate =
        [&[0x78, 1, 1, 200, 0, 55, 255][..], &[1; 200], &[0x4F, 0x4C, 0, 201]].concat();
    let files = [
        one_strip(20, 10, 5, &hiding(pack9(&literals, true))),
        one_strip(20, 10, 8, &hiding(loose_deflate)),
        gif_of(20, 10, &[image_of_stream([0, 0, 20, 10], 0, 8, &hiding(pack9(&literals, false)))]),
    ];
    for file in files {
        let (output, report) = compress(&file, &Options::default());
        assert!(output == file && codes(&report) == ["unreferenced-data"]);
        let (output, report) = compress(&file, &dropping());
        assert!(output.len() < file.len() && codes(&report).contains(&"data-dropped"));
    }
}

#[test]
fn force_cuts_down_only_strips_that_run_on_a_little() {
    let data = noise(300 * 300, 1);
    let lzw = weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
        .encode(&data)
        .unwrap();
    for (compression, stream) in [(5, lzw), (8, crate::tiff::pixels::deflate(&data))] {
        let said_to_be =
            |height| codes(&compress(&one_strip(300, height, compression, &stream), &forced()).1);
        assert_eq!(said_to_be(299), ["data-dropped", "no-way-back"]);
        assert_eq!(said_to_be(30), ["unreferenced-data"]);
    }
}

#[test]
fn values_are_written_at_even_offsets_and_counts_as_longs() {
    let mut file = CLASSIC.file(&[grey(1100, 1000).text(270, "four").text(305, "seven!!")]);
    // The second text moves back a byte, onto the padding after the first.
    let page = Directory::page(&file, 0);
    let (entry, text) = (page.entries[&305], find(&file, b"seven").unwrap());
    file.copy_within(text..text + 8, text - 1);
    patch(&mut file, entry + 8, text - 1);
    let (output, _) = compress(&file, &Options::default());
    assert_eq!([&b"four"[..], b"seven"].map(|text| find(&output, text).unwrap() % 2), [0, 0]);
    let counts = Directory::page(&output, 0).entries[&279];
    assert_eq!((number(&output, counts + 2, 2), number(&output, counts + 4, 4)), (4, 2));
}
