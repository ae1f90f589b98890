//! `verify`.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use lzwimg::frontend::{Task, check, failed, is_named_as_archive, record};
use lzwimg::{Error, Finding, FindingCode, Format, Input, Options, Report, Seal, Severity, Status};

use super::hooks::is_lfs_pointer;
use crate::cli::failure::{CommandResult, Failure};
use crate::cli::files::batch;
use crate::cli::files::inputs::{self, Gathered, Item, Selection};
use crate::cli::flags::{ManyFiles, Printing};
use crate::cli::output::console::{Console, finding_lines, paint};
use crate::cli::output::file_line::seal_remark;
use crate::cli::output::notes::add_advice;
use crate::cli::output::text::{count, frames_or_pages, json_line, name};
use crate::cli::output::totals::Totals;
use crate::cli::output::{listing, width};

const EXAMPLES: &str = "\
Examples:
  lzwimg verify anim.gif
  lzwimg verify scans --strict -q             list only faults and unchecked pages
  lzwimg verify small.tif --against scan.tif  same pixels and metadata?
  lzwimg verify anim.gif --codes | less";

/// Check the structure and every LZW stream; say what is wrong and where
///
/// A file is "invalid" if pixels cannot be recovered or its structure is broken, has "warnings" if
/// every pixel is there but it bends its specification, and is "valid" otherwise. A total counts a
/// file with pages that lzwimg does not decode as "not fully checked", never as "valid".
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    files: ManyFiles,
    /// Exit with status 1 on warnings too
    #[arg(long)]
    strict: bool,
    /// Show that the input holds the same pixels and metadata as ORIGINAL, a file or a folder
    #[arg(long, value_name = "ORIGINAL")]
    against: Option<PathBuf>,
    /// Compare GIFs only by what a browser shows at every moment
    #[arg(long)]
    appearance: bool,
    /// With --appearance, let each channel of each pixel be off by up to N
    #[arg(long, value_name = "N")]
    max_error: Option<u8>,
    /// Add the image crate's opinion
    #[arg(long)]
    cross_check: bool,
    /// List each stream's codes, with bit offset, width and the bytes that each yields
    #[arg(long)]
    codes: bool,
}

