//! What we write plays in the small decoders of games, devices and web pages. Those that a package
//! provides are run, and gifdec is a model.

use std::collections::BTreeSet;

use lzwimg::lzw::{CodeKind, Codes, Effort};
use lzwimg::{GifReader, Input, Options, Output, Target};

use super::{moving_square, optimizing, pictures, rebuild, whole};
use crate::build::animation::{Animation, palette};
use crate::build::noise;
use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Trouble {
    Restoring,
    LongCycle,
    ClearBeforeWidening,
    LastEntry,
}

fn troubles(file: &[u8]) -> BTreeSet<Trouble> {
    let mut found = BTreeSet::new();
    if Animation::read(file).cels.iter().any(|cel| cel.disposal == 3) {
        found.insert(Trouble::Restoring);
    }
    lzwimg::streams(&Input::from_bytes(file.to_vec()), |stream| {
        let first_entries = (1usize << stream.dialect.min_code_size()) + 2;
        let mut entries = first_entries;
        for code in Codes::new(stream.dialect, stream.bytes) {
            if code.kind == CodeKind::Clear {
                if entries.is_power_of_two() && entries < 4096 {
                    found.insert(Trouble::ClearBeforeWidening);
                }
                entries = first_entries;
            } else if code.kind == CodeKind::Data {
                entries += 1;
            }
            if code.value == 4095 {
                found.insert(Trouble::LastEntry);
            }
            if entries > 8192 {
                found.insert(Trouble::LongCycle);
            }
        }
        true
    })
    .unwrap();
    found
}

/// Files that have no trouble, each with one that its smallest coding has.
fn tempting_files() -> [(Trouble, Vec<u8>); 3] {
    let still = |size, indices| {
        let file =
            Animation { size, palette: palette(256, 1), cels: vec![whole(size, indices)] }.file();
        rebuild(&file, &options(|plain| (plain.effort, plain.force_lzw) = (Effort::Fast, true))).0
    };
    let mut sprite = moving_square(&noise(2048, 3), |cel| cel);
    sprite.cels.insert(0, whole(sprite.size, noise(2048, 3)));
    let even_texture = noise(128_000, 2).iter().map(|byte| byte % 16 * 16).collect();
    [
        (Trouble::Restoring, sprite.file()),
        (Trouble::LongCycle, still([400, 320], even_texture)),
        (Trouble::ClearBeforeWidening, still([200, 160], noise(32_000, 4))),
    ]
}

#[test]
fn no_way_of_writing_troubles_them_unless_only_browsers_count() {
    for (trouble, file) in tempting_files() {
        assert_eq!(troubles(&file), BTreeSet::new());
        for effort in [Effort::Fast, Effort::Default, Effort::Max] {
            for max_error in [None, Some(0), Some(12)] {
                let options =
                    options(|options| (options.effort, options.max_error) = (effort, max_error));
                assert_eq!(troubles(&rebuild(&file, &options).0), BTreeSet::new(), "{options:?}");
            }
        }
        let mut converted = Vec::new();
        let input = Input::from_bytes(file.clone());
        lzwimg::convert(&input, Target::Gif, Output::Memory(&mut converted), &Options::default())
            .unwrap();
        assert_eq!(troubles(&converted), BTreeSet::new());

        let troubles_for = |reader| {
            let mut options = optimizing();
            options.gif_readers = vec![reader];
            troubles(&rebuild(&file, &options).0)
        };
        let is_gifdecs = trouble == Trouble::ClearBeforeWidening;
        assert!(troubles_for(GifReader::Browsers).contains(&trouble), "{trouble:?}");
        assert_eq!(troubles_for(GifReader::StbImage).contains(&trouble), is_gifdecs);
        assert_eq!(troubles_for(GifReader::Gifdec).contains(&trouble), !is_gifdecs);
        if trouble == Trouble::LongCycle {
            assert!(troubles_for(GifReader::Browsers).contains(&Trouble::LastEntry));
        }
    }
}

#[test]
fn only_an_input_that_shows_a_restored_picture_keeps_that_gain() {
    let [(_, file), ..] = tempting_files();
    let mut hidden = Animation::read(&file);
    hidden.cels[2].disposal = 3;
    assert_eq!(troubles(&rebuild(&hidden.file(), &optimizing()).0), BTreeSet::new());

    let scratch = Scratch::new();
    scratch.write("in.gif", &file);
    scratch.run("compress in.gif -O --readers Browsers -o once.gif").exits(0);
    scratch.run("compress once.gif -O --effort max -o twice.gif").exits(0);
    for name in ["once.gif", "twice.gif"] {
        assert!(troubles(&scratch.read(name)).contains(&Trouble::Restoring));
    }
}

