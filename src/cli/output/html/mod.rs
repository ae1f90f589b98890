//! `report --html`: one page that needs nothing else.

mod figures;
mod table;

use std::cmp::Reverse;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::time::SystemTime;

use lzwimg::{Options, Status};

use super::report::rows::{Row, assurance};
use super::text::{decimal, grouped, html_escaped, name, percent_saved, size};
use super::totals::Totals;
use crate::cli::flags::spelled;
use crate::cli::stdio::is_stdout;

/// How every report begins, and so how an earlier one is known.
const OPENING: &str = "<!doctype html>\n<html lang=\"en\" data-generator=\"lzwimg\">\n";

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

/// The page, and the files whose pictures it shows.
pub fn page<'a>(rows: &[Row<'a>], totals: &Totals, options: &Options) -> (String, Vec<&'a Path>) {
    let mut largest: Vec<_> =
        rows.iter().filter(|(_, report)| report.status != Status::Failed).collect();
    largest.sort_by_key(|(_, report)| Reverse(report.input_bytes));
    let summary = summary(totals);
    let chart = figures::largest_files(&largest);
    let choices = figures::choices(rows, options);
    let (previews, mut shown) = figures::previews(&largest, options);
    let comparisons = figures::comparisons(&largest, options, &mut shown);
    let assurance = assurance(rows).unwrap_or_default();
    let table = table::files(rows);
    let legend = table::legend(rows);
    let flags =
        html_escaped(&spelled(options).iter().map(|flag| format!(" {flag}")).collect::<String>());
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
{summary}{choices}{chart}{comparisons}{previews}{table}{legend}<script>{script}</script>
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
        html_escaped(&totals.line(usize::MAX))
    )
}
