//! `report --compare`: the other choices for one file, or summed over many.

use std::io::{self, Write};

use lzwimg::frontend::flag;
use lzwimg::{Choice, Drawback, Options, Report};

use super::rows::Row;
use super::table::Align::{Left, Right};
use super::text::{count, decimal, grouped, percent_saved};
use super::{table, width};
use crate::cli::flags::spelled;

const WIDEST: usize = 80;

/// One set of flags, given to the files that gain by it or by a part of it.
pub struct Total {
    pub flags: String,
    pub files: u64,
    /// Of all files.
    pub output_bytes: u64,
    pub gives_up: String,
}

/// The sizes of the files that did not fail: as they are, and after plain `compress`.
pub fn sizes(rows: &[Row]) -> (u64, u64) {
    let sizes = rows.iter().filter_map(|(_, report)| report.input_bytes.zip(report.output_bytes));
    sizes.fold((0, 0), |sums, (input, output)| (sums.0 + input, sums.1 + output))
}

/// The smallest of a file's choices that needs no more than `flags`.
fn best_within<'a>(report: &'a Report, flags: &[String]) -> Option<&'a Choice> {
    let is_within =
        |choice: &&Choice| spelled(&choice.options).iter().all(|flag| flags.contains(flag));
    report.choices.iter().flatten().filter(is_within).min_by_key(|choice| choice.output_bytes)
}

/// The smallest last. Each names the flags that it adds to those of `options`. An archive names
/// all of its own, because it does not take theirs over.
pub fn totals(rows: &[Row], options: &Options) -> Vec<Total> {
    let choices = rows.iter().flat_map(|(_, report)| report.choices.iter().flatten());
    let mut sets: Vec<_> = choices.map(|choice| spelled(&choice.options)).collect();
    sets.sort();
    sets.dedup();
    let total = |flags: Vec<String>| {
        let (mut files, mut output_bytes, mut losses) = (0, sizes(rows).1, Vec::new());
        for (_, report) in rows {
            let Some(choice) = best_within(report, &flags) else { continue };
            files += 1;
            output_bytes -= report.output_bytes.unwrap_or(0) - choice.output_bytes;
            losses.extend(&choice.drawbacks);
        }
        let given = if flags.contains(&flag("archive")) { Vec::new() } else { spelled(options) };
        let added: Vec<_> = flags.into_iter().filter(|flag| !given.contains(flag)).collect();
        Total { flags: added.join(" "), files, output_bytes, gives_up: summary(losses) }
    };
    let mut totals: Vec<_> = sets.into_iter().map(total).collect();
    totals.sort_by_key(|total| std::cmp::Reverse(total.output_bytes));
    totals
}

/// Each drawback once. Of the errors in pixels, it names the worst of all files.
fn summary(drawbacks: Vec<&Drawback>) -> String {
    let mut kinds = Vec::new();
    for &drawback in drawbacks {
        let is_new = !kinds.contains(&drawback);
        match (kinds.first_mut(), drawback) {
            (
                Some(Drawback::Inexact { max_error, psnr }),
                Drawback::Inexact { max_error: error, psnr: ratio },
            ) => {
                (*max_error, *psnr) = (error.max(*max_error), ratio.min(*psnr));
            }
            (_, Drawback::Inexact { .. }) => kinds.insert(0, drawback),
            _ => kinds.extend(is_new.then_some(drawback)),
        }
    }
    Drawback::list(&kinds)
}

pub fn write(out: &mut dyn Write, rows: &[Row], options: &Options) -> io::Result<()> {
    let totals = totals(rows, options);
    let (input_bytes, plain_bytes) = sizes(rows);
    if totals.is_empty() {
        return if input_bytes > 0 {
            writeln!(out, "\nNo other choice gives a smaller file.")
        } else {
            Ok(())
        };
    }
    let columns = width::columns().min(WIDEST);
    let cells = |flags: &str, bytes: u64, files: String| {
        vec![flags.into(), grouped(bytes), decimal(percent_saved(input_bytes, bytes), 1), files]
    };
    let mut lines = vec![cells("(as above)", plain_bytes, String::new())];
    for total in &totals {
        lines.push(cells(&total.flags, total.output_bytes, count(total.files, "file")));
        let losses = width::wrapped(&format!("  gives up: {}", total.gives_up), columns);
        lines.extend(losses.lines().map(|line| vec![line.to_owned()]));
    }
    let headings =
        [("choice", Left), ("bytes after", Right), ("% saved", Right), ("gains on", Right)];
    let shown = headings.len() - usize::from(rows.len() == 1);
    writeln!(out)?;
    table::write_fitted(out, &headings[..shown], &lines, &[], columns)?;
    if rows.len() > 1 {
        writeln!(out, "Each total gives a flag only to the files that gain by it.")?;
    }
    Ok(())
}
