//! Every compression that is decoded, damaged as disks and networks do, with libtiff as the judge.

use std::collections::BTreeSet;

use lzwimg::{Codec, FindingCode, Options, Severity, Status};

use crate::build::noise;
use crate::build::tiff::{CLASSIC, Ifd};
use crate::support::*;

const WIDTH: usize = 256;
const HEIGHT: usize = 144;
const SECTOR: usize = 256;

/// What libtiff prints of pixels that it then makes up.
const COMPLAINTS: [&str; 8] = [
    "Bad code",
    "Line length",
    "Premature",
    "Corrupt JPEG",
    "Uncompressed data",
    "Not enough",
    "Decoding error",
    "Discarding",
];

/// Blocks of several greys, which every codec shrinks.
fn page(seed: u64, bits: u64) -> Ifd {
    let greys = noise(WIDTH * HEIGHT, seed);
    let row_bytes = WIDTH * bits as usize / 8;
    let byte = |at: usize| greys[at / row_bytes / 3 * WIDTH + at % row_bytes / 5];
    let bytes: Vec<_> = (0..row_bytes * HEIGHT).map(byte).collect();
    Ifd::image(WIDTH as u64, HEIGHT as u64, 1, bits, 48, &bytes)
}

/// The pages that libtiff reads, and whether it reads them without a complaint.
fn libtiff(scratch: &Scratch, file: &[u8]) -> (Vec<Vec<u8>>, bool) {
    copy_with_libtiff(scratch, file, "judged.tif")
}

/// What a viewer shows, which goes on after errors.
fn shown_by_libtiff(scratch: &Scratch, file: &[u8]) -> Vec<Vec<u8>> {
    let page = |number| copy_with_libtiff(scratch, file, &format!("-i judged.tif,{number}")).0;
    (0..2).flat_map(page).collect()
}

fn copy_with_libtiff(scratch: &Scratch, file: &[u8], input: &str) -> (Vec<Vec<u8>>, bool) {
    scratch.write("judged.tif", file);
    // Damaged tags can describe an enormous page.
    let ran = scratch.shell(&format!(
        "trap '' XFSZ; ulimit -f 4096; tiffcp -m 4 -L -c none -f msb2lsb {input} plain.tif || exit 1"
    ));
    if ran.status != 0 {
        return (Vec::new(), false);
    }
    let plain = scratch.read("plain.tif");
    let at = |pointer| Some(number(&plain, pointer, 4)).filter(|&offset| offset > 0);
    let pages =
        std::iter::successors(at(4), |&page| at(Directory::at(&plain, page).next_pointer()));
    let is_quiet = !COMPLAINTS.iter().any(|complaint| ran.stderr.contains(complaint));
    (pages.map(|page| Directory::at(&plain, page).strips()).collect(), is_quiet)
}

/// Single bits that are flipped in the header, the directories, their tables and the pixels.
fn flipped_copies(file: &[u8], seed: u64) -> Vec<(String, Vec<u8>)> {
    let mut copies = Vec::new();

    for (random, turn) in noise(4 * 36, seed).chunks(4).zip(0..) {
        let page = Directory::page(file, turn % 2);
        let value = |tag| number(file, page.entries[&tag] + 8, 4);
        let (part, start, len) = match turn % 9 {
            0 => ("header", 0, 8),
            1 => ("offsets", value(273), 12),
            2 => ("counts", value(279), 6),
            3 | 4 => ("pixels", page.values(273)[1], page.values(279)[1]),
            _ => ("directory", page.offset, page.next_pointer() + 4 - page.offset),
        };
        let (offset, bit) = (start + number(random, 0, 3) % len, random[3] % 8);
        let mut copy = file.to_vec();
        copy[offset] ^= 1 << bit;
        let entry = page.entries.iter().find(|&(_, &at)| (at..at + 12).contains(&offset));
        let entry = entry.map(|(tag, at)| format!(", byte {} of tag {tag}", offset - at));
        copies.push((
            format!("bit {bit} at {offset} in the {part}{}", entry.unwrap_or_default()),
            copy,
        ));
    }
    copies
}

