//! Thumbnails, heat maps, and lossy results beside their originals.

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use lzwimg::{Input, Options, Output, Target};
use rayon::prelude::*;

use super::markup::escaped;
use crate::cli::output::outcome;
use crate::cli::output::rows::Row;
use crate::cli::output::text::name;

const PREVIEWED: usize = 12;
const COMPARED: usize = 4;
/// The bytes of a GIF up to which a page holds all of it.
const LARGEST_ANIMATED: usize = 2 << 20;

pub fn previews<'a>(largest: &[&Row<'a>], options: &Options) -> (String, Vec<&'a Path>) {
    let figure = |&&(path, _): &&Row<'a>| {
        let preview =
            lzwimg::preview(&path.is_file().then(|| Input::open(path).ok())??, options).ok()?;
        let scale = format!(
            "<span class=\"scale\">0 <i></i> {:.2} bits per pixel</span>",
            preview.most_bits_per_pixel
        );
        let thumbnail = image(&preview.thumbnail, "thumbnail");
        let heat = image(&preview.heat_map, "heat map");
        let caption = escaped(&name(path));
        Some((
            format!(
                "<figure>{thumbnail}{heat}<figcaption><span>{caption}</span>{scale}</figcaption></figure>\n"
            ),
            path,
        ))
    };
    // Some files cannot be drawn, so a few more are tried than are shown.
    let groups = largest.chunks(PREVIEWED).take(4);
    let (figures, shown): (String, Vec<_>) = groups
        .flat_map(|group| group.par_iter().filter_map(figure).collect::<Vec<_>>())
        .take(PREVIEWED)
        .collect();
    let intro = "<h2>Where the bits go</h2>\n<p>The first page or frame of the largest files, beside the bits that LZW spends on each pixel.</p>";
    if figures.is_empty() {
        (figures, shown)
    } else {
        (format!("{intro}\n<div id=\"previews\">\n{figures}</div>\n"), shown)
    }
}

fn image(gif: &[u8], alt: &str) -> String {
    format!("<img alt=\"{alt}\" src=\"data:image/gif;base64,{}\">", BASE64_STANDARD.encode(gif))
}

/// The largest files that lose something, before and after. They are added to `shown`.
pub fn comparisons<'a>(
    largest: &[&Row<'a>],
    options: &Options,
    shown: &mut Vec<&'a Path>,
) -> String {
    let figure = |&&(path, ref report): &&Row<'a>| {
        let loss = outcome::loss(report)?;
        let before = path.is_file().then(|| std::fs::read(path).ok())??;
        let mut after = Vec::new();
        lzwimg::compress(&Input::open(path).ok()?, Output::Memory(&mut after), options).ok()?;
        let [before, after] = match before.len() <= LARGEST_ANIMATED {
            true => [before, after],
            false => [first_frame(before)?, first_frame(after)?],
        };
        shown.push(path);
        let caption = escaped(&name(path));
        Some(format!(
            "<figure>{}{}<figcaption><span>{caption}</span>{loss}</figcaption></figure>\n",
            image(&before, "before"),
            image(&after, "after")
        ))
    };
    let figures: String = largest.iter().filter_map(figure).take(COMPARED).collect();
    let intro = "<h2>Before and after</h2>\n<p>The largest files that lose something. Of a long animation, only the first frame is shown.</p>";
    if figures.is_empty() {
        figures
    } else {
        format!("{intro}\n<div id=\"comparisons\">\n{figures}</div>\n")
    }
}

fn first_frame(gif: Vec<u8>) -> Option<Vec<u8>> {
    let mut options = Options::default();
    options.frame = Some(0);
    let mut frame = Vec::new();
    lzwimg::convert(&Input::from_bytes(gif), Target::Gif, Output::Memory(&mut frame), &options)
        .ok()?;
    Some(frame)
}
