//! Damage in every byte of a GIF, with giflib as the judge of `verify` and `repair`.

use assert_cmd::Command;
use lzwimg::{Options, Status};

use crate::build::animation::palette;
use crate::build::gif::{control, endless_loop, extension, header, image_of_stream};
use crate::build::noise;
use crate::support::{Scratch, attempt, codes, require, verify};

const FRAMES: u64 = 3;

/// The frames lie side by side and share their colours, so that one picture by `gif2rgb` shows them all.
fn sound_file() -> Vec<u8> {
    let colours = palette(8, 1);
    let frame = |number: u16, flags: u8| {
        let indices: Vec<_> = noise(40, number.into()).iter().map(|byte| byte % 8).collect();
        let stream = weezl::encode::Encoder::new(weezl::BitOrder::Lsb, 3).encode(&indices).unwrap();
        let image = image_of_stream([5 * number, 0, 5, 8], flags, 3, &stream);
        let local = if flags & 0x80 == 0 { &[] } else { colours.as_flattened() };
        [&image[..10], local, &image[10..]].concat()
    };
    let blocks = [
        header(16, 8, &colours),
        endless_loop(),
        control(1, 9, Some(2)),
        frame(0, 0),
        extension(0xFE, b"note"),
        control(1, 9, None),
        frame(1, 0x82),
        frame(2, 0x40),
        vec![b';'],
    ];
    blocks.concat()
}

/// Each byte is zeroed, changed in one bit, replaced, dropped and doubled, and the file is cut there.
fn damaged_copies(file: &[u8]) -> impl Iterator<Item = (String, Vec<u8>)> {
    (0..file.len()).zip(noise(file.len(), 7)).flat_map(move |(offset, random)| {
        let byte = file[offset];
        let replacements =
            [vec![0], vec![byte ^ 1 << (random % 8)], vec![random], vec![], vec![byte; 2]];
        let replaced = replacements.map(|new| {
            let copy = [&file[..offset], &new, &file[offset + 1..]].concat();
            (format!("byte {offset} becomes {new:?}"), copy)
        });
        replaced.into_iter().chain([(format!("cut at {offset}"), file[..offset].to_vec())])
    })
}

/// The screen in RGB, or `None` if giflib refuses the file.
fn shown(scratch: &Scratch, file: &[u8]) -> Option<Vec<u8>> {
    scratch.write("a.gif", file);
    let ran = scratch.execute(Command::new("gif2rgb").args(["-1", "-o", "a.rgb", "a.gif"]));
    (ran.status == 0).then(|| scratch.read("a.rgb"))
}

fn right_pixels(picture: &[u8], truth: &[u8]) -> usize {
    picture.chunks(3).zip(truth.chunks(3)).filter(|(pixel, right)| pixel == right).count()
}

/// Says how we break the rule on `file`, which giflib shows as `picture`.
fn breach(scratch: &Scratch, file: &[u8], picture: Option<&[u8]>, truth: &[u8]) -> Option<String> {
    let verdict = verify(file);
    if picture.is_none() && verdict.status == Status::Valid {
        return Some("giflib refuses it, and we call it valid".into());
    }
    if picture == Some(truth) && verdict.status == Status::Invalid {
        return Some(format!("giflib reads it without loss, and we say {:?}", codes(&verdict)));
    }
    let (repaired, report) = match attempt(lzwimg::repair, file, &Options::default()) {
        Ok(repair) => repair,
        Err(error) => return picture.map(|_| format!("giflib shows it, and repair says: {error}")),
    };
    if report.status == Status::Unchanged {
        return None;
    }
    let Some(mended) = shown(scratch, &repaired) else {
        return Some("giflib refuses the repair".into());
    };
    if picture.is_some_and(|picture| right_pixels(&mended, truth) < right_pixels(picture, truth)) {
        return Some(format!("the repair shows less than giflib did: {:?}", codes(&verdict)));
    }
    let names_loss =
        codes(&report).iter().any(|&code| ["data-dropped", "rows-lost"].contains(&code));
    // A file that ends between two blocks has no trace of the frames after them.
    let is_traceless = codes(&verdict) == ["missing-trailer"];
    (report.dimensions.unwrap().frames < FRAMES && !names_loss && !is_traceless)
        .then(|| format!("the repair loses a frame in silence: {:?}", codes(&verdict)))
}

#[test]
#[ignore = "needs giflib's tools"]
fn verdicts_and_repairs_agree_with_giflib() {
    require("command -v gif2rgb");
    let scratch = Scratch::new();
    let sound = sound_file();
    assert_eq!(verify(&sound).findings, []);
    let truth = shown(&scratch, &sound).unwrap();
    let (mut refused, mut unharmed, mut breaches) = (0, 0, Vec::new());
    for (damage, file) in damaged_copies(&sound) {
        let picture = shown(&scratch, &file);
        refused += usize::from(picture.is_none());
        unharmed += usize::from(picture.as_ref() == Some(&truth));
        let breach = breach(&scratch, &file, picture.as_deref(), &truth);
        breaches.extend(breach.map(|breach| format!("{damage}: {breach}")));
    }
    assert!(breaches.is_empty(), "{}", breaches.join("\n"));
    assert!(refused > 500 && unharmed > 100, "{refused} refused, {unharmed} unharmed");
}
