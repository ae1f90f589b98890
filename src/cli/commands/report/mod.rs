//! `report`. `check` has what `--check` adds to it.

mod check;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use lzwimg::frontend::{self, Task};
use lzwimg::{Format, Input, Options, Status};

use super::archiving;
use super::hooks::is_lfs_pointer;
use crate::cli::failure::{CommandResult, Failure};
use crate::cli::files::batch;
use crate::cli::files::destinations::{Destination, Naming, check_single};
use crate::cli::files::inputs::{Gathered, Item, Selection, attempt};
use crate::cli::flags::{Compression, ManyFiles};
use crate::cli::output::console::{self, Console};
use crate::cli::output::csv::write_csv;
use crate::cli::output::html;
use crate::cli::output::report::rows::write_tables;
use crate::cli::output::report::summary::Summary;
use crate::cli::output::text::count;
use crate::cli::output::totals::Totals;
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
    files: ManyFiles,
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

pub fn run(args: Args) -> CommandResult {
    let mut options = args.compression.options(None)?;
    frontend::check(&options, Task::Estimate { compare: args.compare })?;
    if args.check {
        check::refuse_endless(&options)?;
    }
    options.detail = args.detail;
    batch::start_threads(args.files.jobs)?;
    let takes = |format| {
        Naming::of_compressing(&options).takes(format)
            || args.compare && matches!(format, Some(Format::Bmp | Format::Pnm))
    };
    let Gathered { mut items, skipped, .. } = Selection::read_only(&takes).gather(&args.files)?;
    // In place, an earlier output is an input like any other.
    let mut destination = Destination::default();
    destination.in_place = args.check;
    let earlier = destination.drop_earlier_outputs(&mut items, Naming::of_compressing(&options));
    let paths: Vec<_> = items.iter().map(|item| item.path.as_path()).collect();
    if let Some(page) = &args.html {
        paths.iter().filter(|_| page.is_file()).try_for_each(|input| check_single(input, page))?;
        html::check_target(page, args.overwrite).map_err(Failure::Fatal)?;
    }
    let mut console =
        Console::new(args.files.printing, args.html.as_deref().is_some_and(is_stdout));
    let mut totals = Totals::after_skipping(skipped, earlier);
    totals.is_forecast = true;
    totals.is_of_compressing = true;
    let mut rows = Vec::new();
    let work = |number: usize, options: &Options| {
        let measure = |input: &Input| match (args.check, args.compare) {
            (true, _) => check::foresee(paths[number], input, options),
            (_, true) => lzwimg::compare_choices(input, options),
            _ => lzwimg::estimate(input, options),
        };
        attempt(&items[number], measure)
    };
    let printing = console.printing;
    let has_table = !args.check && !args.csv && !printing.json && !printing.quiet;
    // The table of several files tells of each failure, and once is enough for one reader.
    let table_suffices = has_table && paths.len() > 1 && console.shares_place_with_errors();
    let needs_all_rows = args.html.is_some() || args.check;
    batch::run(&paths, &options, printing.quiet, work, |number, report| {
        if args.check && check::is_beside_the_point(paths[number], &report) {
            return ControlFlow::Continue(());
        }
        if args.check && report.status == Status::Failed && is_lfs_pointer(paths[number]) {
            totals.lfs_pointers += 1;
            return ControlFlow::Continue(());
        }
        if !table_suffices {
            console.record(paths[number], None, &report);
        }
        totals.add(&report);
        if !printing.json || needs_all_rows {
            rows.push((paths[number], report));
        }
        if console.is_closed() && !needs_all_rows {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    let columns = console.columns;
    if args.csv {
        console.write(|out| write_csv(out, &rows, args.detail));
    }
    if totals.lfs_pointers > 0 && !printing.quiet {
        console::hint(&format!("{} not checked", count(totals.lfs_pointers, "Git LFS pointer")));
    }
    if args.check {
        let mut beside_records = Console::new(printing, true);
        let console = if args.csv || printing.json { &mut beside_records } else { &mut console };
        console.write(|out| out.write_all(check::text(&rows, &options, columns).as_bytes()));
    } else if has_table {
        console.write(|out| write_tables(out, &rows, printing.verbose));
        let summary = Summary {
            rows: &rows,
            totals: &totals,
            batch: &args.files,
            options: &options,
            columns,
        };
        let text = if args.compare {
            summary.of_comparison(|options| sizes(&items, &paths, options))
        } else {
            let left = rows.iter().filter(|(_, report)| archiving::may_help(report));
            let packable = Vec::from_iter(left.map(|(path, _)| *path));
            summary.of_report(&archiving::measure(&packable, &options).text(false, columns))
        };
        console.say_as_it_is(&text);
    }
    if let Some(page) = &args.html {
        let (text, shown) = html::page(&rows, &totals, &options);
        if is_stdout(page) {
            console::print(|out| out.write_all(text.as_bytes()))?;
        } else {
            // `check_target` has decided that.
            options.overwrite = true;
            lzwimg::save(text.as_bytes(), page, &shown, &options)
                .map_err(|error| Failure::Fatal(error.to_string()))?;
        }
    }
    let fails_check = args.check && totals.with(Status::Written) > 0;
    console.finish(totals.with(Status::Failed) == 0 && !fails_check)
}

/// What `compress` would make of each item, or none where it would fail.
fn sizes(items: &[Item], paths: &[&Path], options: &Options) -> Vec<Option<u64>> {
    let mut sizes = Vec::new();
    let work = |number: usize, options: &Options| {
        attempt(&items[number], |input| lzwimg::estimate(input, options))
    };
    batch::run(paths, options, false, work, |_, report| {
        sizes.push(report.output_bytes);
        ControlFlow::Continue(())
    });
    sizes
}