pub fn run(args: Args) -> CommandResult {
    let mut options = Options::default();
    options.cross_check = args.cross_check;
    options.appearance = args.appearance;
    options.max_error = args.max_error;
    check(&options, Task::Verify { has_original: args.against.is_some() })?;
    batch::start_threads_for(&args.files, &options)?;
    let Gathered { items, skipped, .. } =
        Selection::read_only(&is_verifiable).gather(&args.files)?;
    let folder = args.against.as_deref().filter(|path| path.is_dir());
    let original = args
        .against
        .as_deref()
        .filter(|_| folder.is_none())
        .map(open_original)
        .transpose()
        .map_err(|error| Failure::Fatal(error.to_string()))?;
    let work = |number: usize, options: &Options| {
        let item = &items[number];
        let checked = item.open().and_then(|input| {
            let counterpart = folder
                .map(|folder| open_original(&original_in(folder, &item.relative)))
                .transpose()?;
            let report = match counterpart.as_ref().or(original.as_ref()) {
                Some(original) => lzwimg::verify_against(&input, original, options),
                None => lzwimg::verify(&input, options),
            };
            Ok((add_advice(&item.path, report), args.codes.then_some(input)))
        });
        checked.unwrap_or_else(|error| {
            let mut report = failed(error);
            report.status = Status::Invalid;
            (report, None)
        })
    };
    let mut console = Console::new(args.files.printing, false);
    // The hook names its files, and asks for nothing but quiet. To anyone else, a pointer of Git LFS is
    // an image that is missing, as from a backup.
    let Printing { quiet, json, .. } = args.files.printing;
    let is_hook = quiet && !json && !args.strict && args.against.is_none();
    let mut totals = Totals::after_skipping(skipped, 0);
    let paths: Vec<_> = items.iter().map(|item| item.path.as_path()).collect();
    batch::run(&paths, &options, args.files.printing.quiet, work, |number, (report, listed)| {
        let path = paths[number];
        if is_hook && !items[number].found && is_lfs_pointer(path) {
            totals.lfs_pointers += 1;
            console.warn(path, "not checked: it is a pointer of Git LFS, without its image");
        } else {
            show(&mut console, path, &report, listed.as_ref(), args.strict);
            totals.add(&report);
            totals.unsealed += u64::from(is_unprotected(&report));
        }
        if console.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    if let unreached @ 1.. = items.len() as u64 - totals.files - totals.lfs_pointers {
        let unchecked = count(unreached, "file");
        console.finish(true)?;
        return Err(Failure::Fatal(format!(
            "standard output was closed, with {unchecked} not checked"
        )));
    }
    if let Some(folder) = folder {
        show_uncopied(&args, folder, &items, &mut console, &mut totals);
    }
    if totals.is_of_a_batch() {
        console.say(&totals.line(console.columns));
    }
    let has_doubts = totals.with(Status::Warnings) > 0;
    console.finish(totals.with(Status::Invalid) == 0 && !(args.strict && has_doubts))
}

/// Whether a file passed with nothing in it that could show a changed pixel. An archive has checksums.
fn is_unprotected(report: &Report) -> bool {
    let has_no_seal = report.format == Some(Format::Gif) || report.seal == Some(Seal::Absent);
    has_no_seal && report.status != Status::Invalid
}

fn is_verifiable(format: Option<Format>) -> bool {
    matches!(format, Some(Format::Tiff | Format::Gif | Format::Archive))
}

/// The original of `a.tif.lzw` is `a.tif`, unless the folder has such an archive too.
fn original_in(folder: &Path, relative: &Path) -> PathBuf {
    let same_name = folder.join(relative);
    if is_named_as_archive(relative) && !same_name.exists() {
        same_name.with_extension("")
    } else {
        same_name
    }
}

/// Names each image in `originals` that none of `items` stands for, if a folder was verified.
fn show_uncopied(
    args: &Args,
    originals: &Path,
    items: &[Item],
    console: &mut Console,
    totals: &mut Totals,
) {
    let Some(copies) = args.files.inputs.iter().find(|input| input.is_dir()) else { return };
    let copied: HashSet<_> =
        items.iter().map(|item| original_in(originals, &item.relative)).collect();
    let uncopied = |takes: &(dyn Fn(Option<Format>) -> bool + Sync)| {
        let mut found = Vec::new();
        Selection { except_folder: Some(copies), ..Selection::read_only(takes) }.walk(
            originals,
            &args.files.exclude,
            &mut found,
        );
        found.retain(|original| !copied.contains(&original.path));
        found
    };
    for original in uncopied(&is_verifiable) {
        let message = format!("the original {} has no counterpart here", name(&original.path));
        let mut report = Report::new(Status::Invalid);
        report.findings.push(Finding::new(Severity::Error, FindingCode::NoCounterpart, message));
        show(console, &copies.join(&original.relative), &report, None, args.strict);
        totals.add(&report);
    }
    if let others @ 1.. = uncopied(&|format| !is_verifiable(format)).len() {
        let others = count(others as u64, "other file");
        console
            .say(&format!("{} also holds {others}, which lzwimg did not compare", name(originals)));
    }
}

fn open_original(path: &Path) -> Result<Input, Error> {
    let named = |error: Error| {
        Finding::new(Severity::Error, error.code(), format!("the original {}: {error}", name(path)))
    };
    Ok(inputs::open(path).map_err(named)?)
}

fn show(console: &mut Console, path: &Path, report: &Report, listed: Option<&Input>, strict: bool) {
    if console.printing.json {
        let line = json_line(&record(path, None, report));
        return console.write(|out| match listed {
            Some(input) => listing::json(out, &line, input),
            None => writeln!(out, "{line}"),
        });
    }
    let severity = match report.status {
        Status::Invalid => Severity::Error,
        Status::Warnings => Severity::Warning,
        _ => Severity::Note,
    };
    let is_doubted = severity == Severity::Warning || report.pages_not_checked > 0;
    let is_alarming = severity == Severity::Error || report.seal == Some(Seal::Broken);
    if console.printing.quiet && !is_alarming && !(strict && is_doubted) {
        return;
    }
    let size = report.dimensions.filter(|_| report.format != Some(Format::Archive));
    let about = size.map_or(String::new(), |size| {
        format!(" ({} x {}, {})", size.width, size.height, frames_or_pages(report))
    });
    let verdict = match (report.status, report.pages_not_checked) {
        (status, 0) | (status @ Status::Invalid, _) => status.name().into(),
        (Status::Valid, pages) => format!("structure valid, {} not checked", count(pages, "page")),
        (status, pages) => format!("{}, {} not checked", status.name(), count(pages, "page")),
    };
    let text = format!(
        "{}: {}{about}{}{}",
        name(path),
        paint(severity, &verdict),
        seal_remark(report).map_or(String::new(), |remark| format!(", {remark}")),
        finding_lines(&report.findings)
    );
    let text = width::wrapped(&text, console.columns);
    console.write(|out| {
        writeln!(out, "{text}")?;
        listed.map_or(Ok(()), |input| listing::table(out, input))
    });
}
