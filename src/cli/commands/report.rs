//! `report`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use lzwimg::frontend::{Task, check};
use lzwimg::{Format, Options, Status};

use crate::cli::failure::{Failure, Outcome};
use crate::cli::files::batch;
use crate::cli::files::destinations::{Destination, Naming, check_single, is_stdout};
use crate::cli::files::inputs::{Gathered, Selection};
use crate::cli::files::job::attempt;
use crate::cli::flags::{Compression, ManyFiles};
use crate::cli::output::console::{self, Console};
use crate::cli::output::csv::write_csv;
use crate::cli::output::left::Left;
use crate::cli::output::rows::write_tables;
use crate::cli::output::totals::Totals;
use crate::cli::output::{choices, html};

const EXAMPLES: &str = "\
Examples:
  lzwimg report scans                     what compress would save
  lzwimg report scans --compare           what other flags would save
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

pub fn run(args: Args) -> Outcome {
    let mut options = args.compression.options(None)?;
    check(&options, Task::Estimate { compare: args.compare })?;
    options.detail = args.detail;
    batch::start_threads(args.files.jobs)?;
    let takes = |format| {
        Naming::of_compressing(&options).takes(format)
            || args.compare && matches!(format, Some(Format::Bmp | Format::Pnm))
    };
    let Gathered { mut items, skipped, .. } = Selection::read_only(&takes).gather(&args.files)?;
    let earlier =
        Destination::default().drop_earlier_outputs(&mut items, Naming::of_compressing(&options));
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
    let measure = if args.compare { lzwimg::compare_choices } else { lzwimg::estimate };
    let work =
        |number: usize, options: &Options| attempt(&items[number], |input| measure(input, options));
    batch::run(&paths, &options, args.files.printing.quiet, work, |number, report| {
        console.record(paths[number], None, &report);
        totals.add(&report);
        if !console.printing.json || args.html.is_some() {
            rows.push((paths[number], report));
        }
        if console.is_closed() && args.html.is_none() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    if args.csv {
        console.write(|out| write_csv(out, &rows, args.detail));
    } else if !console.printing.json && !console.printing.quiet {
        let mut left = Left::default();
        // A comparison measures what these lines could only point to.
        if totals.is_of_a_batch() && !args.compare {
            rows.iter().for_each(|(path, report)| left.add(path, report));
        }
        let left = Vec::from_iter(left.lines(&args.files));
        console.write(|out| write_tables(out, &rows, &totals, &left, args.files.printing.verbose));
        if args.compare {
            console.write(|out| choices::write(out, &rows, &options));
        }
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
    console.finish(totals.with(Status::Failed) == 0)
}
