//! All in a TIFF that is not pixels: tags, directories, offsets and unexplained bytes.

use lzwimg::{Options, Status};

use crate::build::tiff::{CLASSIC, Flavor, Ifd};
use crate::build::{grey, grey_tiff, noise, tiled};
use crate::support::*;

fn bytes(page: Ifd, tag: u16, bytes: &[u8]) -> Ifd {
    page.tag(tag, 7, bytes.iter().map(|&byte| byte.into()))
}

#[test]
fn a_big_endian_table_stays_where_geotiff_js_reads_it_rightly() {
    let page = Ifd::image(1024, 2048, 1, 8, 2048, &vec![7; 2 << 20]).text(270, &"x".repeat(2000));
    let file = Flavor { big_endian: true, big: false }.file(&[page]);
    let output = compress(&file, &Options::default()).0;
    let word = |at: usize| u32::from_be_bytes(output[at..at + 4].try_into().unwrap()) as usize;
    let directory = word(4);
    let two_strip_offsets = [1, 17, 0, 4, 0, 0, 0, 2];
    let table = word(directory + find(&output[directory..], &two_strip_offsets).unwrap() + 8);
    assert!((directory..directory + 1000).contains(&table), "{table} from {directory}");
}

#[test]
fn private_tags_and_the_whole_tree_survive() {
    let interop = Ifd::default().text(1, "R98");
    let exif = Ifd { children: vec![(40965, interop)], ..Ifd::default() }
        .text(36867, "2001:02:03 04:05:06");
    let level = Ifd { children: vec![(330, grey(16, 16))], ..tiled(32, 32) };
    let page = Ifd {
        children: vec![
            (330, level),
            (330, grey(24, 24)),
            (34665, exif),
            (34853, Ifd::default().tag(2, 5, [51, 1, 30, 1, 0, 1])),
        ],
        ..grey(64, 64)
    };
    let file =
        CLASSIC.file(&[bytes(page, 34675, &noise(301, 1)).tag(65000, 12, [7, 8]), grey(40, 40)]);
    let (output, report) = compress(&file, &Options::default());
    let page = Directory::page(&output, 0);
    let child =
        |parent: &Directory, tag, index: usize| Directory::at(&output, parent.values(tag)[index]);
    assert_eq!(
        (page.values(34675), page.values(65000)),
        (Directory::page(&file, 0).values(34675), vec![7, 8])
    );
    assert_eq!(child(&child(&page, 34665, 0), 40965, 0).values(1), b"R98\0".map(usize::from));
    assert_eq!(child(&page, 34853, 0).values(2).len(), 3);
    let images =
        [child(&child(&page, 330, 0), 330, 0), child(&page, 330, 1), Directory::page(&output, 1)];
    assert_eq!(
        images.map(|image| (image.values(256)[0], image.values(259)[0])),
        [(16, 5), (24, 5), (40, 5)]
    );
    assert_eq!(
        report.dimensions.map(|size| (size.frames, size.pixels)),
        Some((2, 64 * 64 + 40 * 40))
    );
}

#[test]
fn shared_values_and_directories_stay_shared() {
    let profile = noise(5000, 2);
    let first = bytes(
        Ifd { children: vec![(34665, Ifd::default().short(40961, 1))], ..grey(64, 64) },
        34675,
        &profile,
    );
    let mut file = CLASSIC.file(&[first, grey(64, 64).tag(34665, 4, [0]).tag(34675, 7, [0])]);
    for tag in [34665, 34675] {
        let [from, to] = [0, 1].map(|page| Directory::page(&file, page).entries[&tag]);
        file.copy_within(from..from + 12, to);
    }
    let (output, _) = compress(&file, &Options::default());
    for tag in [34665, 34675] {
        assert_eq!(
            Directory::page(&output, 0).values(tag),
            Directory::page(&output, 1).values(tag)
        );
    }
    assert!(output.len() < 2 * profile.len());
}

