//! Where a rewritten TIFF has its parts, and that nothing else decides its bytes.

use lzwimg::{Input, Options, Output, Status, Target};

use crate::build::tiff::{CLASSIC, Flavor, Ifd};
use crate::build::{grey, noise, tiled};
use crate::support::*;

fn noisy(width: u64, height: u64, seed: u64) -> Ifd {
    let pixels = noise((width * height) as usize, seed).into_iter().map(|byte| byte % 16);
    Ifd::image(width, height, 1, 8, 8, &Vec::from_iter(pixels))
}

fn tiles_of(side: u64, chunks: Vec<Vec<u8>>) -> Ifd {
    let page = Ifd { chunks: Vec::new(), ..grey(side, 8) };
    let page = page.tag(257, 4, [side * chunks.len() as u64]).tag(278, 4, []);
    Ifd { chunks, ..page.short(322, side).short(323, side) }
}

fn pixels(file: &[u8], pages: usize) -> Vec<u8> {
    let plain = decompress(file);
    (0..pages).flat_map(|page| Directory::page(&plain, page).strips()).collect()
}

#[test]
fn our_files_cut_to_nine_tenths_give_back_their_first_seven() {
    let layers = noise(400_000, 9).into_iter().map(u64::from);
    let stack = Vec::from_iter((0..10).map(|seed| noisy(200, 200, seed)));
    for pages in [vec![noisy(500, 400, 1)], vec![noisy(300, 300, 1).tag(37724, 7, layers)], stack] {
        let original = CLASSIC.file(&pages);
        let mut converted = Vec::new();
        let input = Input::from_bytes(original.clone());
        lzwimg::convert(&input, Target::Tiff, Output::Memory(&mut converted), &Options::default())
            .unwrap();
        let compressed = compress(&original, &Options::default()).0;
        let plain = decompress(&compress(&original, &unsealed(Options::default())).0);
        for file in [compressed, plain, converted] {
            let cut = &file[..file.len() * 9 / 10];
            let repaired = attempt(lzwimg::repair, cut, &Options::default()).unwrap().0;
            let as_pgm = |file: &[u8]| {
                let mut pgm = Vec::new();
                let input = Input::from_bytes(file);
                lzwimg::convert(&input, Target::Pnm, Output::Memory(&mut pgm), &Options::default())
                    .unwrap();
                pgm
            };
            let whole = as_pgm(&original);
            assert!(as_pgm(&repaired).starts_with(&whole[..whole.len() * 7 / 10]));
        }
    }
}

#[test]
fn a_file_that_lost_its_directory_is_told_why_nothing_can_be_done() {
    let file = CLASSIC.file(&[grey(64, 64)]);
    let error = attempt(lzwimg::repair, &file[..3000], &Options::default()).unwrap_err();
    let message = error.to_string();
    assert!(message.contains("cut short") && message.contains("no pixel can be recovered"));
}

#[test]
fn chunks_move_where_the_directories_are_not_as_large_as_foreseen() {
    let incompressible = Ifd::image(64, 512, 1, 8, 1, &noise(64 * 512, 3));
    let grows = CLASSIC.file(&[noisy(700, 900, 1), incompressible]);
    let shrinks = CLASSIC.file(&[tiles_of(256, vec![vec![7; 1 << 16]; 40])]);
    for file in [&grows, &shrinks] {
        let (output, report) = compress(file, &Options::default());
        assert_eq!((report.status, &decompress(&output)), (Status::Written, file));
        let again = compress(&output, &unsealed(Options::default())).1;
        assert!(
            !codes(&again).iter().any(|code| ["dead-space", "unreferenced-kept"].contains(code))
        );
        assert_eq!(Directory::page(&output, 0).offset, 8);
    }
    assert_eq!(pixels(&compress(&grows, &unsealed(Options::default())).0, 2), pixels(&grows, 2));
}

#[test]
fn empty_directories_are_not_taken_for_overwritten_ones() {
    let page = |children: &[u16]| Ifd {
        children: children.iter().map(|&tag| (tag, Ifd::default())).collect(),
        ..Ifd::image(64, 64, 1, 8, 64, &[0; 4096])
    };
    for (big, children) in [(false, &[34665, 34853][..]), (true, &[34665])] {
        for pages in [1, 9] {
            let file = Flavor { big, ..CLASSIC }.file(&vec![page(children); pages]);
            let output = compress(&file, &unsealed(Options::default())).0;
            assert_eq!(codes(&against(&decompress(&output), &file)), ["same"]);
        }
    }
}

