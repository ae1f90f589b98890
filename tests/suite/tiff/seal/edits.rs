//! What other programs do to a sealed file, and `--reseal`, which accepts that.

use lzwimg::{Codec, FindingCode, Options, Remedy, Seal, Severity, Status};

use super::{block, finding, original, sealed, undo, with_flipped_bit};
use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{grey, noise, tiled};
use crate::support::*;

fn resealing() -> Options {
    options(|options| options.reseal = true)
}

fn overview(side: u64) -> Ifd {
    tiled(side, side).tag(254, 4, [1])
}

#[test]
fn another_value_that_decodes_the_picture_is_an_error_on_its_page() {
    let page = || grey(64, 64).short(274, 1).short(339, 1);
    let file = sealed(&CLASSIC.file(&[page(), page(), page()]));
    for (tag, value) in [(262, 0), (274, 3), (339, 2)] {
        let mut changed = file.clone();
        changed[Directory::page(&file, 1).entries[&tag] + 8] = value;
        let report = verify(&changed);
        assert_eq!((report.status, codes(&report)), (Status::Invalid, vec!["seal-mismatch"]));
        assert_eq!((report.findings[0].page, report.findings[0].rows), (Some(1), Some(64)));
        for operation in [lzwimg::compress, lzwimg::decompress] {
            let error = attempt(operation, &changed, &Options::default()).unwrap_err();
            assert_eq!(error.finding().remedy, Some(Remedy::Reseal));
        }
    }
}

#[test]
fn a_value_in_another_width_or_a_default_that_goes_is_only_an_edit() {
    let mut file = sealed(&CLASSIC.file(&[grey(64, 64).short(274, 1)]));
    let entries = Directory::page(&file, 0).entries;
    file[entries[&262] + 2] = 4;
    file[entries[&274]] += 1;
    assert_eq!(codes(&verify(&file)), ["edited"]);
}

#[test]
fn overviews_may_go_but_neither_change_nor_take_a_page_along() {
    let file = sealed(&CLASSIC.file(&[tiled(160, 160), overview(80), overview(48)]));
    let pointer = |page| Directory::page(&file, page).next_pointer();
    for (from, to) in [(0, 0), (1, 0), (0, Directory::page(&file, 2).offset)] {
        let mut cleaned = file.clone();
        patch(&mut cleaned, pointer(from), to);
        assert_eq!(codes(&verify(&cleaned)), ["edited"]);
    }
    assert_eq!(verify(&with_flipped_bit(&file, 2)).findings[0].page, Some(2));
    let mut stack = sealed(&original());
    let pointer = Directory::page(&stack, 0).next_pointer();
    patch(&mut stack, pointer, 0);
    assert_eq!(verify(&stack).status, Status::Invalid);
}

