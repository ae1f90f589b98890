//! What `repair` makes of a GIF's screen, graphic controls and palettes.

use base64::prelude::{BASE64_STANDARD, Engine};
use lzwimg::{FindingCode, Options, Report, Status};

use crate::build::animation::{Animation, Cel, palette};
use crate::build::gif::{control, endless_loop, extension, header, image, image_of_stream};
use crate::build::{GREYS, gif_of, noise};
use crate::support::{Scratch, attempt, codes, find, require, verify};

const SCREEN: [u16; 4] = [0, 0, 24, 16];

fn repair(file: &[u8]) -> (Animation, Report) {
    let (repaired, report) = attempt(lzwimg::repair, file, &Options::default()).unwrap();
    assert_eq!(verify(&repaired).status, Status::Valid);
    (Animation::read(&repaired), report)
}

/// The frame, the first row and the number of rows of each finding with this `code`.
fn named(report: &Report, code: FindingCode) -> Vec<[u64; 3]> {
    let found = report.findings.iter().filter(|finding| finding.code == code);
    found.map(|finding| [finding.frame, finding.row, finding.rows].map(Option::unwrap)).collect()
}

fn cel(area: [u16; 4], seed: u64) -> Cel {
    let count = usize::from(area[2]) * usize::from(area[3]);
    let indices = noise(count, seed).iter().map(|byte| byte % 16).collect();
    Cel { area, disposal: 1, delay: 7, indices, ..Cel::default() }
}

fn animation(cels: Vec<Cel>) -> Animation {
    Animation { size: [24, 16], palette: palette(16, 1), cels }
}

fn plain(index: u8) -> Vec<u8> {
    image(SCREEN, 0, &[index; 384])
}

#[test]
fn a_later_frame_far_outside_keeps_only_its_delay() {
    let wild = Cel { disposal: 2, ..cel([30_000, 65_530, 24, 16], 2) };
    let (repaired, report) = repair(&animation(vec![cel(SCREEN, 1), wild, cel(SCREEN, 3)]).file());
    let expected = animation(vec![cel(SCREEN, 1), cel(SCREEN, 1), cel(SCREEN, 3)]);
    assert!(repaired.size == [24, 16] && repaired.pictures() == expected.pictures());
    assert_eq!(named(&report, FindingCode::RowsLost), [[1, 0, 16]]);
}

#[test]
fn a_later_frame_over_the_edge_is_clipped() {
    for (left, interlaced, lost) in [(0, false, [1, 6, 10]), (20, true, [1, 0, 16])] {
        let over = Cel { interlaced, ..cel([left, 10, 24, 16], 2) };
        let width = 24 - left;
        let rows = over.indices.chunks(24).take(6);
        let inside: Vec<_> = rows.flat_map(|row| &row[..width.into()]).copied().collect();
        let (repaired, report) = repair(&animation(vec![cel(SCREEN, 1), over]).file());
        assert_eq!((repaired.size, repaired.cels[1].area), ([24, 16], [left, 10, width, 6]));
        assert_eq!(repaired.cels[1].indices, inside);
        assert_eq!(named(&report, FindingCode::RowsLost), [lost]);
    }
}

#[test]
fn the_first_frame_grows_the_screen_unless_its_place_or_size_is_wild() {
    let (grown, report) = repair(&animation(vec![cel([4, 2, 30, 16], 1)]).file());
    assert_eq!((grown.size, codes(&report)), ([34, 18], vec!["repaired"]));
    let (moved, report) = repair(&animation(vec![cel([30_000, 30_000, 24, 16], 1)]).file());
    assert_eq!(moved.pictures(), animation(vec![cel(SCREEN, 1)]).pictures());
    assert_eq!(named(&report, FindingCode::RowsDoubtful), [[0, 0, 16]]);
    let cases =
        [([48, 16], 384, [24, 16]), ([9000, 900], 600, [24, 16]), ([48, 16], 600, [48, 16])];
    for ([width, height], decoded, size) in cases {
        let short = gif_of(24, 16, &[image([0, 0, width, height], 0, &vec![1; decoded])]);
        assert_eq!(repair(&short).0.size, size);
    }
}

#[test]
fn an_empty_first_frame_neither_grows_nor_fixes_the_screen() {
    let empty = image([30_000, 30_000, 0, 0], 0, &[]);
    for [width, height] in [[24, 16], [0, 0]] {
        let (repaired, report) = repair(&gif_of(width, height, &[empty.clone(), plain(1)]));
        assert_eq!((repaired.size, repaired.cels[1].area), ([24, 16], SCREEN));
        assert_eq!(codes(&report), ["repaired"]);
    }
}

#[test]
fn data_behind_a_size_of_zero_is_named() {
    let sizeless = image([0, 0, 0, 16], 0, &[1; 384]);
    let (_, report) = repair(&gif_of(24, 16, &[plain(2), sizeless]));
    assert_eq!(codes(&report), ["repaired", "data-dropped"]);
}

