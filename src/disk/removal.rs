//! Writing a file that takes over from its input, which is then removed.

use std::fs::{self, File, FileTimes, Metadata};
use std::io;
use std::path::Path;

use same_file::Handle;

use super::copy::resemble;
use super::save::{self, Origin, cannot_write, identity, warning_of_links, warning_of_lost};
use super::staged::folder_of;
use crate::error::{Error, Result, fail};
use crate::finding::FindingCode;
use crate::options::Options;
use crate::report::Report;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// Has `fill` write the file at `path`, and `check` read it back. The `origin` is removed once that
/// file and its name are on the disk.
pub(crate) fn supersede(
    origin: Origin,
    path: &Path,
    options: &Options,
    fill: impl FnOnce(Sink) -> Result<Report>,
    check: impl FnOnce(Source) -> Result<()>,
) -> Result<Report> {
    let (input, before) = origin;
    if input.is_symlink() {
        fail!(Unsupported, "this is a link, and neither it nor its target is removed");
    }
    if path.symlink_metadata().is_ok_and(|output| !output.is_file()) {
        fail!(Unwritable, "the output {} is no regular file, so the input stays", path.display());
    }
    let writing = |error| cannot_write(path, error);
    let (file, mut report) = save::to_path(path, &[origin], options.overwrite, |sink| {
        let Some(file) = sink.as_file() else { fail!(Unwritable, "the output is no file") };
        let report = fill(sink)?;
        file.sync_all().map_err(writing)?;
        forget_cached(file);
        check(Source::File(file, file.metadata().map_err(writing)?.len()))?;
        check_unchanged(origin).map_err(|error| input_stays("the input stays", error))?;
        let file = file.try_clone().map_err(writing)?;
        options.progress.commit().map(|()| (file, report))
    })?;
    let lost = hand_over(origin, &file, path).map_err(|error| {
        input_stays(&format!("{} is written, but the input stays", path.display()), error)
    })?;
    report.findings.extend(warning_of_lost(&lost));
    report.findings.extend(warning_of_links(before));
    report.findings.push(FindingCode::InputRemoved.note("the input was removed"));
    Ok(report)
}

fn input_stays(what: &str, error: io::Error) -> Error {
    Error::io(FindingCode::Unwritable, what, error)
}

/// Makes the checked `file` at `path` last, and removes the `origin`. Returns what could not be kept.
fn hand_over(origin: Origin, file: &File, path: &Path) -> io::Result<Vec<String>> {
    let (input, before) = origin;
    if Handle::from_file(file.try_clone()?)? != Handle::from_path(path)? {
        return Err(io::Error::other("another program replaced the output meanwhile"));
    }
    file.set_times(FileTimes::new().set_accessed(before.accessed()?))?;
    let lost = resemble(file, folder_of(path), (input, before))?;
    file.sync_all()?;
    sync_folders(path, input)?;
    // All that is slow comes first, so that little time passes between this look and the removal.
    check_unchanged(origin)?;
    fs::remove_file(input).map(|()| lost)
}

fn check_unchanged((path, before): Origin) -> io::Result<()> {
    let now = path.symlink_metadata()?;
    if now.is_file() && identity(&now) == identity(before) && !was_touched(before, &now) {
        return Ok(());
    }
    Err(io::Error::other("another program changed it meanwhile"))
}

/// Notices a writer that sets the modification time back. The time that shows this also moves when
/// another hard link is removed, as the same batch may do, so it counts only for a file of one name.
#[cfg(unix)]
fn was_touched(before: &Metadata, now: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;

    before.nlink() == 1 && (before.ctime(), before.ctime_nsec()) != (now.ctime(), now.ctime_nsec())
}

#[cfg(not(unix))]
fn was_touched(_: &Metadata, _: &Metadata) -> bool {
    false
}

/// Syncs the folders from the `output` up to the first that holds the `input`, since they may be new.
fn sync_folders(output: &Path, input: &Path) -> io::Result<()> {
    // Only Unix opens a folder as a file.
    if !cfg!(unix) {
        return Ok(());
    }
    let input = input.canonicalize()?;
    for (height, folder) in output.canonicalize()?.ancestors().skip(1).enumerate() {
        match File::open(folder).and_then(|folder| folder.sync_all()) {
            // A folder further up that is closed to us, or is never written, holds nothing new.
            Err(error) if height > 0 && is_out_of_reach(&error) => {}
            synced => synced?,
        }
        if input.starts_with(folder) {
            break;
        }
    }
    Ok(())
}

fn is_out_of_reach(error: &io::Error) -> bool {
    use io::ErrorKind::{InvalidInput, PermissionDenied, ReadOnlyFilesystem};
    matches!(error.kind(), InvalidInput | PermissionDenied | ReadOnlyFilesystem)
}

/// Asks that the next reading of a synced file come from the disk, and not from the system's cache.
fn forget_cached(file: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed);
    let _ = file;
}

#[test]
fn the_input_stays_unless_it_is_unchanged_and_its_output_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("in"), folder.path().join("out"));
    let attempt = |check: &dyn Fn(&Options) -> Result<()>| {
        fs::write(&input, "old").unwrap();
        let (before, options) = (input.metadata().unwrap(), Options::default());
        let fill = |_: Sink| Ok(Report::new(crate::report::Status::Written));
        let done = supersede((&input, &before), &output, &options, fill, |_| check(&options));
        assert_eq!((input.exists(), output.exists()), (done.is_err(), done.is_ok()));
        done.err().map(|error| error.code())
    };
    let differs = attempt(&|_| fail!(SelfCheckFailed, "it differs"));
    assert_eq!(differs, Some(FindingCode::SelfCheckFailed));
    let changed = attempt(&|_| fs::write(&input, "newer").map_err(Error::writing));
    assert_eq!(changed, Some(FindingCode::Unwritable));
    let cancelled = attempt(&|options| {
        options.progress.cancel();
        Ok(())
    });
    assert_eq!(cancelled, Some(FindingCode::Cancelled));
    assert_eq!(attempt(&|_| Ok(())), None);
}
