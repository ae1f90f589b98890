//! From arguments, lists and folders to the files to work on.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use lzwimg::frontend::failed;
use lzwimg::{Error, Finding, FindingCode, Format, Input, Report, Severity};
use rayon::prelude::*;
use walkdir::{DirEntry, WalkDir};

use super::lists::{read_list, why_missing};
use crate::cli::failure::Failure;
use crate::cli::flags::ManyFiles;
use crate::cli::flags::exclusion::{Exclusion, is_excluded, is_named_but_excluded};
use crate::cli::output::notes::add_advice;
use crate::cli::stdio::is_dash;

/// One input file.
pub struct Item {
    pub path: PathBuf,
    /// Its place below `--out-dir`.
    pub relative: PathBuf,
    /// Whether it was found in a folder, not named.
    pub found: bool,
    /// Why it cannot be opened, if that came out while the inputs were gathered.
    obstacle: Option<String>,
}

pub fn open(path: &Path) -> Result<Input, Error> {
    if is_dash(path) { Input::from_reader(io::stdin().lock()) } else { Input::open(path) }
}

impl Item {
    pub fn named(path: PathBuf) -> Self {
        Self {
            relative: path.file_name().unwrap_or_default().into(),
            path,
            found: false,
            obstacle: None,
        }
    }

    pub fn open(&self) -> Result<Input, Error> {
        match &self.obstacle {
            Some(cause) => Err(Finding::new(
                Severity::Error,
                FindingCode::Unreadable,
                format!("cannot read: {cause}"),
            )
            .into()),
            None if !self.found && !is_dash(&self.path) && self.path.is_dir() => {
                let message = "this is a folder; -r takes the files in it";
                Err(Finding::new(Severity::Error, FindingCode::Unreadable, message).into())
            }
            None => open(&self.path),
        }
    }
}

pub fn paths_of(items: &[Item]) -> Vec<&Path> {
    items.iter().map(|item| item.path.as_path()).collect()
}

/// `root` and all that it holds, each folder before its contents. It follows no link, and passes
/// over each entry that `is_left_out`, with all that is in it.
pub fn entries_below(
    root: &Path,
    mut is_left_out: impl FnMut(&DirEntry) -> bool,
) -> impl Iterator<Item = walkdir::Result<DirEntry>> {
    let entries = WalkDir::new(root).sort_by_file_name().into_iter();
    entries.filter_entry(move |entry| entry.depth() == 0 || !is_left_out(entry))
}

pub fn is_this_folder(entry: &DirEntry, folder: &Path) -> bool {
    entry.file_type().is_dir() && same_file::is_same_file(folder, entry.path()).unwrap_or(false)
}

/// Whether it is the private folder of a version control system, or a file in its place.
pub fn is_store(entry: &DirEntry) -> bool {
    // A folder is recognized by its contents, and a file only by a name that starts with a dot.
    // Ruling out all other files here saves looking at the disk for each.
    let may_be =
        entry.file_type().is_dir() || entry.file_name().as_encoded_bytes().starts_with(b".");
    may_be && lzwimg::disk::is_store(entry.path())
}

/// The inputs that the arguments stand for.
#[derive(Default)]
pub struct Gathered {
    pub items: Vec<Item>,
    /// How many other files the folders hold.
    pub skipped: u64,
    /// The folders that were walked.
    pub roots: Vec<PathBuf>,
}

/// Which files of a folder a command takes.
pub struct Selection<'a> {
    pub takes: &'a (dyn Fn(Option<Format>) -> bool + Sync),
    /// Whether a folder is walked even without `-r`.
    pub always_recursive: bool,
    /// Whether links to files count. Links to folders never do.
    pub follows_links: bool,
    pub except_folder: Option<&'a Path>,
}

