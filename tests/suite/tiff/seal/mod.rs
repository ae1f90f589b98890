//! The seal: what it proves, its way back, and what becomes of it when a file changes.

mod edits;
mod flips;
mod random_tiff;

use std::ops::Range;

use lzwimg::{Codec, Finding, Input, Options, Output, Predictor, Report, Seal, Status, Target};

use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{grey, noise, tiled};
use crate::support::{
    Checks, Directory, Scratch, against, attempt, codes, compress, decompress, find, fixture,
    forced, number, options, patch, unsealed, verify,
};
use random_tiff::random_tiff;

const SIGNATURE: &[u8] = b"\x89lzwSEAL";
const SECRET: &str = "Taken at 12 Example Street";

/// Two pages of a hundred tiles each.
fn original() -> Vec<u8> {
    CLASSIC.file(&[tiled(160, 160).text(270, SECRET), tiled(160, 160)])
}

/// Options that rewrite a file which was compressed by default.
fn other_flags() -> Options {
    options(|options| (options.force_lzw, options.predictor) = (true, Predictor::Horizontal))
}

fn small_original() -> Vec<u8> {
    CLASSIC.file(&[grey(64, 64).text(270, SECRET)])
}

fn sealed(file: &[u8]) -> Vec<u8> {
    let (output, report) = compress(file, &Options::default());
    assert_eq!((report.status, report.seal), (Status::Written, Some(Seal::Undoable)));
    output
}

fn block(file: &[u8]) -> Range<usize> {
    let start = find(file, SIGNATURE).unwrap();
    start..start + number(file, start + 10, 4)
}

fn undo(file: &[u8]) -> (Vec<u8>, Report) {
    attempt(lzwimg::decompress, file, &Options::default()).unwrap()
}

fn finding<'a>(report: &'a Report, code: &str) -> &'a Finding {
    let found = report.findings.iter().find(|finding| finding.code.name() == code);
    found.unwrap_or_else(|| panic!("no {code} in {:?}", report.findings))
}

/// `file` with a bit flipped in the last tile of a page, such that the stream stays valid.
fn with_flipped_bit(file: &[u8], page: usize) -> Vec<u8> {
    let start = *Directory::page(file, page).values(324).last().unwrap();
    let flipped = |offset: usize| {
        let mut changed = file.to_vec();
        changed[offset] ^= 1;
        changed
    };
    (start + 2..).map(flipped).find(|file| codes(&verify(file)) == ["seal-mismatch"]).unwrap()
}

#[test]
fn tiffs_of_random_layout_come_back_byte_for_byte() {
    let checks = Checks::default();
    // In the last, a block moves to where a maker note seems to point.
    for seed in (0..600).chain([2364]) {
        // A failed test shows what it printed.
        println!("seed {seed}");
        let file = random_tiff(seed);
        let options = options(|options| {
            options.codec =
                [Codec::Lzw, Codec::Group4, Codec::Smallest, Codec::Deflate][seed as usize % 4];
            options.force_lzw = options.codec == Codec::Lzw;
        });
        let (output, report) = compress(&file, &options);
        if report.status == Status::Written {
            assert_eq!(report.seal, Some(Seal::Undoable), "{:?}", report.findings);
            assert_eq!(verify(&output).seal, Some(Seal::Undoable));
            assert!(decompress(&output) == file);
            assert!(decompress(&compress(&output, &forced()).0) == file);
            checks.add(1);
        }
    }
    checks.assert_at_least(400);
}

#[test]
fn each_version_still_gives_its_original() {
    for version in ["v1", "v2"] {
        let file = fixture(&format!("seal/{version}.tif"));
        assert_eq!(verify(&file).seal, Some(Seal::Undoable));
        let (output, report) = undo(&file);
        assert!(output == fixture(&format!("seal/{version}-original.tif")));
        assert_eq!(codes(&report), ["restored"]);
    }
}