#[test]
fn keep_frames_keeps_equal_frames_apart() {
    let mut animation = moving_square(&noise(2048, 3), |cel| cel);
    animation.cels = animation.cels.iter().flat_map(|cel| [cel.clone(), cel.clone()]).collect();
    let scratch = Scratch::new();
    scratch.write("in.gif", &animation.file());
    for (flags, frames) in
        [("-O", 6), ("-O --keep-frames", 12), ("--max-error 40 --keep-frames", 12)]
    {
        scratch.run(&format!("compress in.gif -o out.gif --overwrite {flags}")).exits(0);
        let output = scratch.read("out.gif");
        assert_eq!(pictures(&output).len(), frames, "{flags}");
        assert!(2 * output.len() < animation.file().len());
    }
}

const STB_PLAYER: &str = r#"
#define STB_IMAGE_IMPLEMENTATION
#define STBI_ONLY_GIF
#include <stb/stb_image.h>

int main(void) {
    static stbi_uc gif[1 << 20];
    int size[3], channels, *delays;
    stbi_uc *film = stbi_load_gif_from_memory(gif, fread(gif, 1, sizeof gif, stdin), &delays, size, size + 1, size + 2, &channels, 4);
    return !film || !fwrite(film, 4 * size[0] * size[1], size[2], stdout);
}
"#;

/// Draws each frame over the one before, once with each library.
const JAVASCRIPT_PLAYER: &str = r#"
const gif = require("fs").readFileSync(0);
const reader = new (require("omggif").GifReader)(gif);
const screen = new Uint8Array(4 * reader.width * reader.height);
for (let frame = 0; frame < reader.numFrames(); frame++) {
    reader.decodeAndBlitFrameRGBA(frame, screen);
    process.stdout.write(screen.slice());
}
const { parseGIF, decompressFrames } = require("gifuct-js");
const pixels = new Uint32Array(screen.fill(0).buffer);
for (const { dims, patch } of decompressFrames(parseGIF(gif), true)) {
    new Uint32Array(patch.buffer).forEach((colour, at) => {
        const y = dims.top + Math.floor(at / dims.width);
        if (colour >>> 24) pixels[y * reader.width + dims.left + (at % dims.width)] = colour;
    });
    process.stdout.write(screen.slice());
}
"#;

const GO_PLAYER: &str = r#"
package main

import ("image"; "image/draw"; "image/gif"; "os")

func main() {
    film, err := gif.DecodeAll(os.Stdin)
    if err != nil { panic(err) }
    screen := image.NewRGBA(image.Rect(0, 0, film.Config.Width, film.Config.Height))
    for _, frame := range film.Image {
        draw.Draw(screen, frame.Rect, frame, frame.Rect.Min, draw.Over)
        os.Stdout.Write(screen.Pix)
    }
}
"#;

/// `player` is a command that turns a GIF into its pictures.
fn assert_plays(scratch: &Scratch, player: &str) {
    for (_, file) in tempting_files() {
        scratch.write("in.gif", &file);
        let script = format!(
            "{player} < in.gif > wanted; test -s wanted
            for flags in --force-lzw -O '-O --effort max'; do
                lzwimg compress in.gif -q -o - $flags | {player} | cmp - wanted
            done"
        );
        scratch.shell(&script).exits(0);
    }
}

#[test]
#[ignore = "needs a C compiler and stb_image"]
fn stb_image_plays_what_we_write() {
    require("command -v cc && test -f /usr/include/stb/stb_image.h");
    let scratch = Scratch::new();
    scratch.write("player.c", STB_PLAYER.as_bytes());
    scratch.shell("cc -w player.c -o player -lm").exits(0);
    assert_plays(&scratch, "./player");
}

#[test]
#[ignore = "needs Node, and the packages of .ci/package.json"]
fn omggif_and_gifuct_play_what_we_write() {
    let node = concat!("NODE_PATH='", env!("CARGO_MANIFEST_DIR"), "/.ci/node_modules' node");
    require(&format!("{node} -r omggif -r gifuct-js -e ''"));
    let scratch = Scratch::new();
    scratch.write("player.cjs", JAVASCRIPT_PLAYER.as_bytes());
    assert_plays(&scratch, &format!("{node} player.cjs"));
}

#[test]
#[ignore = "needs Go"]
fn go_plays_what_we_write() {
    require("go version");
    let scratch = Scratch::new();
    scratch.write("player.go", GO_PLAYER.as_bytes());
    scratch.shell("GOCACHE=$PWD/cache go build player.go").exits(0);
    assert_plays(&scratch, "./player");
}
