//! `report`. `check` has what `--check` adds to it.

mod check;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use lzwimg::frontend::{self, Task};
use lzwimg::{Format, Options, Report, Status};

use super::archiving;
use super::hooks::is_lfs_pointer;
use crate::cli::failure::{CommandResult, Failure};
use crate::cli::files::batch;
use crate::cli::files::destinations::{Destination, Naming, check_single};
use crate::cli::files::inputs::{Gathered, Item, Selection, attempt, paths_of};
use crate::cli::flags::{Compression, ManyFiles, Printing};
use crate::cli::output::console::{self, Console};
use crate::cli::output::csv::write_csv;
use crate::cli::output::html;
use crate::cli::output::report::rows::{Row, write_tables};
use crate::cli::output::report::summary::ReportSummary;
use crate::cli::output::text::count;
use crate::cli::output::totals::{Activity, Totals};
use crate::cli::stdio::is_stdout;

const EXAMPLES: &str = "\
Examples:
  lzwimg report scans                     what compress would save
  lzwimg report scans --compare           what other flags would save
  lzwimg report site -O --check           fail if a file could shrink
  lzwimg report scan.tif --detail         pages, predictors and streams
  lzwimg report scans --csv > sizes.csv
  lzwimg report scans --html report.html";

/// Show how files are stored, and exactly what compress would give; write no image
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    pub files: ManyFiles,
    /// Add a row for each page or frame, with its size under each codec and predictor, and its streams
    #[arg(long)]
    detail: bool,
    /// Also measure the other flags that apply, archives too, and say what each gives up
    #[arg(long, conflicts_with = "csv")]
    compare: bool,
    /// Exit with 1 if compress --in-place would change a file; print only those files and that command
    #[arg(long, conflicts_with = "compare")]
    check: bool,
    /// Print CSV instead of the table
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Also write a self-contained web page to FILE
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Let --html replace a file that is not an earlier report
    #[arg(long, requires = "html")]
    overwrite: bool,
    #[command(flatten)]
    compression: Compression,
}

impl Args {
    fn wants_table(&self) -> bool {
        let Printing { quiet, json, .. } = self.files.printing;
        !self.check && !self.csv && !json && !quiet
    }
}

pub fn run(args: Args) -> CommandResult {
    let mut options = args.compression.options(None)?;
    frontend::check(&options, Task::Estimate { compare: args.compare })?;
    if args.check {
        check::refuse_unpassable(&options)?;
    }
    options.detail = args.detail;
    batch::start_threads(args.files.jobs)?;
    let (items, mut totals) = gather(&args, &options)?;
    if let Some(page) = &args.html {
        check_page(page, &items, args.overwrite)?;
    }
    let printing = args.files.printing;
    let mut console = Console::new(printing, args.html.as_deref().is_some_and(is_stdout));
    let rows = measure_all(&args, &items, &options, &mut console, &mut totals);
    if args.csv {
        console.write(|out| write_csv(out, &rows, args.detail));
    }
    if totals.lfs_pointers > 0 && !printing.quiet {
        console::hint(&format!("{} not checked", count(totals.lfs_pointers, "Git LFS pointer")));
    }
    if args.check {
        let text = check::text(&rows, &options, console.columns);
        let mut beside_records = Console::new(printing, true);
        let console = if args.csv || printing.json { &mut beside_records } else { &mut console };
        console.write(|out| out.write_all(text.as_bytes()));
    } else if args.wants_table() {
        console.write(|out| write_tables(out, &rows, printing.verbose));
        let summary = ReportSummary {
            rows: &rows,
            totals: &totals,
            batch: &args.files,
            options: &options,
            columns: console.columns,
        };
        let text = if args.compare {
            summary.of_comparison(|options| sizes(&items, options))
        } else {
            summary.of_report(&archive_advice(&rows, &options, console.columns))
        };
        console.say_unwrapped(&text);
    }
    if let Some(page) = &args.html {
        write_page(page, &rows, &totals, options)?;
    }
    let fails_check = args.check && totals.with(Status::Written) > 0;
    console.finish(totals.with(Status::Failed) == 0 && !fails_check)
}