#[test]
fn a_later_run_with_other_flags_still_leads_to_the_first_original() {
    let file = original();
    let first = sealed(&file);
    let (second, report) = compress(&first, &other_flags());
    assert_eq!((report.status, report.seal), (Status::Written, Some(Seal::Undoable)));
    assert!(decompress(&second) == file);
    let third = sealed(&second);
    assert!(third == first);
    let (_, report) = compress(&third, &Options::default());
    assert_eq!((report.status, report.seal), (Status::Unchanged, Some(Seal::Undoable)));
}

#[test]
fn a_compressed_input_gets_only_the_proof() {
    let packed = compress(&original(), &unsealed(Options::default())).0;
    let (output, report) = compress(&packed, &other_flags());
    assert_eq!(report.seal, Some(Seal::ProofOnly));
    assert!(finding(&report, "no-way-back").message.contains("compressed already (LZW)"));
    let (plain, report) = undo(&output);
    assert_eq!(codes(&report), ["no-way-back"]);
    assert_eq!(find(&plain, SIGNATURE), None);
}

#[test]
fn an_edited_tag_is_a_note_and_is_never_undone() {
    let mut file = sealed(&original());
    let text = find(&file, SECRET.as_bytes()).unwrap();
    file[text..text + 5].copy_from_slice(b"Found");
    let report = verify(&file);
    assert_eq!((codes(&report), report.seal), (vec!["edited"], Some(Seal::ProofOnly)));
    let (plain, report) = undo(&file);
    assert_eq!(codes(&report), ["edited"]);
    assert!(find(&plain, b"Found at 12").is_some() && find(&plain, SIGNATURE).is_none());
    let report = compress(&file, &other_flags()).1;
    assert!(codes(&report).contains(&"no-way-back") && !codes(&report).contains(&"edited"));
    let last = *Directory::page(&file, 1).values(324).last().unwrap();
    file[last + 9] ^= 1;
    assert!(codes(&verify(&file)).contains(&"seal-mismatch"));
}

#[test]
fn an_added_page_leaves_the_sealed_pixels_proven() {
    let mut file = sealed(&small_original());
    let page = Directory::page(&file, 0);
    let (entries, next) = (page.offset..page.next_pointer() + 4, page.next_pointer());
    file.resize(file.len().next_multiple_of(2), 0);
    let end = file.len();
    file.extend_from_within(entries);
    patch(&mut file, next, end);
    assert_eq!(codes(&verify(&file)), ["edited"]);
    assert_eq!(verify(&decompress(&file)).dimensions.unwrap().frames, 2);
}

#[test]
fn a_moved_seal_still_proves_the_pixels() {
    let moved = |mut file: Vec<u8>| {
        let block = block(&file);
        file.extend([0; 6]);
        file.extend_from_within(block.clone());
        file[block].fill(0);
        file
    };
    let file = sealed(&original());
    assert_eq!(verify(&moved(with_flipped_bit(&file, 0))).seal, Some(Seal::Broken));
    let file = moved(file);
    assert_eq!(verify(&file).seal, Some(Seal::ProofOnly));
    assert!(codes(&undo(&file).1).contains(&"edited"));
}

#[test]
fn a_block_that_holds_a_second_seal_is_kept_when_the_first_is_removed() {
    let mut file = sealed(&small_original());
    let seal = file[block(&file)].to_vec();
    let stray = [&b"before"[..], &seal, b"after"].concat();
    file.extend(&stray);
    // A moved directory keeps the block from being a trailer.
    let page = Directory::page(&file, 0);
    let entries = page.offset..page.next_pointer() + 4;
    file.resize(file.len().next_multiple_of(2), 0);
    let end = file.len();
    file.extend_from_within(entries);
    patch(&mut file, 4, end);
    assert!(find(&decompress(&file), &stray).is_some());
}