/// Sectors of zeros and of noise, in the pixels and at each directory, and two cuts.
fn damaged_copies(file: &[u8], seed: u64) -> Vec<(String, Vec<u8>)> {
    let random = noise(40, seed);
    let anywhere = random.chunks(4).map(|bytes| 8 + number(bytes, 0, 4) % (file.len() - 8));
    let directories =
        (0..2).flat_map(|page| [0, 70].map(|into| Directory::page(file, page).offset + into));
    let mut copies = Vec::new();
    for offset in anywhere.chain(directories) {
        for (name, sector) in [("zeros", vec![0; SECTOR]), ("noise", noise(SECTOR, offset as u64))]
        {
            let mut copy = file.to_vec();
            copy[offset..].iter_mut().zip(sector).for_each(|(old, new)| *old = new);
            copies.push((format!("{name} at {offset}"), copy));
        }
    }
    let cuts = [file.len() * 3 / 4, file.len() - 9];
    copies.extend(cuts.map(|len| (format!("cut to {len}"), file[..len].to_vec())));
    copies
}

/// `writer` turns in.tif into out.tif.
fn holds_against_libtiff(bits: u64, writer: &str) {
    require("command -v tiffcp");
    let scratch = Scratch::new();
    scratch.write("in.tif", &CLASSIC.file(&[page(1, bits), page(2, bits)]));
    scratch.shell(writer).exits(0);
    let whole = scratch.read("out.tif");
    let report = verify(&whole);
    assert_eq!((report.findings, report.pages_not_checked), (vec![], 0));
    let truth = libtiff(&scratch, &whole).0;
    let [rewritten, repairs, compared]: [Checks; 3] = Default::default();
    let is_uncompressed = writer.contains("none");
    for (harm, file) in damaged_copies(&whole, writer.len() as u64) {
        let (seen, is_quiet) = libtiff(&scratch, &file);
        let passes = verify(&file).status == Status::Valid;
        assert!(!passes || is_quiet && seen.len() == truth.len(), "{harm} passes");
        let smallest = options(|options| options.codec = Codec::Smallest);
        if let Ok((output, _)) = attempt(lzwimg::compress, &file, &smallest) {
            assert!(libtiff(&scratch, &output) == (seen, is_quiet), "{harm} is rewritten");
            rewritten.add(1);
        }
        let Ok((repaired, report)) = attempt(lzwimg::repair, &file, &Options::default()) else {
            continue;
        };
        let (pages, is_quiet) = libtiff(&scratch, &repaired);
        assert!(is_quiet, "{harm} is repaired to what libtiff complains of");
        repairs.add(1);
        // Nothing guards uncompressed pixels.
        if !passes && pages.len() == truth.len() && !is_uncompressed {
            assert_wrong_rows_are_named(&pages, &truth, &report.findings, &harm);
            compared.add(1);
        }
    }
    let seed = writer.bytes().map(u64::from).sum();
    let copies = [damaged_copies(&whole, seed), flipped_copies(&whole, seed)].concat();
    let breaches = copies.iter().filter_map(|(harm, file)| {
        breach_of_the_rule(&scratch, harm, file, &truth).map(|breach| format!("{harm}: {breach}"))
    });
    assert_eq!(breaches.collect::<Vec<_>>().join("\n"), "");
    rewritten.assert_at_least(1);
    repairs.assert_at_least(15);
    compared.assert_at_least(if is_uncompressed { 0 } else { 5 });
}

