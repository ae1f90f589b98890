//! `repair` on archives: every sound block comes back, and all other bytes are named.

use std::ops::Range;

use lzwimg::{ArchiveDialect, FindingCode, Options, Remedy, Report, Status};

use crate::build::{grey_tiff, noise, texture};
use crate::support::*;

const BLOCK: usize = 1 << 20;
const HEADER: usize = 56;

fn pack(file: &[u8]) -> Vec<u8> {
    compress(file, &options(|options| options.archive = Some(ArchiveDialect::Gif))).0
}

/// Four blocks, of which the first is stored and the others are coded.
fn original() -> Vec<u8> {
    [noise(BLOCK, 1), texture(3 * BLOCK)].concat()
}

fn block_offsets(archive: &[u8]) -> Vec<usize> {
    let next =
        |&at: &usize| Some(at + 16 + number(archive, at, 4)).filter(|&at| at < archive.len());
    std::iter::successors(Some(HEADER), next).collect()
}

fn repair(archive: &[u8]) -> (Vec<u8>, Report) {
    attempt(lzwimg::repair, archive, &Options::default()).unwrap()
}

fn flipped(archive: &[u8], offset: usize, bit: usize) -> Vec<u8> {
    let mut damaged = archive.to_vec();
    damaged[offset] ^= 1 << bit;
    damaged
}

fn spliced(archive: &[u8], place: Range<usize>, bytes: &[u8]) -> Vec<u8> {
    [&archive[..place.start], bytes, &archive[place.end..]].concat()
}

/// Asserts that exactly the `lost` blocks are named and zero, and that all others are back.
fn assert_loses(damaged: &[u8], original: &[u8], lost: &[usize]) {
    let advised = verify(damaged).findings.iter().any(|found| found.remedy == Some(Remedy::Repair));
    assert!(advised);
    let (restored, report) = repair(damaged);
    let mut expected = original.to_vec();
    let mut named = Vec::new();
    for (start, len) in report.findings.iter().filter_map(|found| found.offset.zip(found.bytes)) {
        let bytes = start as usize..(start + len) as usize;
        named.extend(bytes.clone().step_by(BLOCK).map(|byte| byte / BLOCK));
        expected[bytes].fill(0);
    }
    assert_eq!(named, lost);
    assert!(restored == expected);
    assert_eq!(codes(&report).contains(&"restored"), lost.is_empty());
}

#[test]
fn only_the_damaged_blocks_are_lost() {
    let original = original();
    let archive = pack(&original);
    let at = block_offsets(&archive);
    for (block, &offset) in at.iter().enumerate() {
        for byte in [0, 3, 4, 6, 8, 12, 16, 200] {
            assert_loses(&flipped(&archive, offset + byte, block), &original, &[block]);
        }
    }
    let border = at[2] - 100..at[2] + 412;
    assert_loses(&spliced(&archive, border.clone(), &[0; 512]), &original, &[1, 2]);
    assert_loses(&spliced(&archive, border, &[]), &original, &[1, 2]);
    assert_loses(&spliced(&archive, 512..1024, &[]), &original, &[0]);
    assert_loses(&spliced(&archive, at[1]..at[2], &[]), &original, &[1]);
    assert_loses(&flipped(&flipped(&archive, at[0], 0), at[2] + 50, 0), &original, &[0, 2]);
    assert_loses(&archive[..at[2] + 50], &original, &[2, 3]);
    assert_loses(&spliced(&archive, at[1]..at[1], b"stray"), &original, &[]);
    assert_loses(&[&archive[..], b"stray"].concat(), &original, &[]);
}

#[test]
fn a_block_is_placed_after_a_long_gap() {
    let original = texture(9 * BLOCK);
    let archive = pack(&original);
    let at = block_offsets(&archive);
    assert_loses(&spliced(&archive, at[1] + 9..at[7] - 9, &[]), &original, &[1, 2, 3, 4, 5, 6]);
}

#[test]
fn a_flipped_bit_in_the_header_costs_nothing_in_any_version() {
    for name in ["archive-v1-terrain.lzw", "archive-v2-lzw.lzw"] {
        let archive = fixture(name);
        let original = decompress(&archive);
        for offset in 0..HEADER {
            let (restored, report) = repair(&flipped(&archive, offset, offset % 8));
            assert!(restored == original && codes(&report) == ["repaired", "restored"], "{offset}");
        }
    }
}