/// A file whose maker note follows the pixels, and names its owner by an offset into the file.
pub fn with_maker_note(make: &str) -> Vec<u8> {
    let note = [&[1, 0, 9, 0, 2, 0, 12, 0, 0, 0][..], b"????", &[0; 4], b"The owner..\0"].concat();
    let mut file = CLASSIC.file(&[Ifd {
        children: vec![(34665, bytes(Ifd::default(), 37500, &note))],
        ..grey(200, 200)
    }
    .text(271, make)]);
    let place = find(&file, b"????").unwrap();
    patch(&mut file, place, place + 8);
    file
}

#[test]
fn maker_notes_move_with_their_offsets_or_stay_in_place() {
    // A number among the text could be an offset as well, which only a known make rules out.
    for (make, has_odd_number, moves) in
        [("DJI", true, true), ("Unheard of", false, true), ("Unheard of", true, false)]
    {
        let mut file = with_maker_note(make);
        let end_of_text = find(&file, b"r..").unwrap();
        if has_odd_number {
            patch(&mut file, end_of_text, end_of_text);
        }
        let said = compress(&file, &Options::default()).1.findings;
        assert_eq!(
            said.iter().any(|finding| finding.message.contains("maker note")),
            !moves,
            "{said:?}"
        );
        let (output, _) = compress(&file, &forced());
        let owner = find(&output, b"The owne").unwrap();
        assert_eq!(number(&output, owner - 8, 4), owner);
        assert_eq!(Some(owner) != find(&file, b"The owne"), moves);
        assert_eq!(output.len() < file.len() / 2, moves);
    }
}

#[test]
fn old_jpeg_tables_and_streams_move_with_their_page() {
    let jpeg = Ifd { chunks: vec![noise(500, 3)], ..grey(8, 8) }.short(259, 6);
    let mut file = CLASSIC.file(&[
        grey(64, 64),
        jpeg.tag(513, 4, [0]).tag(514, 4, [30]).tag(519, 4, [0]).tag(520, 4, [0]),
    ]);
    let huffman = [&[0, 2][..], &[0; 14], &[8, 9]].concat();
    let data = [(513, noise(30, 4)), (519, noise(64, 5)), (520, huffman)];
    for (tag, bytes) in &data {
        let (entry, end) = (Directory::page(&file, 1).entries[tag], file.len());
        patch(&mut file, entry + 8, end);
        file.extend(bytes);
    }
    let (output, report) = compress(&file, &Options::default());
    assert_eq!(report.status, Status::Written);
    for (tag, bytes) in data {
        assert!(output[Directory::page(&output, 1).values(tag)[0]..].starts_with(&bytes), "{tag}");
    }
}

#[test]
fn dialects_with_data_outside_their_tags_stay_byte_for_byte() {
    let tagged = [
        (33629, "MetaMorph"),
        (34412, "Zeiss"),
        (50706, "DNG"),
        (52545, "C2PA"),
        (34710, "MarCCD"),
    ]
    .map(|(tag, name)| (CLASSIC.file(&[grey(64, 64).tag(tag, 1, [1; 8])]), name));
    let mut micro_manager = grey_tiff(64, 64);
    patch(&mut micro_manager, 8, 54_773_648);
    let mut vsi = grey_tiff(64, 64);
    vsi[8..12].copy_from_slice(b"\x18\0IS");
    let planes_as_tiles = Ifd { chunks: vec![vec![1; 256]; 3], ..tiled(16, 16) };
    let others = [
        (vsi, "VSI"),
        (CLASSIC.file(&[planes_as_tiles]), "Imaris"),
        (CLASSIC.file(&[grey(64, 64).text(270, "[Imaris]\nVersion=3")]), "Imaris"),
        (CLASSIC.file(&[grey(64, 64).tag(34122, 4, [5])]), "IPLab"),
        (CLASSIC.file(&[grey(64, 64).text(305, "TVX TIFF v 1.3")]), "Pilatus"),
        (CLASSIC.file(&[grey(64, 64).text(270, "ImageJ=1.54\nimages=3\n")]), "ImageJ"),
        (CLASSIC.file(&[grey(64, 64).text(271, "Hamamatsu").short(65420, 1)]), "NDPI"),
        (CLASSIC.file(&[grey(64, 64).short(262, 32803)]), "camera raw"),
        (micro_manager, "Micro-Manager"),
    ];
    for (file, name) in tagged.into_iter().chain(others) {
        let (output, report) = compress(&file, &forced());
        assert!(
            output == file
                && codes(&report) == ["special-layout"]
                && report.findings[0].message.contains(name),
            "{name}"
        );
    }
}

