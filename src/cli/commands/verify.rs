//! `verify`.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use lzwimg::frontend::{Task, check, failed, is_named_as_archive, record};
use lzwimg::{Error, Finding, FindingCode, Format, Input, Options, Report, Seal, Severity, Status};

use super::hooks::is_lfs_pointer;
use crate::cli::failure::{CommandResult, Failure};
use crate::cli::files::batch;
use crate::cli::files::inputs::{self, Gathered, Item, Selection, paths_of};
use crate::cli::flags::{ManyFiles, Printing};
use crate::cli::output::console::{Console, finding_lines, paint};
use crate::cli::output::file_line::seal_remark;
use crate::cli::output::notes::add_advice;
use crate::cli::output::text::{count, frames_or_pages, json_line, name};
use crate::cli::output::totals::{Activity, Totals};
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
    pub files: ManyFiles,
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
    /// List the codes of a TIFF's or GIF's streams, with bit offset, width and the bytes that each yields
    #[arg(long)]
    codes: bool,
}

impl Args {
    /// Whether the flags are those of our Git hook, which asks for nothing but quiet. Only the hook
    /// passes over a pointer of Git LFS. To anyone else it is a missing image, as in a bad backup.
    fn is_from_git_hook(&self) -> bool {
        let Printing { quiet, json, .. } = self.files.printing;
        quiet && !json && !self.strict && self.against.is_none()
    }
}

/// What `--against` compares the inputs with.
enum Originals<'a> {
    None,
    File(Box<Input>),
    Folder(&'a Path),
}

impl<'a> Originals<'a> {
    fn open(against: Option<&'a Path>) -> Result<Self, Failure> {
        match against {
            None => Ok(Self::None),
            Some(folder) if folder.is_dir() => Ok(Self::Folder(folder)),
            Some(file) => open_original(file)
                .map(|original| Self::File(Box::new(original)))
                .map_err(|error| Failure::Fatal(error.to_string())),
        }
    }

    /// Verifies `input`, and compares it with the original of `item` if there are originals.
    fn verify(&self, item: &Item, input: &Input, options: &Options) -> Result<Report, Error> {
        Ok(match self {
            Self::None => lzwimg::verify(input, options),
            Self::File(original) => lzwimg::verify_against(input, original, options),
            Self::Folder(folder) => {
                let original = open_original(&original_in(folder, &item.relative))?;
                lzwimg::verify_against(input, &original, options)
            }
        })
    }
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
    let originals = Originals::open(args.against.as_deref())?;
    let work = |number: usize, options: Options| {
        verify_one(&items[number], &originals, args.codes, &options)
    };
    let mut console = Console::new(args.files.printing, false);
    let mut totals = Totals::new(Activity::Verifying, skipped, 0);
    let paths = paths_of(&items);
    batch::run(&paths, &options, args.files.printing.quiet, work, |number, (report, listed)| {
        let path = paths[number];
        if args.is_from_git_hook() && !items[number].found && is_lfs_pointer(path) {
            totals.lfs_pointers += 1;
            console.warn(path, "not checked: it is a pointer of Git LFS, without its image");
        } else {
            show(&mut console, path, &report, listed.as_ref(), args.strict);
            totals.add(&report);
            if is_unprotected(&report) {
                totals.unsealed += 1;
            }
        }
        if console.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let unreached = items.len() as u64 - totals.files - totals.lfs_pointers;
    if unreached > 0 {
        let unchecked = count(unreached, "file");
        console.finish(true)?;
        return Err(Failure::Fatal(format!(
            "standard output was closed, with {unchecked} not checked"
        )));
    }
    if let Originals::Folder(folder) = originals {
        show_uncopied(&args, folder, &items, &mut console, &mut totals);
    }
    if totals.is_of_a_batch() {
        console.say(&totals.line(console.columns));
    }
    let has_doubts = totals.with(Status::Warnings) > 0;
    console.finish(totals.with(Status::Invalid) == 0 && !(args.strict && has_doubts))
}

/// Returns a file's report, and also the open file if its codes are to be listed.
fn verify_one(
    item: &Item,
    originals: &Originals,
    lists_codes: bool,
    options: &Options,
) -> (Report, Option<Input>) {
    let checked =
        item.open().and_then(|input| Ok((originals.verify(item, &input, options)?, input)));
    match checked {
        Ok((mut report, input)) => {
            if lists_codes {
                report.findings.extend(listing::why_empty(&input));
            }
            (add_advice(&item.path, report), lists_codes.then_some(input))
        }
        Err(error) => {
            let mut report = failed(error);
            report.status = Status::Invalid;
            (report, None)
        }
    }
}

/// Whether a file passed, but has no seal or checksum that would reveal a changed pixel.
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
    let others = uncopied(&|format| !is_verifiable(format)).len();
    if others > 0 {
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
    let about = match report.dimensions {
        Some(size) if report.format != Some(Format::Archive) => {
            format!(" ({} x {}, {})", size.width, size.height, frames_or_pages(report))
        }
        _ => String::new(),
    };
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