#[test]
fn without_a_header_the_blocks_come_back_and_the_end_is_in_doubt() {
    for archive in [pack(&original()), fixture("archive-v1-stack.lzw")] {
        let damaged = spliced(&archive, 0..HEADER, &[0; HEADER]);
        assert_eq!(verify(&damaged).findings[0].remedy, Some(Remedy::Repair));
        let (restored, report) = repair(&damaged);
        assert!(restored == decompress(&archive));
        assert_eq!(codes(&report), ["repaired", "bytes-lost"]);
    }
}

#[test]
fn stray_bytes_before_the_header_cost_nothing() {
    let original = original();
    let archive = pack(&original);
    for stray in [b"\r\n".to_vec(), noise(5000, 2)] {
        let late = [&stray[..], &archive].concat();
        assert_eq!(codes(&verify(&late)), ["bad-checksum"]);
        assert_eq!(codes(&repair(&late).1), ["data-dropped", "restored"]);
        assert_loses(&late, &original, &[]);
        assert_loses(&flipped(&late, stray.len() + 200, 0), &original, &[0]);
    }
}

#[test]
fn the_blocks_after_a_zeroed_first_sector_come_back() {
    let original = original();
    let damaged = spliced(&pack(&original), 0..512, &[0; 512]);
    assert_loses(&damaged, &original, &[0]);
    let refusal = attempt(lzwimg::decompress, &damaged, &Options::default()).unwrap_err();
    assert_eq!(refusal.finding().remedy, Some(Remedy::Repair));
}

#[test]
fn blocks_of_uneven_lengths_stay_together_after_a_lost_start() {
    for width in [1001, 3000, 4096] {
        let original = grey_tiff(width, 5_000_000 / width);
        let archive = pack(&original);
        let sound = &original[number(&archive, HEADER + 4, 4)..];
        let (restored, report) = repair(&spliced(&archive, 0..512, &[0; 512]));
        let zeros = restored.strip_suffix(sound).expect("every sound block is back");
        assert!(zeros.len() <= BLOCK && zeros.iter().all(|&byte| byte == 0));
        assert!(report.findings[0].message.contains("too early or too late"));
    }
}

#[test]
fn an_archive_without_a_sound_block_is_refused_and_gets_no_advice() {
    let damaged = flipped(&pack(&texture(5000)), 100, 0);
    assert_eq!(verify(&damaged).findings[0].remedy, None);
    let refusal = attempt(lzwimg::repair, &damaged, &Options::default()).unwrap_err();
    assert_eq!(refusal.code(), FindingCode::BadArchive);
}

#[test]
fn blocks_can_be_mixed_only_between_files_of_one_length_and_shape() {
    let ours = pack(&noise(2 * BLOCK, 1));
    let second = block_offsets(&ours)[1];
    let mixed = |other: &[u8]| [&ours[..second], &pack(other)[second..][..17 + BLOCK]].concat();
    assert_eq!(verify(&mixed(&noise(2 * BLOCK, 2))).status, Status::Valid);
    assert_eq!(codes(&verify(&mixed(&noise(3 * BLOCK, 2)))), ["bad-checksum"]);
}

#[test]
fn the_command_names_its_output_after_the_file_in_the_archive() {
    let original = original();
    let archive = pack(&original);
    let scratch = Scratch::new();
    scratch.write("a.raw.lzw", &flipped(&archive, 5000, 0));
    scratch.write("b.lzw", &pack(&fixture("sample.tif")));
    scratch.run("decompress a.raw.lzw").complains(1, "lzwimg repair");
    scratch.run("repair -r .");
    assert_eq!(scratch.files(), ["a.raw.lzw", "b.lzw"]);
    let ran = scratch.run("repair a.raw.lzw b.lzw").exits(0);
    assert!(ran.text().contains("1,048,576 bytes lost"), "{}", ran.text());
    assert!(scratch.read("a_repaired.raw")[BLOCK..] == original[BLOCK..]);
    assert!(scratch.read("b_repaired.tif") == fixture("sample.tif"));
    scratch.run("repair a.raw.lzw --out-dir out").exits(0);
    assert_eq!(scratch.read("out/a.raw").len(), original.len());
}