/// The words of the note for which `compress` leaves the file alone, or `None` if it shrinks.
fn why_kept(file: &[u8]) -> Option<String> {
    let report = compress(file, &Options::default()).1;
    (report.status == Status::Unchanged).then(|| {
        assert_eq!(codes(&report)[0], "special-layout");
        report.findings[0].message.clone()
    })
}

fn assert_kept(file: &[u8], words: &str) {
    let why = why_kept(file);
    assert!(why.as_ref().is_some_and(|why| why.contains(words)), "{words}: {why:?}");
}

#[test]
fn a_description_counts_to_its_end_and_on_any_page() {
    let long = "x".repeat(5000);
    let described = |text: &str| grey(64, 64).text(270, text);
    let truncated =
        described(&format!(r#"{{"shape": [3, 64, 64], "a": "{long}", "truncated":true}}"#));
    assert_kept(&CLASSIC.file(std::slice::from_ref(&truncated)), "tifffile");
    assert_kept(
        &CLASSIC.file(&[described(r#"{"shape": [64, 64]}"#), truncated.clone()]),
        "tifffile",
    );
    assert_kept(&CLASSIC.file(&[described(&format!("ImageJ=1\na={long}\nimages=3"))]), "ImageJ");
    assert_kept(&CLASSIC.file(&[described(&format!("[{long}]\n[Imaris]"))]), "Imaris");

    let mut twice_described = CLASSIC.file(&[truncated.text(269, "The user's own words")]);
    let entry = Directory::page(&twice_described, 0).entries[&269];
    twice_described[entry..entry + 2].copy_from_slice(&270u16.to_le_bytes());
    assert_kept(&twice_described, "tifffile");
}

#[test]
fn a_shape_of_too_many_slices_counts_only_if_the_file_has_room_for_them() {
    for shape in [r#"{"shape": [3, 64, 64]}"#, "shape=(3,64,64)"] {
        let cut_out = CLASSIC.file(&[grey(64, 64).text(270, shape)]);
        assert_eq!(why_kept(&cut_out), None);
        assert_kept(&[cut_out, noise(2 * 4096, 1)].concat(), "tifffile");
    }
}

#[test]
fn pages_may_share_a_long_description_but_not_overlap_without_end() {
    let text = format!(r#"{{"shape": [8, 8], "a": "{}"}}"#, "x".repeat(1 << 20));
    let mut pages = vec![grey(8, 8).text(270, "to be replaced"); 100];
    pages[0] = grey(8, 8).text(270, &text);
    let mut file = CLASSIC.file(&pages);
    let entries: Vec<_> = (0..100).map(|page| Directory::page(&file, page).entries[&270]).collect();
    entries.iter().for_each(|&entry| file.copy_within(entries[0]..entries[0] + 12, entry));
    assert_eq!(verify(&file).status, Status::Valid);
    for (page, entry) in entries.iter().enumerate() {
        patch(&mut file, entry + 4, text.len() - page);
    }
    let refusal = attempt(lzwimg::compress, &file, &Options::default()).unwrap_err();
    assert_eq!(refusal.finding().code.name(), "limit-exceeded");
}

#[test]
fn files_whose_readers_take_pixels_raw_are_not_compressed() {
    let kept = [
        (grey(64, 64).text(270, "state.configPath='C:'"), "ScanImage"),
        (grey(64, 64).text(270, "Frame Number = 1\nscanimage.SI4.x = 1"), "ScanImage"),
        (grey(64, 64).text(305, "SI.LINE_FORMAT_VERSION = 1"), "ScanImage"),
        (grey(64, 64).text(271, "Nikon"), "Bio-Formats"),
        (grey(64, 64).tag(37398, 1, [1, 0, 0, 0]), "Bio-Formats"),
    ];
    for (page, words) in kept {
        assert_kept(&CLASSIC.file(&[page]), words);
    }
    let shrinking = [
        Ifd::image(64, 64, 3, 8, 64, &[7; 3 * 4096]).text(271, "Nikon"),
        grey(64, 64).text(271, "NIKON CORPORATION"),
    ];
    for page in shrinking {
        assert_eq!(why_kept(&CLASSIC.file(&[page])), None);
    }
}

#[test]
fn a_scanimage_stack_that_was_compressed_can_be_decompressed() {
    let page = Ifd {
        chunks: vec![crate::tiff::pixels::deflate(&[3; 4096])],
        ..Ifd::image(64, 64, 1, 8, 64, &[0; 4096])
    };
    let file = CLASSIC.file(&[page.short(259, 8).text(270, "state.configPath='C:'")]);
    assert_eq!(Directory::page(&decompress(&file), 0).strips(), [3; 4096]);
}

#[test]
fn a_note_names_the_kind_that_the_file_really_is() {
    let file = |page| CLASSIC.file(&[page]);
    let planes = |count: usize| file(grey(64, 64).tag(33629, 5, vec![1; 2 * count]));
    assert_kept(&planes(1), "MetaMorph image, whose private tags");
    assert_kept(&planes(2), "MetaMorph STK stack, whose other planes");
    assert_kept(&file(grey(64, 64).text(65200, "<Root><Arrays/></Root>")), "Flex");
    assert_eq!(why_kept(&file(grey(64, 64).text(65200, "another meaning"))), None);
    let olympus = |tag| {
        let page = Ifd { children: vec![(34853, Ifd::default().short(tag, 1))], ..grey(64, 64) };
        file(page.text(271, "Olympus Soft Imaging Solutions"))
    };
    assert_kept(&olympus(u16::from_le_bytes(*b"IS")), "Olympus SIS");
    assert_eq!(why_kept(&olympus(5)), None);
}

#[test]
fn a_chain_that_breaks_off_is_rewritten_only_by_force() {
    let mut file = grey_tiff(64, 64);
    let pointer = Directory::page(&file, 0).next_pointer();
    patch(&mut file, pointer, 1 << 20);
    assert_eq!(compress(&file, &Options::default()).1.status, Status::Unchanged);
    assert_eq!(verify(&compress(&file, &forced()).0).status, Status::Valid);
}

#[test]
fn comparing_gives_the_first_difference() {
    let original = CLASSIC.file(&[grey(64, 64), grey(64, 64).text(315, "someone")]);
    let difference = |file: &[u8]| {
        let report = against(&compress(file, &Options::default()).0, &original);
        assert_eq!(report.status, Status::Invalid);
        report.findings.last().unwrap().clone()
    };
    let mut pixel = original.clone();
    pixel[Directory::page(&original, 1).values(273)[2] + 64 + 5] ^= 1;
    let found = difference(&pixel);
    assert_eq!(
        (found.page, found.row, found.message.contains("column 5 ")),
        (Some(1), Some(17), true)
    );
    let second_pages = [
        (grey(64, 64), "tag 315 is missing"),
        (grey(64, 64).text(315, "anybody"), "tag 315 has another value"),
    ];
    for (page, words) in second_pages {
        assert!(difference(&CLASSIC.file(&[grey(64, 64), page])).message.contains(words));
    }
    assert!(difference(&grey_tiff(64, 64)).message.contains("1 page,"));
}