/// What libtiff refuses is not valid, what it reads without loss is not invalid, and a repair
/// never gives less than it shows.
fn breach_of_the_rule(
    scratch: &Scratch,
    harm: &str,
    file: &[u8],
    truth: &[Vec<u8>],
) -> Option<&'static str> {
    let (seen, is_quiet) = libtiff(scratch, file);
    let lzwimg::Report { status, findings, .. } = verify(file);
    let has = |code| findings.iter().any(|found| found.code == code);
    // These are the known differences that docs/findings.md lists.
    let is_unchecked = has(FindingCode::NotChecked);
    let has_odd_type = findings.iter().any(|found| {
        let is_bad_tag = (found.code, found.severity) == (FindingCode::BadTag, Severity::Error);
        is_bad_tag && (harm.contains("byte 2 of") || harm.contains("byte 3 of"))
    });
    if status == Status::Valid && !is_quiet && !is_unchecked {
        return Some("libtiff refuses it, and it is valid");
    }
    if has_odd_type {
        return None;
    }
    let has_every_row = is_quiet && seen == truth;
    if status == Status::Invalid && has_every_row && !has(FindingCode::BadDirectoryPointer) {
        return Some("libtiff reads it, and it is invalid");
    }
    if status == Status::Valid {
        return None;
    }
    let right_in = |file: &[u8]| right_rows(&shown_by_libtiff(scratch, file), truth);
    let repaired = attempt(lzwimg::repair, file, &Options::default());
    let kept = repaired.map(|(repaired, _)| right_in(&repaired)).unwrap_or_default();
    (!right_in(file).is_subset(&kept)).then_some("its repair lacks rows that libtiff shows")
}

/// The pages and rows of `truth` that one of `pages` has in their place.
fn right_rows(pages: &[Vec<u8>], truth: &[Vec<u8>]) -> BTreeSet<(usize, usize)> {
    let is_right = |&(page, row): &(usize, usize)| {
        let row_bytes = truth[page].len() / HEIGHT;
        let bytes = row * row_bytes..(row + 1) * row_bytes;
        pages.iter().any(|ours| ours.get(bytes.clone()) == truth[page].get(bytes.clone()))
    };
    let all = (0..truth.len()).flat_map(|page| (0..HEIGHT).map(move |row| (page, row)));
    all.filter(is_right).collect()
}

fn assert_wrong_rows_are_named(
    pages: &[Vec<u8>],
    truth: &[Vec<u8>],
    findings: &[lzwimg::Finding],
    harm: &str,
) {
    for ((page, right), index) in pages.iter().zip(truth).zip(0..) {
        let row_bytes = right.len() / HEIGHT;
        let is_named = |row: u64| {
            findings.iter().any(|found| {
                matches!(found.code, FindingCode::RowsLost | FindingCode::RowsDoubtful)
                    && found.page == Some(index)
                    && found
                        .row
                        .zip(found.rows)
                        .is_some_and(|(top, rows)| (top..top + rows).contains(&row))
            })
        };
        for ((ours, right), row) in page.chunks(row_bytes).zip(right.chunks(row_bytes)).zip(0..) {
            assert!(
                ours == right || is_named(row),
                "{harm}: page {index}, row {row}: {findings:?}"
            );
        }
    }
}

macro_rules! compressions {
    ($($name:ident: $bits:literal, $flags:literal;)*) => {$(
        #[test]
        #[ignore = "needs libtiff's tools"]
        fn $name() {
            holds_against_libtiff($bits, concat!("tiffcp -L -r 48 ", $flags, " in.tif out.tif"));
        }
    )*};
}

compressions! {
    uncompressed: 8, "-c none";
    lzw: 8, "-c lzw:2";
    deflate: 8, "-c zip";
    packbits: 8, "-c packbits";
    zstd: 8, "-c zstd:2";
    jpeg: 8, "-c jpeg";
    group_3: 1, "-c g3:fill";
    group_3_in_two_dimensions: 1, "-c g3:2d -f lsb2msb";
    group_4: 1, "-c g4";
}

/// tiffcp cannot be asked for it, but keeps it.
#[test]
#[ignore = "needs libtiff's tools and GDAL"]
fn modified_huffman() {
    require("command -v tiffcp && command -v gdal_translate");
    holds_against_libtiff(
        1,
        "gdal_translate -q -co COMPRESS=CCITTRLE -co NBITS=1 in.tif one.tif; tiffcp -L -r 48 one.tif one.tif out.tif",
    );
}
