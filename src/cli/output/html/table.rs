//! The table of all files, and what the codes in it mean.

use std::collections::BTreeMap;

use lzwimg::Status;

use crate::cli::output::cause::failure;
use crate::cli::output::notes::is_worth_showing;
use crate::cli::output::report::rows::{COLUMNS, Row, cells};
use crate::cli::output::table::Align;
use crate::cli::output::text::{html_escaped, printable};

/// Rows beyond these start hidden, which keeps a table of 10,000 files quick.
const ROWS_AT_A_TIME: usize = 200;

pub fn files(rows: &[Row]) -> String {
    let class = |align| if align == Align::Right { " class=\"number\"" } else { "" };
    let headings: String = COLUMNS
        .iter()
        .map(|&(heading, align)| format!("<th{}><button>{heading}</button></th>", class(align)))
        .collect();
    let line = |(number, row): (usize, &Row)| {
        let failure = failure(&row.1);
        // A failure has no figures, so its message takes their room.
        let shown = if failure.is_some() { 2 } else { COLUMNS.len() };
        let mut cells: String = cells(row, false)[..shown]
            .iter()
            .zip(COLUMNS)
            .map(|(cell, (_, align))| format!("<td{}>{}</td>", class(align), html_escaped(cell)))
            .collect();
        cells.extend(failure.map(|finding| {
            let message = html_escaped(&printable(&finding.to_string()));
            format!("<td colspan=\"{}\">{message}</td>", COLUMNS.len() - shown)
        }));
        let mark = if failure.is_some() { " class=\"failed\"" } else { "" };
        let messages: Vec<_> = row
            .1
            .findings
            .iter()
            .take(3)
            .map(|finding| html_escaped(&finding.to_string()))
            .collect();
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
Quality: 101 − pixels × 3 / size after; it falls as compression improves, and says nothing about fidelity.
Seal: a sealed TIFF shows damage to its pixels, and from an undoable one, <code>lzwimg decompress</code> makes the original byte for byte.</p>
"#,
        rows.iter().enumerate().map(line).collect::<String>()
    )
}

/// The meaning of each code that the table shows.
pub fn legend(rows: &[Row]) -> String {
    let mut codes = BTreeMap::new();
    for (_, report) in rows.iter().filter(|(_, report)| report.status != Status::Failed) {
        let shown = report.findings.iter().filter(|finding| is_worth_showing(finding, report));
        codes.extend(shown.map(|finding| (finding.code.name(), finding.code.meaning())));
    }
    let entry = |(code, meaning)| format!("<dt>{code}</dt><dd>{}</dd>\n", html_escaped(meaning));
    let entries: String = codes.into_iter().map(entry).collect();
    if entries.is_empty() {
        entries
    } else {
        format!("<h2>What the notes mean</h2>\n<dl id=\"legend\">\n{entries}</dl>\n")
    }
}
