//! `report --compare`: the other choices for one file, or summed over many.

use lzwimg::{Choice, Drawback, Report};

use super::recommendation::{Recommendation, lost_readers};
use super::rows::Row;
use crate::cli::flags::spelled;
use crate::cli::output::table::Align::{Left, Right};
use crate::cli::output::text::{count, decimal, grouped, percent_saved};
use crate::cli::output::{table, width};

const WIDEST: usize = 80;

/// One set of flags, given to the files that gain by it or by a part of it.
pub struct ChoiceTotal {
    pub flags: String,
    pub files: u64,
    /// The size of all files, including those that do not gain.
    pub output_bytes: u64,
    pub gives_up: String,
}

/// The sizes of the files that did not fail: as they are, and after plain `compress`.
pub fn sizes(rows: &[Row]) -> (u64, u64) {
    let sizes = rows.iter().filter_map(|(_, report)| report.input_bytes.zip(report.output_bytes));
    sizes.fold((0, 0), |sums, (input, output)| (sums.0 + input, sums.1 + output))
}

/// The smallest of a file's choices that needs no more than `flags`. Archives and rewritten images
/// are kept apart, because `--codec` applies to both.
fn best_within<'a>(report: &'a Report, flags: &[String], is_archive: bool) -> Option<&'a Choice> {
    let is_within = |choice: &&Choice| {
        choice.options.archive.is_some() == is_archive
            && spelled(&choice.options).iter().all(|flag| flags.contains(flag))
    };
    report.choices.iter().flatten().filter(is_within).min_by_key(|choice| choice.output_bytes)
}

/// The choices that gain beyond `base`, the smallest last. Each names the flags that it adds to
/// those of `base`. An archive names all of its own, because it does not take theirs over.
pub fn totals(rows: &[Row], base: &Recommendation) -> Vec<ChoiceTotal> {
    let given = spelled(&base.options);
    let added = |choice: &Choice| {
        let is_archive = choice.options.archive.is_some();
        let mut flags = spelled(&choice.options);
        flags.retain(|flag| is_archive || !given.contains(flag));
        (flags, is_archive)
    };
    let choices = rows.iter().flat_map(|(_, report)| report.choices.iter().flatten());
    let mut sets: Vec<_> = choices.map(added).collect();
    sets.sort();
    sets.dedup();
    let total = |(flags, is_archive): (Vec<String>, bool)| {
        let allowed = if is_archive { flags.clone() } else { [&flags[..], &given].concat() };
        let mut files = 0;
        let mut output_bytes = 0;
        let mut losses = Vec::<&Drawback>::new();
        for ((_, report), size) in rows.iter().zip(&base.output_bytes) {
            let Some(size) = *size else { continue };
            match best_within(report, &allowed, is_archive) {
                Some(choice) if choice.output_bytes < size => {
                    files += 1;
                    output_bytes += choice.output_bytes;
                    losses.extend(&choice.drawbacks);
                }
                _ => output_bytes += size,
            }
        }
        if losses.iter().any(|loss| !base.costs.contains(loss)) {
            losses.retain(|loss| !base.costs.contains(loss));
        }
        ChoiceTotal { flags: flags.join(" "), files, output_bytes, gives_up: summary(losses) }
    };
    let mut totals: Vec<_> = sets.into_iter().map(total).filter(|total| total.files > 0).collect();
    totals.sort_by_key(|total| std::cmp::Reverse(total.output_bytes));
    totals
}

/// Lists each drawback once. For errors in pixels, it gives the worst figures of all files.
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
            _ if is_new => kinds.push(drawback),
            _ => {}
        }
    }
    Drawback::list(&kinds)
}

/// What doing without `--careful` gives up, such as `opening in ImageJ`.
pub fn readers_given_up(rows: &[Row]) -> String {
    summary(lost_readers(rows).iter().collect())
}

/// The choices that would save more than the recommended flags, and what each gives up for that.
/// Where `best` had to be made `careful`, doing without that is the first of them.
pub fn text(
    rows: &[Row],
    best: &Recommendation,
    careful: Option<&Recommendation>,
    columns: usize,
) -> String {
    let mut totals = totals(rows, best);
    if let Some(careful) = careful {
        let sizes = best.output_bytes.iter().zip(&careful.output_bytes);
        let without = ChoiceTotal {
            flags: "without --careful".into(),
            files: sizes.filter(|(size, careful)| size < careful).count() as u64,
            output_bytes: best.total_bytes(),
            gives_up: readers_given_up(rows),
        };
        totals.insert(0, without);
    }
    if totals.is_empty() {
        return String::new();
    }
    let columns = columns.min(WIDEST);
    let input_bytes = sizes(rows).0;
    let mut lines = Vec::new();
    for ChoiceTotal { flags, files, output_bytes, gives_up } in totals {
        let percent = decimal(percent_saved(input_bytes, output_bytes), 1);
        lines.push(vec![flags, grouped(output_bytes), percent, count(files, "file")]);
        let losses = width::wrapped(&format!("  gives up: {gives_up}"), columns);
        lines.extend(losses.lines().map(|line| vec![line.to_owned()]));
    }
    let headings =
        [("choice", Left), ("bytes after", Right), ("% saved", Right), ("gains on", Right)];
    let (shown, scope) = match rows.len() {
        1 => (&headings[..3], ""),
        _ => (&headings[..], "\nEach total gives a flag only to the files that gain by it."),
    };
    let care = if careful.is_some() {
        "\nAll are without --careful, so each may also give up what the first does."
    } else {
        ""
    };
    let heading = format!(
        "These save more than what is recommended below, but give something up.{scope}{care}\n"
    );
    let mut text = width::wrapped(&heading, columns).into_bytes();
    table::write_fitted(&mut text, shown, &lines, &[], columns).expect("a vector takes all bytes");
    String::from_utf8_lossy(&text).into_owned()
}
