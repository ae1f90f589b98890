//! Sizes as bars.

use lzwimg::{Options, Report};

use super::markup::escaped;
use crate::cli::output::choices;
use crate::cli::output::recommendation::Recommendation;
use crate::cli::output::rows::Row;
use crate::cli::output::text::{count, name, size};

const CHARTED: usize = 15;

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
            escaped(&total.flags),
            bar("after", total.output_bytes),
            count(total.files, "file"),
            escaped(&total.gives_up)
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
            escaped(&name(path)),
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
