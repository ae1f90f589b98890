//! What a maker note points to outside itself stays where the note finds it.

use lzwimg::{Options, Status};

use super::dropping;
use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{grey, noise, tiled};
use crate::support::*;

const NOTE_LEN: usize = 120;
const PREVIEW_LEN: usize = 300;
/// The place in a note of what its first directory points to.
const BELOW: usize = 60;

fn preview() -> Vec<u8> {
    [&[0xFF, 0xD8, 0xFF, 0xDB][..], &noise(PREVIEW_LEN - 6, 3), &[0xFF, 0xD9]].concat()
}

/// Entries of tag, type, count and value.
fn directory(entries: &[[usize; 4]]) -> Vec<u8> {
    let mut bytes = CLASSIC.number(entries.len() as u64, 2);
    for (&value, size) in entries.iter().flat_map(|entry| entry.iter().zip([2, 2, 4, 4])) {
        bytes.extend(CLASSIC.number(value as u64, size));
    }
    [bytes, vec![0; 4]].concat()
}

fn pair(offset_tag: usize, len_tag: usize, offset: usize) -> Vec<u8> {
    directory(&[[offset_tag, 4, 1, offset], [len_tag, 4, 1, PREVIEW_LEN]])
}

fn longs(values: &[usize]) -> Vec<u8> {
    values.iter().flat_map(|&value| CLASSIC.number(value as u64, 4)).collect()
}

/// One maker's way to point to a preview.
#[derive(Clone, Copy)]
struct Maker {
    make: &'static str,
    signature: &'static [u8],
    /// The byte of the note that offsets count from; `None` for the start of the file.
    base: Option<usize>,
    /// Given the offsets of `BELOW` and of the preview: what follows the signature, and what is at `BELOW`.
    body: fn(usize, usize) -> [Vec<u8>; 2],
}

const NIKON: Maker = Maker {
    make: "NIKON CORPORATION",
    signature: b"Nikon\0\x02\x10\0\0II*\0\x08\0\0\0",
    base: Some(10),
    body: |below, at| [directory(&[[0x11, 4, 1, below]]), pair(0x201, 0x202, at)],
};
const CANON: Maker = Maker {
    make: "Canon",
    signature: b"",
    base: None,
    body: |below, at| {
        [directory(&[[0xB6, 4, 12, below]]), longs(&[24, 2, PREVIEW_LEN, 160, 120, at])]
    },
};
const MINOLTA: Maker =
    Maker { make: "Minolta", body: |_, at| [pair(0x88, 0x89, at), vec![]], ..CANON };

/// Those that also give the preview's length.
const MAKERS: [Maker; 10] = [
    NIKON,
    CANON,
    MINOLTA,
    Maker {
        make: "OLYMPUS",
        signature: b"OLYMPUS\0II\x03\0",
        base: Some(0),
        body: |below, at| [directory(&[[0x2020, 13, 1, below]]), pair(0x101, 0x102, at)],
    },
    Maker {
        make: "OLYMPUS OPTICAL",
        signature: b"OLYMP\0\x02\0",
        base: None,
        body: |below, at| [directory(&[[0x2020, 7, 30, below]]), pair(0x101, 0x102, at)],
    },
    Maker {
        make: "PENTAX",
        signature: b"AOC\0II",
        base: None,
        body: |_, at| [pair(4, 3, at), vec![]],
    },
    Maker {
        make: "PENTAX Corporation",
        signature: b"PENTAX \0II",
        base: Some(0),
        body: |_, at| [pair(4, 3, at), vec![]],
    },
    Maker {
        make: "SONY",
        signature: b"SONY DSC \0\0\0",
        base: None,
        body: |_, at| [directory(&[[0x2001, 7, PREVIEW_LEN, at]]), vec![]],
    },
    Maker {
        make: "LEICA",
        signature: b"LEICA\0\x01\0",
        base: Some(0),
        body: |_, at| [directory(&[[0x300, 7, PREVIEW_LEN, at]]), vec![]],
    },
    Maker {
        make: "Samsung",
        signature: b"STMN010\0",
        base: None,
        body: |_, at| [longs(&[at, PREVIEW_LEN]), vec![]],
    },
];

/// Those whose offsets are in tags or fields that no table lists.
const UNKNOWN_MAKERS: [Maker; 3] = [
    Maker {
        body: |below, at| [directory(&[[0x7000, 4, 1, below]]), directory(&[[0x7001, 4, 1, at]])],
        ..NIKON
    },
    Maker { body: |below, at| [directory(&[[0x7000, 4, 2, below]]), longs(&[7, at])], ..CANON },
    Maker {
        make: "Unheard of",
        signature: b"RECORD",
        base: Some(0),
        body: |_, at| [longs(&[at]), vec![]],
    },
];