#[test]
fn a_flipped_bit_is_placed_and_gets_no_fresh_seal() {
    let file = with_flipped_bit(&sealed(&original()), 1);
    let report = verify(&file);
    let found = finding(&report, "seal-mismatch");
    assert!(found.message.contains("damaged or edited"));
    let (row, rows) = found.row.zip(found.rows).unwrap();
    assert_eq!((found.page, row + rows), (Some(1), 160));
    assert!(rows <= 32, "{found}");

    assert_eq!(report.status, Status::Invalid);
    for operation in [lzwimg::compress, lzwimg::decompress] {
        assert_eq!(attempt(operation, &file, &other_flags()).unwrap_err().finding(), found);
    }
    let bare = attempt(lzwimg::compress, &file, &unsealed(Options::default())).unwrap().0;
    assert_eq!(verify(&bare).seal, Some(Seal::Absent));
}

#[test]
fn repair_doubts_the_rows_under_a_wrong_checksum_and_leaves_no_untrue_seal() {
    let sound = sealed(&original());
    assert!(attempt(lzwimg::repair, &sound, &Options::default()).unwrap().0 == sound);
    let file = with_flipped_bit(&sound, 1);
    let (repaired, report) = attempt(lzwimg::repair, &file, &Options::default()).unwrap();
    let place = |found: &Finding| (found.page, found.row, found.rows);
    assert_eq!(place(finding(&report, "rows-doubtful")), place(&verify(&file).findings[0]));
    let report = verify(&repaired);
    assert_eq!((codes(&report), report.seal), (vec![], Some(Seal::Absent)));
}

#[test]
fn convert_warns_of_pixels_that_differ_from_the_seal() {
    let file = with_flipped_bit(&sealed(&original()), 1);
    for (frame, is_warned) in [(None, true), (Some(0), false), (Some(1), true)] {
        let (input, options) = (Input::from_bytes(&*file), options(|all| all.frame = frame));
        let output = Output::Memory(&mut Vec::new());
        let report = lzwimg::convert(&input, Target::Pgm, output, &options).unwrap();
        assert_eq!(codes(&report).contains(&"seal-mismatch"), is_warned, "{frame:?}");
    }
}

#[test]
fn a_seal_damaged_at_any_byte_is_found_and_the_picture_stands() {
    let original = small_original();
    let file = sealed(&original);
    for offset in block(&file) {
        let mut file = file.clone();
        file[offset] ^= 0x10;
        let report = verify(&file);
        assert_eq!((codes(&report), report.seal), (vec!["bad-seal"], Some(Seal::Broken)));
        let (plain, report) = undo(&file);
        assert!(codes(&report).contains(&"bad-seal"), "{offset}");
        assert!(Directory::page(&plain, 0).strips() == Directory::page(&original, 0).strips());
        assert_eq!(verify(&plain).seal, Some(Seal::Absent));
    }
}

#[test]
fn a_seal_of_a_later_version_is_named_and_kept() {
    let mut file = sealed(&small_original());
    let start = block(&file).start;
    file[start + 8] = 3;
    let checksum = crc32fast::hash(&file[start..start + 22]);
    patch(&mut file, start + 22, checksum as usize);
    let report = verify(&file);
    assert_eq!(codes(&report), ["bad-seal"]);
    assert!(finding(&report, "bad-seal").message.contains("version 3"));
    assert_eq!(finding(&report, "bad-seal").remedy, Some(lzwimg::Remedy::LaterRelease));
    assert_eq!(compress(&file, &forced()).1.status, Status::Unchanged);
}

#[test]
fn a_sealed_tiff_in_a_trailer_is_not_the_seal_of_its_host() {
    let file = [original(), sealed(&small_original())].concat();
    let report = verify(&file);
    assert_eq!((codes(&report), report.seal), (vec![], Some(Seal::Absent)));
    assert!(decompress(&sealed(&file)) == file);
}

#[test]
fn a_gdal_header_that_overstates_its_length_does_not_hide_the_seal() {
    let is_cog = |file: &Vec<u8>| find(file, b"SIZE=000140").is_some();
    for mut file in (1..).map(random_tiff).filter(is_cog).take(3) {
        let digits = find(&file, b"000140").unwrap();
        file[digits] = b'9';
        assert!(decompress(&compress(&file, &forced()).0) == file);
    }
}

