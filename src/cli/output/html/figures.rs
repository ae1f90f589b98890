//! The page's figures: bar charts of sizes, heat maps, and lossy results beside their originals.

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use lzwimg::{Input, Options, Output, Report, Target};
use rayon::prelude::*;

use crate::cli::output::file_line;
use crate::cli::output::report::choices;
use crate::cli::output::report::recommendation::Recommendation;
use crate::cli::output::report::rows::Row;
use crate::cli::output::text::{count, html_escaped, name, size};

const CHARTED: usize = 15;
const PREVIEWED: usize = 12;
const COMPARED: usize = 4;
/// A GIF of more bytes than this is shown by its first frame only.
const LARGEST_ANIMATED: usize = 2 << 20;

fn bar(class: &str, bytes: u64, longest: u64, label: &str) -> String {
    let width = 70.0 * bytes as f64 / longest.max(1) as f64;
    format!("<div><i class=\"{class}\" style=\"width:{width:.2}%\"></i>{label}</div>")
}

pub fn choices(rows: &[Row], options: &Options) -> String {
    if rows.iter().all(|(_, report)| report.choices.is_none()) {
        return String::new();
    }
    let heading = "<h2>Other choices</h2>\n";
    let totals = choices::totals(rows, &Recommendation::plain(rows, options));
    if totals.is_empty() {
        return format!("{heading}<p>No other choice gives a smaller file.</p>\n");
    }
    let (now, plain) = choices::sizes(rows);
    let bar = |class, bytes| bar(class, bytes, now.max(plain), &count(bytes, "byte"));
    let mut lines = format!(
        "<span>now</span><div>{}</div>\n<span>as above</span><div>{}</div>\n",
        bar("before", now),
        bar("after", plain)
    );
    for total in totals {
        lines += &format!(
            "<code>{}</code><div>{}<p class=\"note\">Gains on {}. Gives up: {}.</p></div>\n",
            html_escaped(&total.flags),
            bar("after", total.output_bytes),
            count(total.files, "file"),
            html_escaped(&total.gives_up)
        );
    }
    let intro =
        "<p>The size of all files, where each flag is given only to those that gain by it.</p>";
    format!("{heading}{intro}\n<div id=\"choices\" class=\"chart\">\n{lines}</div>\n")
}

fn sizes(report: &Report) -> [u64; 2] {
    [report.input_bytes, report.output_bytes].map(Option::unwrap_or_default)
}

pub fn largest_files(largest: &[&Row]) -> String {
    let charted = &largest[..largest.len().min(CHARTED)];
    let Some(longest) = charted.iter().flat_map(|(_, report)| sizes(report)).max() else {
        return String::new();
    };
    let bars = |(path, report): &&Row| {
        let bar = |class, bytes| bar(class, bytes, longest, &size(bytes));
        let [before, after] = sizes(report);
        format!(
            "<span>{}</span><div>{}{}</div>\n",
            html_escaped(&name(path)),
            bar("before", before),
            bar("after", after)
        )
    };
    let legend = "<p class=\"legend\"><i class=\"before\"></i>now <i class=\"after\"></i>after</p>";
    format!(
        "<h2>The largest files, before and after</h2>\n{legend}\n<div id=\"chart\" class=\"chart\">\n{}</div>\n",
        charted.iter().map(bars).collect::<String>()
    )
}

pub fn previews<'a>(largest: &[&Row<'a>], options: &Options) -> (String, Vec<&'a Path>) {
    let figure = |&&(path, _): &&Row<'a>| {
        if !path.is_file() {
            return None;
        }
        let preview = lzwimg::preview(&Input::open(path).ok()?, options).ok()?;
        let scale = format!(
            "<span class=\"scale\">0 <i></i> {:.2} bits per pixel</span>",
            preview.most_bits_per_pixel
        );
        let thumbnail = image(&preview.thumbnail, "thumbnail");
        let heat = image(&preview.heat_map, "heat map");
        let caption = html_escaped(&name(path));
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
        let loss = file_line::loss(report)?;
        if !path.is_file() {
            return None;
        }
        let before = std::fs::read(path).ok()?;
        let mut after = Vec::new();
        lzwimg::compress(&Input::open(path).ok()?, Output::Memory(&mut after), options).ok()?;
        let [before, after] = if before.len() <= LARGEST_ANIMATED {
            [before, after]
        } else {
            [first_frame(before)?, first_frame(after)?]
        };
        shown.push(path);
        let caption = html_escaped(&name(path));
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