impl Selection<'_> {
    /// For the commands that change nothing.
    pub fn read_only(takes: &(dyn Fn(Option<Format>) -> bool + Sync)) -> Selection<'_> {
        Selection { takes, always_recursive: true, follows_links: true, except_folder: None }
    }

    pub fn gather(&self, args: &ManyFiles) -> Result<Gathered, Failure> {
        let list = args.files_from.as_deref();
        let listed = list.map_or(Ok(Vec::new()), |list| read_list(list, args.null))?;
        if args.inputs.iter().chain(&args.files_from).filter(|path| is_dash(path)).count() > 1 {
            return Err(Failure::Usage("standard input can be read only once".into()));
        }
        let named = args.inputs.iter().map(|path| (path.clone(), None));
        let mut all = Gathered::default();
        for (path, list) in named.chain(listed.into_iter().map(|path| (path, list))) {
            if is_named_but_excluded(&args.exclude, &path) {
                continue;
            }
            if (args.recursive || self.always_recursive) && !is_dash(&path) && path.is_dir() {
                all.skipped += self.walk(&path, &args.exclude, &mut all.items);
                all.roots.push(path);
            } else {
                let obstacle = list.and_then(|list| why_missing(&path, list));
                all.items.push(Item { obstacle, ..Item::named(path) });
            }
        }
        Ok(all)
    }

    /// Adds the wanted files below `root` to `items`. Returns how many other files and links there
    /// are, not counting the `excluded` and those that belong to version control.
    pub fn walk(&self, root: &Path, excluded: &[Exclusion], items: &mut Vec<Item>) -> u64 {
        let is_left_out = |entry: &DirEntry| {
            is_excluded(excluded, entry.path(), root)
                || is_store(entry)
                || self.except_folder.is_some_and(|folder| is_this_folder(entry, folder))
        };
        let mut entries: Vec<_> = entries_below(root, is_left_out).collect();
        entries.retain(|entry| {
            !entry.as_ref().is_ok_and(|entry| entry.path() == root || entry.file_type().is_dir())
        });
        let all = items.len() + entries.len();
        let item = |entry: walkdir::Result<DirEntry>| {
            let (path, obstacle) = match entry {
                Ok(entry) if self.wants(&entry) => (entry.into_path(), None),
                Ok(_) => return None,
                Err(error) => (
                    error.path().unwrap_or(root).to_owned(),
                    Some(error.io_error().map_or(error.to_string(), io::Error::to_string)),
                ),
            };
            let relative = path.strip_prefix(root).unwrap_or(&path).to_owned();
            Some(Item { relative, path, found: true, obstacle })
        };
        // This runs in parallel, because each file is opened to find its format.
        items.par_extend(entries.into_par_iter().filter_map(item));
        (all - items.len()) as u64
    }

    /// A file that is only named like an image is taken too, so that its damage gets reported.
    fn wants(&self, entry: &DirEntry) -> bool {
        let file_name = entry.file_name().as_encoded_bytes();
        let is_file = entry.file_type().is_file()
            || self.follows_links && entry.path_is_symlink() && entry.path().is_file();
        if !is_file || file_name.starts_with(b".lzwimg-") {
            return false;
        }
        let mut head = Vec::new();
        let _ = File::open(entry.path()).and_then(|file| file.take(8).read_to_end(&mut head));
        (self.takes)(Format::detect(&head).or(format_by_name(entry)))
    }
}

/// The format that a file's extension promises.
fn format_by_name(entry: &DirEntry) -> Option<Format> {
    // macOS keeps the attributes of `a.tif` in `._a.tif`, which is no image.
    if entry.file_name().as_encoded_bytes().starts_with(b"._") {
        return None;
    }
    match entry.path().extension()?.to_ascii_lowercase().to_str()? {
        "tif" | "tiff" => Some(Format::Tiff),
        "gif" => Some(Format::Gif),
        "lzw" => Some(Format::Archive),
        _ => None,
    }
}

/// Opens an item for `job`. A failure becomes a report too.
pub fn attempt(item: &Item, job: impl FnOnce(&Input) -> Result<Report, Error>) -> Report {
    let done = item.open().map(|input| {
        job(&input).unwrap_or_else(|error| {
            let mut report = failed(error);
            report.format = input.format();
            report.input_bytes = Some(input.size());
            report
        })
    });
    add_advice(&item.path, done.unwrap_or_else(failed))
}