#[test]
fn no_seal_writes_none_and_removes_one_and_against_sees_no_difference() {
    let file = original();
    let (with, without) = (sealed(&file), compress(&file, &unsealed(Options::default())).0);
    let (stripped, report) = compress(&with, &unsealed(Options::default()));
    assert_eq!((report.status, report.seal), (Status::Written, Some(Seal::Absent)));
    assert_eq!((find(&without, SIGNATURE), find(&stripped, SIGNATURE)), (None, None));
    for (one, other) in [(&with, &without), (&without, &with)] {
        assert_eq!(codes(&against(one, other)), ["same"]);
    }
}

#[test]
fn dropping_data_keeps_the_proof_and_none_of_the_data() {
    let file = [original(), b"a private trailer".to_vec()].concat();
    let dropping = options(|options| options.drop_unreferenced = true);
    let (plain, report) = attempt(lzwimg::decompress, &sealed(&file), &dropping).unwrap();
    assert!(codes(&report).contains(&"no-way-back") && find(&plain, b"private").is_none());
    for input in [sealed(&file), file] {
        let (output, report) = attempt(lzwimg::compress, &input, &dropping).unwrap();
        assert!(finding(&report, "no-way-back").message.contains("dropped"));
        assert_eq!(verify(&output).seal, Some(Seal::ProofOnly));
        assert_eq!(find(&decompress(&output), b"private"), None);
    }
}

#[test]
fn a_file_below_the_least_saving_is_reported_with_its_own_seal() {
    let mut picky = other_flags();
    picky.min_saving = Some(99.0);
    for (file, seal) in [(original(), Seal::Absent), (sealed(&original()), Seal::Undoable)] {
        let report = compress(&file, &picky).1;
        assert_eq!((codes(&report), report.seal), (vec!["below-min-saving"], Some(seal)));
    }
}

#[test]
fn the_seal_is_small_and_holds_no_value_of_a_tag() {
    let seal_len = |pages: &[Ifd]| block(&sealed(&CLASSIC.file(pages))).len();
    let usual = seal_len(&[grey(700, 600)]);
    assert!(usual <= 300, "{usual}");
    // Noise cannot be deflated, so a seal that held any would grow by as much.
    let described =
        seal_len(&[grey(700, 600).tag(270, 2, noise(900, 5).into_iter().map(u64::from))]);
    assert!(described < usual + 50, "{described}");
    let stack = seal_len(&vec![grey(64, 64); 2000]);
    assert!(stack < 6 * 2000, "{stack}");
}

#[test]
fn the_way_back_leads_through_pipes_and_in_place() {
    let scratch = Scratch::new();
    let file = original();
    scratch.write("a.tif", &scratch.pipe("compress - -o -", &file).exits(0).stdout);
    assert!(scratch.pipe("decompress - -o -", &scratch.read("a.tif")).exits(0).stdout == file);
    scratch.run("compress a.tif --in-place --force-lzw --predictor horizontal").exits(0);
    scratch.run("decompress a.tif --in-place").exits(0);
    assert!(scratch.read("a.tif") == file);
}

#[test]
fn originals_with_one_checksum_are_not_taken_for_the_same_picture() {
    // Flipping the bits of CRC-32's own polynomial leaves that checksum as it is.
    const POLYNOMIAL: [u8; 5] = [0x41, 0x06, 0x71, 0xDB, 0x01];
    let mut pixels = [0; 4096];
    let blank = CLASSIC.file(&[Ifd::image(64, 64, 1, 8, 64, &pixels)]);
    pixels[100..105].copy_from_slice(&POLYNOMIAL);
    let marked = CLASSIC.file(&[Ifd::image(64, 64, 1, 8, 64, &pixels)]);
    assert_eq!(crc32fast::hash(&blank), crc32fast::hash(&marked));
    let [blank, marked] = [blank, marked].map(|file| compress(&file, &Options::default()).0);
    assert!(codes(&against(&marked, &blank)).contains(&"differs"));
}