#[test]
fn a_lost_frames_control_goes_with_it() {
    let mut headless = plain(1);
    headless[0] = 0;
    for lost in [vec![0; 60], headless] {
        let file = gif_of(24, 16, &[plain(2), control(2, 99, Some(3)), lost, plain(3)]);
        let (repaired, report) = repair(&file);
        let last = &repaired.cels[1];
        assert_eq!((last.transparent, last.delay, last.disposal), (None, 0, 0));
        // Its own control may have been among the lost bytes.
        assert_eq!(named(&report, FindingCode::RowsDoubtful), [[1, 0, 16]]);
    }
    let (repaired, _) = repair(&gif_of(24, 16, &[control(2, 99, None), vec![0; 3], plain(3)]));
    assert_eq!(repaired.cels[0].delay, 99);
}

#[test]
fn a_control_of_the_wrong_length_is_mended_or_named() {
    let long = gif_of(24, 16, &[extension(0xF9, &[4, 9, 0, 0, 0]), plain(1)]);
    let (repaired, report) = repair(&long);
    assert_eq!((repaired.cels[0].delay, codes(&report)), (9, vec!["repaired"]));
    let (_, report) = repair(&gif_of(24, 16, &[plain(2), extension(0xF9, &[4, 9]), plain(1)]));
    assert_eq!(named(&report, FindingCode::RowsDoubtful), [[1, 0, 16]]);
}

#[test]
fn an_empty_loop_block_is_left_out() {
    let empty = [&endless_loop()[..14], &[0]].concat();
    let file = gif_of(24, 16, &[empty, plain(1)]);
    assert_eq!(codes(&verify(&file)), ["bad-block"]);
    assert_eq!(codes(&repair(&file).1), ["repaired", "data-dropped"]);
}

#[test]
fn pixels_without_a_colour_are_doubtful() {
    let mut indices = [1; 384];
    indices[5 * 24..7 * 24].fill(3);
    for (palette, rows) in [(&GREYS[..0], [0, 0, 16]), (&GREYS[..2], [0, 5, 2])] {
        let file = [header(24, 16, palette), image(SCREEN, 0, &indices), vec![b';']].concat();
        assert_eq!(named(&repair(&file).1, FindingCode::RowsDoubtful), [rows]);
    }
}

#[test]
fn damage_across_the_end_of_the_global_palette_makes_its_frames_doubtful() {
    let own = Cel { palette: palette(16, 5), ..cel(SCREEN, 3) };
    let mut file = animation(vec![cel(SCREEN, 1), cel(SCREEN, 2), own]).file();
    file[40..120].fill(0);
    let (repaired, report) = repair(&file);
    assert_eq!(repaired.cels.len(), 2);
    assert_eq!(named(&report, FindingCode::RowsDoubtful), [[0, 0, 16]]);
}

#[test]
fn damage_across_the_end_of_a_local_palette_makes_its_frame_doubtful() {
    let own = Cel { palette: palette(16, 5), ..cel([0, 0, 200, 300], 3) };
    let end = own.palette[8..].as_flattened().to_vec();
    let mut file = Animation { size: [200, 300], ..animation(vec![own]) }.file();
    let start = find(&file, &end).unwrap();
    file[start..start + end.len() + 1].fill(0);
    let report = repair(&file).1;
    let rows = [FindingCode::RowsLost, FindingCode::RowsDoubtful].map(|code| named(&report, code));
    assert_eq!(rows.concat().iter().map(|[_, _, count]| count).sum::<u64>(), 300, "{rows:?}");
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_opens_every_frame_that_was_repaired() {
    require("command -v chromium");
    let own = Cel { palette: palette(16, 5), transparent: Some(2), ..cel([3, 2, 6, 5], 3) };
    let file = animation(vec![cel([0, 0, 8, 4], 1), own, cel([9, 9, 4, 4], 2)]).file();
    let changed =
        |(offset, byte): (usize, u8)| [&file[..offset], &[byte], &file[offset + 1..]].concat();
    let changes = (6..file.len()).flat_map(|offset| [0, 0x75].map(|byte| (offset, byte)));
    let empty = image_of_stream([30_000, 30_000, 0, 0], 0, 0, &[]);
    let damaged = changes.map(changed).chain([gif_of(0, 0, &[empty])]);
    let repaired =
        damaged.filter_map(|file| attempt(lzwimg::repair, &file, &Options::default()).ok());
    let (files, frames): (Vec<_>, String) = repaired
        .map(|(file, report)| {
            (BASE64_STANDARD.encode(file), format!("{} ", report.dimensions.unwrap().frames))
        })
        .unzip();
    assert!(files.len() > 200);
    let scratch = Scratch::new();
    let page = format!("<title>{files:?}</title><script>{}</script>", include_str!("frames.js"));
    scratch.write("a.html", page.as_bytes());
    assert_eq!(scratch.chromium_result("a.html").exits(0).text(), frames);
}