#[derive(Clone, Copy, Debug)]
enum Place {
    AfterNote,
    BeforePixels,
    /// Behind a second page, further from the note than any of its usual values.
    FarBehind,
}

impl Maker {
    fn note(&self, note_at: usize, preview_at: usize) -> Vec<u8> {
        let base = self.base.map_or(0, |base| note_at + base);
        let [first, below] = (self.body)(note_at + BELOW - base, preview_at - base);
        let mut note = [self.signature, &first].concat();
        note.resize(BELOW, 0);
        note.extend(below);
        note.resize(NOTE_LEN, 0);
        note
    }

    fn places(&self) -> Vec<Place> {
        let backwards = self.base.is_none().then_some(Place::BeforePixels);
        [Place::AfterNote, Place::FarBehind].into_iter().chain(backwards).collect()
    }

    fn file(&self, page: Ifd, place: Place) -> Vec<u8> {
        let marker = [0xAB; NOTE_LEN + PREVIEW_LEN];
        let exif = Ifd::default().tag(37500, 7, marker.map(u64::from));
        let mut pages = vec![Ifd { children: vec![(34665, exif)], ..page }.text(271, self.make)];
        pages.extend(matches!(place, Place::FarBehind).then(|| grey(300, 300)));
        let mut file = CLASSIC.file(&pages);
        let note_at = find(&file, &marker).unwrap();
        let entry = note_entry(&file);
        patch(&mut file, entry + 4, NOTE_LEN);
        file[note_at..][..marker.len()].fill(0);
        let preview_at = match place {
            Place::AfterNote => note_at + NOTE_LEN,
            Place::FarBehind => file.len(),
            Place::BeforePixels => vacate_first_chunks(&mut file),
        };
        file.resize(file.len().max(preview_at + PREVIEW_LEN), 0);
        file[preview_at..][..PREVIEW_LEN].copy_from_slice(&preview());
        file[note_at..][..NOTE_LEN].copy_from_slice(&self.note(note_at, preview_at));
        file
    }

    /// Whether the note of `file` is the one that would point to where the preview now is.
    fn finds_preview(&self, file: &[u8]) -> bool {
        let note_at = number(file, note_entry(file) + 8, 4);
        let earliest = self.base.map_or(0, |base| note_at + base);
        let preview = preview();
        let mut places = (earliest..file.len()).filter(|&at| file[at..].starts_with(&preview));
        places.any(|at| file[note_at..].starts_with(&self.note(note_at, at)))
    }
}

fn note_entry(file: &[u8]) -> usize {
    Directory::at(file, Directory::page(file, 0).values(34665)[0]).entries[&37500]
}

/// Moves the first two strips or tiles to the end, and returns where they were.
fn vacate_first_chunks(file: &mut Vec<u8>) -> usize {
    let page = Directory::page(file, 0);
    let table = number(file, page.entries.get(&273).unwrap_or_else(|| &page.entries[&324]) + 8, 4);
    let [first, second, third] = [0, 4, 8].map(|place| number(file, table + place, 4));
    let end = file.len();
    file.extend_from_within(first..third);
    file[first..third].fill(0);
    patch(file, table, end);
    patch(file, table + 4, end + second - first);
    first
}

#[test]
fn every_rewrite_leaves_a_preview_where_its_note_finds_it() {
    for maker in MAKERS.iter().chain(&UNKNOWN_MAKERS) {
        for place in maker.places() {
            for page in [grey(200, 200), tiled(200, 200)] {
                let file = maker.file(page, place);
                let (lzw, report) = compress(&file, &forced());
                assert_eq!(report.status, Status::Written);
                let plain = decompress(&lzw);
                assert_eq!(against(&plain, &file).status, Status::Valid);
                for output in [compress(&file, &Options::default()).0, lzw, plain, file] {
                    assert!(maker.finds_preview(&output), "{} {place:?}", maker.make);
                }
            }
        }
    }
}

#[test]
fn a_preview_is_not_dropped_as_unreferenced() {
    for maker in MAKERS {
        for place in maker.places() {
            let options = options(|options| {
                *options = dropping();
                options.force_lzw = true;
            });
            let (output, report) = compress(&maker.file(grey(200, 200), place), &options);
            assert!(maker.finds_preview(&output), "{} {place:?}", maker.make);
            assert!(!codes(&report).contains(&"data-dropped"));
        }
    }
}

