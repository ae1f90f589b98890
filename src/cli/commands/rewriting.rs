//! The batch that `compress`, `decompress` and `repair` share.

use std::ops::ControlFlow;
use std::path::Path;

use lzwimg::{Format, Input, Options, Output, Report, Status};

use crate::cli::failure::Outcome;
use crate::cli::files::destinations::{Destination, Naming, is_stdout, make_folders};
use crate::cli::files::inputs::{Item, Selection};
use crate::cli::files::job::{attempt, deliver};
use crate::cli::files::{batch, slips};
use crate::cli::flags::{ManyFiles, Recording};
use crate::cli::output::console::{self, Console};
use crate::cli::output::csv::Extras;
use crate::cli::output::hints::Hints;
use crate::cli::output::notes::FoldedNotes;
use crate::cli::output::outcome::{Headline, show};
use crate::cli::output::text::count;
use crate::cli::output::totals::Totals;

const NOT_THE_SAME_BYTES: &str = "A decompressed TIFF has its original's pixels and tags, but need not have its bytes. \
    To get those back, make an archive with compress --archive.";

pub fn run(
    files: &ManyFiles,
    destination: &Destination,
    recording: Recording,
    mut options: Options,
    naming: Naming,
) -> Outcome {
    slips::check_two_names(files, destination)?;
    batch::start_threads(files.jobs)?;
    options.overwrite = destination.overwrite;
    options.checksum = recording.checksum;
    let takes = |format| naming.takes(format);
    let selection = Selection {
        takes: &takes,
        always_recursive: false,
        follows_links: !destination.in_place,
        except_folder: destination.out_dir.as_deref(),
    };
    let (mut items, skipped) = selection.gather(files)?;
    let mut totals =
        Totals::after_skipping(skipped, destination.drop_earlier_outputs(&mut items, naming));
    let mut jobs = destination.assign(items, naming)?;
    if destination.skip_existing {
        // An output gets its name only once it is whole.
        totals.done_before = jobs.extract_if(.., |(_, output)| output.is_file()).count() as u64;
    }
    batch::clean_up_on_interrupt();
    let mut console =
        Console::new(files.printing, jobs.iter().any(|(_, output)| is_stdout(output)));
    if recording.csv {
        console.start_csv(Extras {
            fidelity: options.rebuilds_frames(),
            written: true,
            checksums: recording.checksum,
            detail: false,
        });
    }
    let headline = match naming {
        Naming::Repaired => Headline::Recovery,
        Naming::Decompressed => Headline::Saving { assurance: "" },
        _ => Headline::Saving { assurance: " (lossless, verified)" },
    };
    totals.omits_sizes = naming == Naming::Repaired;
    let mut notes = FoldedNotes::default();
    let mut hints = Hints::default();
    let mut has_plain_tiff = false;
    let work = |number: usize, options: &Options| {
        write(&jobs[number].0, &jobs[number].1, destination, naming, options)
    };
    let paths: Vec<_> = jobs.iter().map(|(item, _)| item.path.as_path()).collect();
    batch::run(&paths, &options, files.printing.quiet, work, |number, report| {
        let folded = (jobs.len() > 1).then_some(&mut notes);
        show(&mut console, paths[number], &jobs[number].1, &report, headline, folded);
        let misnamed =
            destination.output.as_ref().and_then(|output| slips::misnamed(output, &report));
        misnamed.inspect(|hint| console::hint(hint));
        has_plain_tiff |= (naming, report.format, report.status)
            == (Naming::Decompressed, Some(Format::Tiff), Status::Written);
        totals.add(&report);
        hints.add(&report);
        ControlFlow::Continue(())
    });
    if totals.is_of_a_batch() {
        console.say(&totals.line(console.columns));
    }
    notes.lines().for_each(|line| console.say(&line));
    if naming == Naming::Compressed {
        hints.lines(&options).for_each(|line| console.say(&line));
    }
    if destination.out_dir.is_some() {
        not_copied(skipped, totals.with(Status::Failed)).inspect(|line| console.say(line));
    }
    if has_plain_tiff {
        console.say(NOT_THE_SAME_BYTES);
    }
    console.finish(totals.with(Status::Failed) == 0)
}

fn not_copied(skipped: u64, failed: u64) -> Option<String> {
    let files = match (skipped, failed) {
        (0, 0) => return None,
        (_, 0) => count(skipped, "skipped file"),
        (0, _) => count(failed, "failed file"),
        _ => format!("{} ({skipped} skipped, {failed} failed)", count(skipped + failed, "file")),
    };
    Some(format!("The output folder is no full copy: {files} not copied."))
}

fn write(
    item: &Item,
    output: &Path,
    destination: &Destination,
    naming: Naming,
    options: &Options,
) -> Report {
    let operation = match naming {
        Naming::Compressed | Naming::Archived => lzwimg::compress,
        Naming::Decompressed => lzwimg::decompress,
        Naming::Repaired => lzwimg::repair,
    };
    let job = |input: &Input| {
        if destination.in_place {
            return operation(input, Output::InPlace, options);
        }
        if let Some(folder) = &destination.out_dir {
            make_folders(item, folder)?;
        }
        deliver(output, |output| operation(input, output, options))
    };
    // A file that fails is in the record with its checksum too.
    let mut failed_sha256 = None;
    let mut report = attempt(item, |input| {
        job(input).inspect_err(|_| {
            failed_sha256 = options.checksum.then(|| input.sha256().ok()).flatten()
        })
    });
    report.input_sha256 = report.input_sha256.or(failed_sha256);
    report
}
