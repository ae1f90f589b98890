//! `report --html`: one page that needs nothing else.

use std::cmp::Reverse;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::time::SystemTime;

use base64::prelude::{BASE64_STANDARD, Engine};
use lzwimg::{Input, Options, Output, Report, Status, Target};
use rayon::prelude::*;

use super::outcome;
use super::rows::{COLUMNS, Row, assurance, cells};
use super::table::Align;
use super::text::{decimal, grouped, harmless, name, percent_saved, size};
use super::totals::Totals;
use crate::files::destinations::is_stdout;
use crate::flags::spelled;

/// How every report begins, and so how an earlier one is known.
const OPENING: &str = "<!doctype html>\n<html lang=\"en\" data-generator=\"lzwimg\">\n";
const CHARTED: usize = 15;
const PREVIEWED: usize = 12;
const COMPARED: usize = 4;
/// The bytes of a GIF up to which a page holds all of it.
const LARGEST_ANIMATED: usize = 2 << 20;
/// Rows beyond these start hidden, which keeps a table of 10,000 files quick.
const ROWS_AT_A_TIME: usize = 200;

/// Only an earlier report is replaced without being asked.
pub fn check_target(path: &Path, overwrite: bool) -> Result<(), String> {
    if overwrite || is_stdout(path) || !path.is_file() {
        return Ok(());
    }
    let mut start = Vec::new();
    let _ =
        File::open(path).and_then(|file| file.take(OPENING.len() as u64).read_to_end(&mut start));
    if start == OPENING.as_bytes() {
        Ok(())
    } else {
        Err(format!("{} exists and is not an earlier report; --overwrite replaces it", name(path)))
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// The page, and the files whose pictures it shows.
pub fn page<'a>(rows: &[Row<'a>], totals: &Totals, options: &Options) -> (String, Vec<&'a Path>) {
    let mut largest: Vec<_> =
        rows.iter().filter(|(_, report)| report.status != Status::Failed).collect();
    largest.sort_by_key(|(_, report)| Reverse(report.input_bytes));
    let summary = summary(totals);
    let chart = chart(&largest);
    let (previews, mut shown) = previews(&largest, options);
    let comparisons = comparisons(&largest, options, &mut shown);
    let assurance = assurance(rows);
    let table = table(rows);
    let flags = escaped(&spelled(options));
    let now = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
    let date = now.split('T').next().unwrap_or_default();
    let version = env!("CARGO_PKG_VERSION");
    let style = include_str!("page.css");
    let script = include_str!("page.js");
    let page = format!(
        r#"{OPENING}<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>lzwimg report</title>
<style>{style}</style>
<noscript><style>tr[hidden] {{ display: table-row; }} .controls {{ display: none; }}</style></noscript>
</head>
<body>
<h1>lzwimg report</h1>
<p>What <code>lzwimg compress{flags}</code> would give, to the byte. {assurance}</p>
<p class="note">Made on {date} by lzwimg {version}.</p>
{summary}{chart}{comparisons}{previews}{table}<script>{script}</script>
</body>
</html>
"#
    );
    (page, shown)
}

fn summary(totals: &Totals) -> String {
    let before = totals.input_bytes;
    let after = totals.output_bytes;
    let percent = decimal(percent_saved(before, after).map(f64::abs), 1);
    let mut figures = vec![
        (
            if after <= before { "saved" } else { "added" },
            format!("{} ({percent}%)", size(before.abs_diff(after))),
        ),
        ("files", grouped(totals.files)),
        ("now", size(before)),
        ("after", size(after)),
        ("coefficient", decimal(totals.coefficient(), 3)),
    ];
    figures.extend(
        [Status::Unchanged, Status::Failed]
            .into_iter()
            .filter(|&status| totals.with(status) > 0)
            .map(|status| (status.name(), grouped(totals.with(status)))),
    );
    let figures: String = figures
        .iter()
        .map(|(label, value)| format!("<div><dt>{label}</dt><dd>{value}</dd></div>"))
        .collect();
    format!(
        "<dl id=\"totals\">{figures}</dl>\n<p class=\"note\">{}</p>\n",
        escaped(&totals.line(usize::MAX))
    )
}

fn sizes(report: &Report) -> [u64; 2] {
    [report.input_bytes, report.output_bytes].map(Option::unwrap_or_default)
}

fn chart(largest: &[&Row]) -> String {
    let charted = &largest[..largest.len().min(CHARTED)];
    let Some(longest) = charted.iter().flat_map(|(_, report)| sizes(report)).max() else {
        return String::new();
    };
    let bars = |(path, report): &&Row| {
        let bar = |class, bytes: u64| {
            format!(
                "<div><i class=\"{class}\" style=\"width:{:.2}%\"></i>{}</div>",
                80.0 * bytes as f64 / longest.max(1) as f64,
                size(bytes)
            )
        };
        let [before, after] = sizes(report);
        format!(
            "<span>{}</span><div>{}{}</div>\n",
            escaped(&name(path)),
            bar("before", before),
            bar("after", after)
        )
    };
    let legend = "<p class=\"legend\"><i class=\"before\"></i>now <i class=\"after\"></i>after</p>";
    format!(
        "<h2>The largest files, before and after</h2>\n{legend}\n<div id=\"chart\">\n{}</div>\n",
        charted.iter().map(bars).collect::<String>()
    )
}

fn previews<'a>(largest: &[&Row<'a>], options: &Options) -> (String, Vec<&'a Path>) {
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
fn comparisons<'a>(largest: &[&Row<'a>], options: &Options, shown: &mut Vec<&'a Path>) -> String {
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

fn table(rows: &[Row]) -> String {
    let class = |align| if align == Align::Right { " class=\"number\"" } else { "" };
    let headings: String = COLUMNS
        .iter()
        .map(|&(heading, align)| format!("<th{}><button>{heading}</button></th>", class(align)))
        .collect();
    let line = |(number, row): (usize, &Row)| {
        let mut cells = cells(row, false);
        let failure = row.1.findings.first().filter(|_| row.1.status == Status::Failed);
        if let Some((finding, notes)) = failure.zip(cells.last_mut()) {
            *notes = harmless(&finding.to_string());
        }
        let mark = if failure.is_some() { " class=\"failed\"" } else { "" };
        let cells: String = cells
            .iter()
            .zip(COLUMNS)
            .map(|(cell, (_, align))| format!("<td{}>{}</td>", class(align), escaped(cell)))
            .collect();
        let messages: Vec<_> =
            row.1.findings.iter().take(3).map(|finding| escaped(&finding.to_string())).collect();
        let title = if messages.is_empty() {
            String::new()
        } else {
            format!(" title=\"{}\"", messages.join("&#10;"))
        };
        format!(
            "<tr{mark}{title}{}>{cells}</tr>\n",
            if number < ROWS_AT_A_TIME { "" } else { " hidden" }
        )
    };
    format!(
        r#"<h2>All files</h2>
<p class="controls"><input id="filter" type="search" placeholder="Filter" aria-label="Filter the files"> <span id="shown"></span></p>
<div class="scroll"><table id="files" data-step="{ROWS_AT_A_TIME}"><thead><tr>{headings}</tr></thead><tbody>
{}</tbody></table></div>
<p class="controls"><button id="more">Show more</button></p>
<p class="note">Coefficient: size after over size now. Ratio: decoded size over file size.
Quality: 101 − pixels × 3 / size after; it falls as compression improves, and says nothing about fidelity.</p>
"#,
        rows.iter().enumerate().map(line).collect::<String>()
    )
}