/// The files to measure, and totals that so far count only the files that are left out.
fn gather(args: &Args, options: &Options) -> Result<(Vec<Item>, Totals), Failure> {
    let naming = Naming::of_compressing(options);
    let takes = |format| {
        naming.takes(format) || args.compare && matches!(format, Some(Format::Bmp | Format::Pnm))
    };
    let Gathered { mut items, skipped, .. } = Selection::read_only(&takes).gather(&args.files)?;
    // `--check` stands for `compress --in-place`, to which an earlier output is an input like any other.
    let destination = Destination { in_place: args.check, ..Destination::default() };
    let earlier_outputs = destination.drop_earlier_outputs(&mut items, naming);
    Ok((items, Totals::new(Activity::Forecasting, skipped, earlier_outputs)))
}

/// Refuses a path for `--html` that is one of the inputs, or another file that may not be replaced.
fn check_page(page: &Path, items: &[Item], overwrite: bool) -> CommandResult {
    if page.is_file() {
        for item in items {
            check_single(&item.path, page)?;
        }
    }
    html::check_target(page, overwrite).map_err(Failure::Fatal)
}

/// Measures each item and adds it to `totals`. JSON records are printed as they come, and the
/// reports that are still needed afterwards are returned.
fn measure_all<'a>(
    args: &Args,
    items: &'a [Item],
    options: &Options,
    console: &mut Console,
    totals: &mut Totals,
) -> Vec<Row<'a>> {
    let paths = paths_of(items);
    let printing = console.printing;
    // A table of several files names each failure. If standard error goes to the same place, an
    // error line would only repeat that.
    let table_suffices =
        args.wants_table() && paths.len() > 1 && console.shares_place_with_errors();
    let needs_all_rows = args.html.is_some() || args.check;
    let mut rows = Vec::new();
    let work = |number: usize, options: Options| measure(args, &items[number], &options);
    batch::run(&paths, options, printing.quiet, work, |number, report| {
        let path = paths[number];
        if args.check && check::is_irrelevant(path, &report) {
            return ControlFlow::Continue(());
        }
        if args.check && report.status == Status::Failed && is_lfs_pointer(path) {
            totals.lfs_pointers += 1;
            return ControlFlow::Continue(());
        }
        if !table_suffices {
            console.record(path, None, &report);
        }
        totals.add(&report);
        if !printing.json || needs_all_rows {
            rows.push((path, report));
        }
        if console.is_closed() && !needs_all_rows {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    rows
}

fn measure(args: &Args, item: &Item, options: &Options) -> Report {
    attempt(item, |input| {
        if args.check {
            check::foresee(&item.path, input, options)
        } else if args.compare {
            lzwimg::compare_choices(input, options)
        } else {
            lzwimg::estimate(input, options)
        }
    })
}

/// What archives would save on the files that `compress` leaves as they are.
fn archive_advice(rows: &[Row], options: &Options, columns: usize) -> String {
    let left_alone = rows.iter().filter(|(_, report)| archiving::may_help(report));
    let paths = Vec::from_iter(left_alone.map(|(path, _)| *path));
    archiving::measure(&paths, options).text(false, columns)
}

fn write_page(page: &Path, rows: &[Row], totals: &Totals, mut options: Options) -> CommandResult {
    let (text, shown) = html::page(rows, totals, &options);
    if is_stdout(page) {
        return console::print(|out| out.write_all(text.as_bytes()));
    }
    // `check_page` has already refused a file that may not be replaced.
    options.overwrite = true;
    lzwimg::save(text.as_bytes(), page, &shown, &options)
        .map_err(|error| Failure::Fatal(error.to_string()))?;
    Ok(())
}

/// What `compress` would make of each item, or none where it would fail.
fn sizes(items: &[Item], options: &Options) -> Vec<Option<u64>> {
    let mut sizes = Vec::new();
    let work = |number: usize, options: Options| {
        attempt(&items[number], |input| lzwimg::estimate(input, &options))
    };
    batch::run(&paths_of(items), options, false, work, |_, report| {
        sizes.push(report.output_bytes);
        ControlFlow::Continue(())
    });
    sizes
}