#[test]
fn a_preview_does_not_keep_a_file_from_shrinking_if_its_note_can_move() {
    for (maker, place) in [(NIKON, Place::AfterNote), (CANON, Place::BeforePixels)] {
        let file = maker.file(grey(200, 200), place);
        let (output, _) = compress(&file, &Options::default());
        assert!(output.len() < file.len() / 2, "{}", maker.make);
        assert_eq!(compress(&output, &Options::default()).1.status, Status::Unchanged);
    }
}

#[test]
fn a_trailer_that_holds_a_preview_still_ends_the_file_whole() {
    for maker in [NIKON, MINOLTA] {
        let file = [maker.file(grey(200, 200), Place::FarBehind), b"rating".into()].concat();
        let trailer = &file[find(&file, &preview()).unwrap()..];
        let plain = decompress(&compress(&file, &unsealed(forced())).0);
        assert!(plain.len() > file.len() && plain.ends_with(trailer));
        assert!(maker.finds_preview(&plain));
    }
}

#[test]
fn a_stale_offset_into_the_pixels_holds_nothing_back() {
    let mut file = NIKON.file(grey(200, 200), Place::FarBehind);
    let note_at = find(&file, NIKON.signature).unwrap();
    file.truncate(file.len() - PREVIEW_LEN);
    file[note_at..][..NOTE_LEN].copy_from_slice(&NIKON.note(note_at, note_at + 80_000));
    assert!(compress(&file, &Options::default()).0.len() < file.len() / 2);
}

#[test]
fn against_sees_a_preview_that_is_changed_or_elsewhere() {
    for maker in MAKERS.iter().chain(&UNKNOWN_MAKERS) {
        for place in maker.places() {
            let file = maker.file(grey(200, 200), place);
            let at = find(&file, &preview()).unwrap();
            let mut changed = file.clone();
            changed[at + 100] ^= 1;
            let mut elsewhere = [file.clone(), preview()].concat();
            elsewhere[at..][..PREVIEW_LEN].fill(0);
            for copy in [changed, elsewhere] {
                assert_eq!(codes(&against(&copy, &file)), ["differs"], "{} {place:?}", maker.make);
            }
        }
    }
}

#[test]
fn against_sees_a_note_that_moved_away_from_what_it_points_to() {
    let cases = [(NIKON, false), (UNKNOWN_MAKERS[0], false), (CANON, false), (MINOLTA, true)];
    for (maker, still_finds_it) in cases {
        let file = maker.file(grey(200, 200), Place::AfterNote);
        let (entry, mut copy) = (note_entry(&file), file.clone());
        let note = number(&file, entry + 8, 4)..number(&file, entry + 8, 4) + NOTE_LEN;
        copy.extend_from_within(note.clone());
        copy[note].fill(0);
        patch(&mut copy, entry + 8, file.len());
        assert_eq!(against(&copy, &file).status == Status::Valid, still_finds_it, "{}", maker.make);
    }
}

#[test]
fn repair_keeps_a_preview_that_a_damaged_strip_runs_over() {
    let mut file = MINOLTA.file(grey(200, 200), Place::FarBehind);
    let (page, end) = (Directory::page(&file, 0), file.len());
    let [offsets, counts] = [273, 279].map(|tag| number(&file, page.entries[&tag] + 8, 4));
    patch(&mut file, offsets, end - PREVIEW_LEN);
    patch(&mut file, counts, 1600);
    let (repaired, report) = attempt(lzwimg::repair, &file, &Options::default()).unwrap();
    assert_eq!(report.status, Status::Written);
    assert!(MINOLTA.finds_preview(&repaired));
}

#[test]
#[ignore = "needs ExifTool"]
fn exiftool_finds_the_preview_in_a_compressed_file() {
    require("exiftool -ver");
    let scratch = Scratch::new();
    let known_by_name = ["NIKON CORPORATION", "Canon", "Minolta", "OLYMPUS", "PENTAX"];
    let known: Vec<_> = MAKERS.iter().filter(|maker| known_by_name.contains(&maker.make)).collect();
    assert!(known.len() >= known_by_name.len());
    for maker in known {
        let file = maker.file(grey(200, 200), Place::AfterNote);
        scratch.write("a.tif", &compress(&file, &forced()).0);
        let found = scratch.shell("exiftool -b -PreviewImage a.tif").stdout;
        assert!(found == preview(), "{}", maker.make);
    }
}