#[test]
#[ignore = "needs ExifTool and GDAL"]
fn editors_keep_the_proof_true_and_reseal_accepts_their_work() {
    require("command -v exiftool && command -v gdaladdo && command -v gdal_edit.py");
    let script =
        "gdal_translate -q -co TILED=YES -co BLOCKXSIZE=64 -co BLOCKYSIZE=64 sample.tif map.tif
        gdaladdo -q map.tif 2 4; lzwimg compress -q --in-place map.tif scan.tif
        sealed() { lzwimg verify --strict $1 | grep \"$2\"; }
        exiftool -q -overwrite_original -Artist=later scan.tif; sealed scan.tif '.edited.'
        gdal_edit.py -a_srs EPSG:4326 map.tif; sealed map.tif '.edited.'
        gdaladdo -q -clean map.tif; sealed map.tif '.edited.'
        gdaladdo -q -r average map.tif 2; sealed map.tif '.edited.'
        exiftool -q -overwrite_original -n -Orientation=6 scan.tif
        lzwimg verify -q scan.tif > said && exit 9; tr -s '\\n ' ' ' < said | grep -e --reseal
        lzwimg compress --reseal --in-place map.tif scan.tif | grep 'accepted as it is now'
        lzwimg verify --strict map.tif scan.tif | grep edited && exit 9; grep -c later scan.tif";
    Scratch::with_fixtures().shell(script).exits(0);
}

#[test]
#[ignore = "needs libtiff's tools and ExifTool"]
fn libtiff_may_cut_a_masters_strip_anew_and_exiftool_may_place_sparse_tiles() {
    require("command -v exiftool tiffset");
    let scratch = Scratch::new();
    let master = Ifd::image(200, 200, 2, 8, 200, &noise(80_000, 1)).short(262, 1).short(338, 999);
    scratch.write("master.tif", &CLASSIC.file(&[master]));
    let mut sparse = tiled(160, 160);
    sparse.chunks[3].clear();
    scratch.write("sparse.tif", &CLASSIC.file(&[sparse]));
    let script = "lzwimg compress -q --in-place --reseal *.tif; tiffset -s 315 me master.tif
        exiftool -q -overwrite_original -Artist=me sparse.tif; lzwimg verify --json *.tif";
    assert!(scratch.shell(script).exits(0).json().iter().all(|record| record["sealed"] == true));
    assert!(Directory::page(&scratch.read("master.tif"), 0).values(273).len() > 1);
}

#[test]
fn damage_in_raw_strips_is_placed_by_its_rows() {
    let master = CLASSIC.file(&[Ifd::image(512, 512, 1, 8, 7, &noise(512 * 512, 1))]);
    let mut file = compress(&master, &resealing()).0;
    let in_row_350 = Directory::page(&file, 0).values(273)[50];
    file[in_row_350] ^= 1;
    let found = verify(&file).findings.remove(0);
    assert_eq!((found.row, found.rows), (Some(256), Some(128)));
}

#[test]
fn a_sub_image_that_readers_no_longer_find_is_a_mismatch() {
    let thumbnail = Ifd { children: vec![(330, grey(200, 200))], ..grey(16, 16) };
    let mut file = sealed(&CLASSIC.file(&[thumbnail]));
    let entry = Directory::page(&file, 0).entries[&330];
    file[entry + 2] = 13;
    assert_eq!(codes(&verify(&file)), ["edited"]);
    file[entry + 1] ^= 2;
    assert_eq!(verify(&file).status, Status::Invalid);
}

#[test]
fn reseal_names_damage_in_a_page_that_it_only_copies() {
    let fax = Ifd { chunks: vec![noise(40, 3)], ..Ifd::image(64, 64, 1, 1, 64, &[0; 512]) };
    let file = CLASSIC.file(&[fax.short(259, 4)]);
    let report = attempt(lzwimg::compress, &file, &resealing()).unwrap().1;
    assert_eq!(finding(&report, "resealed").severity, Severity::Warning);
}

#[test]
fn reseal_says_what_it_accepts_and_then_has_nothing_to_do() {
    let damaged = with_flipped_bit(&sealed(&original()), 1);
    let mut unreadable = sealed(&original());
    let inside = block(&unreadable).start + 30;
    unreadable[inside] ^= 1;
    for (file, page) in [(damaged, Some(1)), (unreadable, None)] {
        let (output, report) = attempt(lzwimg::compress, &file, &resealing()).unwrap();
        let accepted = finding(&report, "resealed");
        assert_eq!((accepted.severity, accepted.page), (Severity::Warning, page));
        let check = verify(&output);
        assert_eq!((codes(&check), check.seal), (vec![], Some(Seal::ProofOnly)));
        assert_eq!(compress(&output, &resealing()).1.status, Status::Unchanged);
    }
}

#[test]
fn reseal_protects_a_master_that_does_not_shrink_but_no_special_layout() {
    let noisy = || Ifd::image(64, 64, 1, 8, 64, &noise(64 * 64, 1));
    let master = CLASSIC.file(&[noisy()]);
    let picky = options(|options| (options.reseal, options.min_saving) = (true, Some(5.0)));
    let (output, report) = compress(&master, &picky);
    assert_eq!((report.seal, &decompress(&output)), (Some(Seal::Undoable), &master));
    assert_eq!(finding(&report, "resealed").severity, Severity::Note);
    let raw = CLASSIC.file(&[noisy().tag(50706, 1, [1, 4, 0, 0])]);
    assert_eq!(codes(&compress(&raw, &resealing()).1), ["special-layout"]);
}

#[test]
fn version_1_claims_only_what_it_proves_and_reseal_renews_it() {
    let file = fixture("seal/v1.tif");
    let mut edited = file.clone();
    edited.extend(b"more");
    assert!(finding(&verify(&edited), "edited").message.contains("cannot tell"));
    let mut damaged = file.clone();
    damaged[block(&file).start - 2] ^= 1;
    let report = verify(&damaged);
    assert_eq!(finding(&report, "seal-mismatch").severity, Severity::Error);
    let renewed = compress(&file, &resealing()).0;
    assert_eq!(number(&renewed, block(&renewed).start + 8, 2), 2);
    assert!(undo(&renewed).0 == fixture("seal/v1-original.tif"));
}

#[test]
fn a_second_run_gives_up_the_way_back_only_on_request() {
    let levels = noise(64 * 64, 2).into_iter().map(|byte| byte % 100);
    let rows = Vec::from_iter(levels);
    let packed = Vec::from_iter(rows.chunks(64).flat_map(|row| [&[63], row].concat()));
    let second = Ifd { chunks: vec![packed], ..grey(64, 64).short(278, 64).short(259, 32773) };
    let file = CLASSIC.file(&[Ifd::image(500, 500, 1, 8, 500, &[7; 250_000]), second]);
    let once = sealed(&file);
    let mut smallest = options(|options| options.codec = Codec::Smallest);
    let (twice, report) = compress(&once, &smallest);
    assert_eq!(finding(&report, "carried-over").remedy, Some(Remedy::NoSeal));
    assert!(twice.len() < once.len() && decompress(&twice) == file);
    smallest.drop_unreferenced = true;
    let (asked, report) = compress(&once, &smallest);
    assert!(asked.len() < twice.len() && codes(&report).contains(&FindingCode::NoWayBack.name()));
}

#[test]
fn a_quiet_check_names_rot_and_a_bad_seal_and_a_total_counts_files_without_one() {
    let scratch = Scratch::new();
    let mut file = sealed(&original());
    scratch.write("sound.tif", &file);
    scratch.write("plain.tif", &original());
    scratch.write("a.gif", &fixture("sample.gif"));
    scratch.write("rot.tif", &with_flipped_bit(&file, 0));
    let inside = block(&file).start + 30;
    file[inside] ^= 1;
    scratch.write("bad.tif", &file);
    let ran = scratch.run("verify -q .").exits(1);
    let named =
        Vec::from_iter(ran.text().lines().filter_map(|line| line.strip_prefix('.')?.get(1..4)));
    assert_eq!(named, ["bad", "rot"]);
    assert!(scratch.run("verify .").text().contains("2 files with no seal"));
}

#[test]
fn a_walk_that_undoes_passes_over_what_was_never_changed() {
    let scratch = Scratch::new();
    let foreign = compress(&original(), &unsealed(Options::default())).0;
    let files = [("d/plain.tif", original()), ("d/lzw.tif", foreign)];
    files.iter().for_each(|(name, file)| scratch.write(name, file));
    scratch.run("compress -r d --in-place").exits(0);
    assert!(scratch.run("decompress -r d --in-place").exits(0).text().contains("no seal"));
    assert!(files.iter().all(|(name, file)| scratch.read(name) == *file));
    // A folder without any seal can only be meant to be decompressed.
    scratch.run("decompress -r d --out-dir plain").exits(0);
    assert_eq!(Directory::page(&scratch.read("plain/lzw.tif"), 0).values(259), [1]);
}