#[test]
fn a_mostly_sparse_map_comes_back() {
    let mut chunks = vec![Vec::new(); 40_000];
    for number in [0, 1, 9, 20_000, 39_000] {
        chunks[number] = tiled(16, 16).chunks.remove(0);
    }
    let file = CLASSIC.file(&[tiles_of(16, chunks)]);
    let (output, _) = compress(&file, &Options::default());
    let stored = Directory::page(&output, 0).values(325).into_iter().filter(|&len| len > 0);
    assert_eq!((stored.count(), decompress(&output)), (5, file));
}

#[test]
fn the_bytes_of_tiles_do_not_hang_on_what_the_threads_did_before() {
    // Strings of many lengths end a decoder's blocks at many places, and tiles above its window's size have several.
    let tile = |seed: u64| {
        let runs = noise(1 << 16, seed).into_iter();
        let run = |byte: u8| vec![byte % 3; 16 << (byte % 5)];
        Vec::from_iter(runs.flat_map(run).take(384 * 384))
    };
    let flat = tiles_of(2048, vec![vec![1; 2048 * 2048]]);
    let scratch = Scratch::new();
    scratch.write("alone/b.tif", &CLASSIC.file(&[tiles_of(384, (0..60).map(tile).collect())]));
    scratch.write("a.tif", &CLASSIC.file(&[flat]));
    scratch.run("compress alone/b.tif -o first.tif -j1").exits(0);
    for jobs in [1, 2, 3, 8] {
        scratch.run(&format!("compress a.tif alone/b.tif --out-dir {jobs} -j{jobs}")).exits(0);
        assert!(scratch.read(format!("{jobs}/b.tif")) == scratch.read("first.tif"), "{jobs}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_tight_cap_on_memory_gives_the_result_or_a_clear_failure() {
    let scratch = Scratch::new();
    let original = CLASSIC.file(&[noisy(3000, 2000, 1)]);
    let whole = compress(&original, &Options::default()).0;
    let mut results = 0;
    for kilobytes in (16..100).step_by(6).chain([150, 200]).map(|megabytes| megabytes * 1000) {
        scratch.write("a.tif", &original);
        let script = format!(
            "ulimit -v {kilobytes}; lzwimg --version || exit 1; lzwimg compress a.tif --in-place -j8"
        );
        let ran = scratch.shell(&script);
        assert!(
            ran.status == 0 || ran.status == 1 && !ran.stderr.is_empty(),
            "{kilobytes}: {}",
            ran.stderr
        );
        assert!(scratch.read("a.tif") == *if ran.status == 0 { &whole } else { &original });
        assert_eq!(scratch.files(), ["a.tif"]);
        results += usize::from(ran.status == 0);
    }
    assert!(results >= 8, "{results}");
}

#[test]
fn small_noisy_chunks_give_the_same_bytes_on_any_number_of_threads() {
    // Flat ones and one of another length stand among them, and break up the lanes.
    let pixels = |number: u64, len: usize| match number % 11 {
        7 => vec![number as u8; len],
        _ => noise(len, number).into_iter().map(|byte| byte % 24).collect(),
    };
    let tiles = vec![tiles_of(64, (0..700).map(|number| pixels(number, 64 * 64)).collect())];
    let page = |number| {
        let height = if number == 300 { 31 } else { 32 };
        Ifd::image(40, height, 1, 8, 32, &pixels(number, 40 * height as usize))
    };
    for pages in [tiles, (0..2500).map(page).collect()] {
        let (file, scratch) = (CLASSIC.file(&pages), Scratch::new());
        scratch.write("a.tif", &file);
        let output = compress(&file, &Options::default()).0;
        assert!(decompress(&output) == file);
        for jobs in [1, 5] {
            assert!(
                scratch.run(&format!("compress a.tif -o - -j{jobs}")).exits(0).stdout == output
            );
        }
    }
}
