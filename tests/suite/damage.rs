//! Every compression that is decoded, damaged as disks and networks do, with libtiff as the judge.

use lzwimg::{Codec, FindingCode, Options, Status};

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
    scratch.write("judged.tif", file);
    let ran = scratch.shell("exec tiffcp -L -c none judged.tif plain.tif");
    if ran.status != 0 {
        return (Vec::new(), false);
    }
    let plain = scratch.read("plain.tif");
    let next = |page: &Directory| Some(number(&plain, page.next_pointer(), 4)).filter(|&at| at > 0);
    let pages = std::iter::successors(Some(Directory::page(&plain, 0)), |page| {
        next(page).map(|offset| Directory::at(&plain, offset))
    });
    let is_quiet = !COMPLAINTS.iter().any(|complaint| ran.stderr.contains(complaint));
    (pages.map(|page| page.strips()).collect(), is_quiet)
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
    if !available("command -v tiffcp && command -v gdal_translate") {
        return;
    }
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
    rewritten.assert_at_least(1);
    repairs.assert_at_least(15);
    compared.assert_at_least(if is_uncompressed { 0 } else { 5 });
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
fn modified_huffman() {
    holds_against_libtiff(
        1,
        "gdal_translate -q -co COMPRESS=CCITTRLE -co NBITS=1 in.tif one.tif; tiffcp -L -r 48 one.tif one.tif out.tif",
    );
}
