//! What we write looks the same in readers that are not browsers, by models of their habits.

use lzwimg::lzw::Effort;
use lzwimg::{Input, Options, Output, Target};
use proptest::prelude::*;

use super::{largest_error, optimizing, pictures, rebuild, rebuilt_exactly, whole};
use crate::build::animation::{Animation, Cel, Shown, palette, stickers};
use crate::build::noise;
use crate::support::{codes, property_config};

fn background(animation: &Animation) -> [u8; 4] {
    animation.palette.first().map_or([0; 4], |&[red, green, blue]| [red, green, blue, 255])
}

/// Glide restores the last picture that was kept, and clears to the background colour if the next
/// frame has no transparent index.
fn in_glide(animation: &Animation) -> Vec<Shown> {
    let (mut screen, mut kept) = (animation.blank(), animation.blank());
    let mut before = None::<&Cel>;
    let mut shown = Vec::new();
    for cel in &animation.cels {
        match before.replace(cel) {
            Some(before @ Cel { disposal: 2, .. }) => {
                let colour = if cel.transparent.is_some() { [0; 4] } else { background(animation) };
                animation.places(before).for_each(|place| screen[place] = colour);
            }
            Some(Cel { disposal: 3, .. }) => screen.clone_from(&kept),
            _ => {}
        }
        animation.draw(cel, &mut screen);
        if cel.disposal < 2 {
            kept.clone_from(&screen);
        }
        shown.push(screen.clone());
    }
    shown
}

/// OpenCV clears nothing without a global palette, and shows the background colour in the place of
/// transparency if the last frame has no transparent index.
fn in_opencv(animation: &Animation) -> Vec<Shown> {
    let mut animation = animation.clone();
    if animation.palette.is_empty() {
        animation.cels.iter_mut().filter(|cel| cel.disposal == 2).for_each(|cel| cel.disposal = 1);
    }
    let has_alpha = animation.cels.last().unwrap().transparent.is_some();
    let bare = if has_alpha { [0; 4] } else { background(&animation) };
    let flatten = |pixel: [u8; 4]| if pixel[3] == 0 { bare } else { pixel };
    in_browser(&animation)
        .into_iter()
        .map(|shown| shown.into_iter().map(flatten).collect())
        .collect()
}

fn in_browser(animation: &Animation) -> Vec<Shown> {
    animation.pictures().into_iter().map(|(shown, _)| shown).collect()
}

/// libgd and Java's ImageIO show only the first frame, which has to lie at `first_area`.
#[track_caller]
pub fn assert_readers_agree(file: &[u8], first_area: [u16; 4]) {
    let animation = Animation::read(file);
    assert_eq!(animation.cels[0].area, first_area, "the first frame has another size");
    assert!(in_glide(&animation) == in_browser(&animation), "Glide shows other pictures");
    assert!(in_opencv(&animation) == in_browser(&animation), "OpenCV shows other pictures");
}

proptest! {
    #![proptest_config(property_config(400))]

    #[test]
    fn stickers_look_the_same_in_every_reader(
        sticker in stickers(),
        bound in prop::option::of(0..90u8),
        careful in prop::bool::weighted(0.2),
        effort in prop_oneof![8 => Just(Effort::Default), 1 => Just(Effort::Max)],
    ) {
        let mut options = optimizing();
        (options.max_error, options.careful, options.effort) = (bound, careful, effort);
        let (rebuilt, report) = rebuild(&sticker.file(), &options);
        let is_rebuilt = codes(&report).iter().all(|&code| code == "bound-unused");
        prop_assert!(careful || is_rebuilt, "{:?}", report.findings);
        let converted = [options, Options::default()].map(|options| {
            let (input, mut file) = (Input::from_bytes(sticker.file()), Vec::new());
            lzwimg::convert(&input, Target::Gif, Output::Memory(&mut file), &options).unwrap();
            file
        });
        for file in converted.iter().chain([&rebuilt]) {
            assert_readers_agree(file, sticker.cels[0].area);
            prop_assert!(largest_error(&pictures(file), &sticker.pictures()) <= bound.unwrap_or(0));
        }
    }
}

const SIZE: [u16; 2] = [64, 32];
const CORNER: [u16; 4] = [56, 24, 8, 8];

/// A block of noise that stays, and one in the `CORNER` for each frame that `has_corner`.
fn vanishing_corner(frames: &[(bool, u8)]) -> Animation {
    let random = noise(2048, 1);
    let cel = |&(has_corner, delay): &(bool, u8)| {
        let index = |pixel: usize| {
            let is_drawn = pixel % 64 < 40 || has_corner && pixel % 64 >= 56 && pixel / 64 >= 24;
            if is_drawn { random[pixel] | 1 } else { 0 }
        };
        let indices = (0..2048).map(index).collect();
        Cel { transparent: Some(0), disposal: 2, delay, ..whole(SIZE, indices) }
    };
    Animation { size: SIZE, palette: palette(256, 1), cels: frames.iter().map(cel).collect() }
}

#[test]
fn a_repeated_frame_clears_only_what_vanishes() {
    // Frames with the first delay are joined, and those with the second are not.
    for delay in [5, 0] {
        let animation = vanishing_corner(&[(true, delay), (true, delay), (false, delay)]);
        let cels = Animation::read(&rebuilt_exactly(&animation, &optimizing())).cels;
        let placed: Vec<_> = cels.iter().map(|cel| (cel.area, cel.disposal)).collect();
        assert_eq!(placed, [([0, 0, 64, 32], 1), (CORNER, 2), ([0, 0, 1, 1], 1)]);
    }
}

#[test]
fn a_repeated_frame_is_joined_where_all_of_it_vanishes() {
    let mut animation = vanishing_corner(&[(true, 5); 3]);
    animation.cels[2].indices.fill(0);
    assert_eq!(Animation::read(&rebuilt_exactly(&animation, &optimizing())).cels.len(), 2);
}

#[test]
fn frames_stay_where_a_full_palette_leaves_no_room_for_transparency() {
    let mut animation = vanishing_corner(&[(false, 5); 2]);
    let indices = (0..=255).collect();
    animation.cels.push(Cel { palette: palette(256, 2), ..whole([16, 16], indices) });
    let (_, report) = rebuild(&animation.file(), &optimizing());
    assert!(report.findings.last().unwrap().message.contains("more than 256 colours"));
}

#[test]
fn a_last_frame_that_the_bound_makes_blank_still_brings_transparency() {
    let mut animation = vanishing_corner(&[(false, 5); 3]);
    (animation.palette[2], animation.palette[4]) = ([100; 3], [101; 3]);
    for (cel, index) in animation.cels[1..].iter_mut().zip([2, 4]) {
        cel.indices.chunks_mut(64).for_each(|row| row[48..].fill(index));
    }
    let mut options = optimizing();
    options.max_error = Some(16);
    assert_readers_agree(&rebuild(&animation.file(), &options).0, [0, 0, 64, 32]);
}
