//! `--copy-others`: all that a tree holds beside its images, so that the new tree can replace it.

use std::collections::HashSet;
use std::fmt::Display;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use lzwimg::disk::{self, resolved};
use lzwimg::{Error, Finding, FindingCode, Severity};
use rayon::prelude::*;
use walkdir::{DirEntry, WalkDir};

use super::destinations::{Destination, Existing};
use super::inputs::{Item, entries_below, is_store, is_this_folder};
use crate::cli::failure::Failure;
use crate::cli::output::console::{self, Console};
use crate::cli::output::text::name;

/// A file, link or folder in a walked tree, and where its copy goes.
struct Other {
    entry: DirEntry,
    copy: PathBuf,
}

enum Copied {
    /// The finding names metadata that could not be kept.
    Now(Option<Finding>),
    Before,
    /// There is a copy of an older state, which `--skip-existing` passes over.
    Outdated,
}

#[derive(Default)]
pub struct CopyCounts {
    /// The files and links that have a copy now.
    pub copied: u64,
    /// The files, links and folders that have none.
    pub failed: u64,
}

pub struct OtherFiles<'a> {
    destination: &'a Destination,
    /// Each folder comes before those inside it.
    folders: Vec<Other>,
    files: Vec<Other>,
    /// The images, which are copied only if their jobs fail.
    images: Vec<Other>,
    /// The stores of version control whose place in the new tree is taken by another one.
    blocked: Vec<Other>,
    /// The folders that cannot be read.
    unlisted: Vec<walkdir::Error>,
}

impl<'a> OtherFiles<'a> {
    /// Lists what is below the `roots`, and refuses copies that would land on something else.
    pub fn plan(
        roots: &[PathBuf],
        jobs: &[(Item, PathBuf)],
        destination: &'a Destination,
        out_dir: &Path,
    ) -> Result<Self, Failure> {
        let images: HashSet<_> = jobs.iter().map(|(item, _)| item.path.as_path()).collect();
        let mut claimed: HashSet<_> = jobs.iter().map(|(_, output)| output.clone()).collect();
        let mut all = Self {
            destination,
            folders: Vec::new(),
            files: Vec::new(),
            images: Vec::new(),
            blocked: Vec::new(),
            unlisted: Vec::new(),
        };
        for root in roots {
            if resolved(root).starts_with(resolved(out_dir)) {
                let message = "is in the --out-dir, so that copies could land on their originals";
                return Err(Failure::Usage(format!("{} {message}", name(root))));
            }
            let copy_of = |entry: &DirEntry| {
                out_dir.join(entry.path().strip_prefix(root).unwrap_or(entry.path()))
            };
            let is_left_out = |entry: &DirEntry| {
                let is_blocked = is_store(entry) && holds_more(&copy_of(entry), entry.path());
                if is_blocked {
                    all.blocked.push(Other { entry: entry.clone(), copy: copy_of(entry) });
                }
                is_blocked || is_this_folder(entry, out_dir)
            };
            for entry in entries_below(root, is_left_out) {
                let entry = match entry {
                    Ok(entry) => entry,
                    // An unreadable folder is usually among the jobs, and is reported there.
                    Err(error) => {
                        let path = error.path().unwrap_or(root);
                        if !images.contains(path) {
                            all.unlisted.push(error);
                        }
                        continue;
                    }
                };
                let copy = copy_of(&entry);
                let list = if entry.depth() == 0 || entry.file_type().is_dir() {
                    &mut all.folders
                } else if images.contains(entry.path()) {
                    &mut all.images
                } else if claimed.insert(copy.clone()) {
                    &mut all.files
                } else {
                    let (original, copy) = (name(entry.path()), name(&copy));
                    let message = format!("{original} and another file would both go to {copy}");
                    return Err(Failure::Usage(message));
                };
                list.push(Other { entry, copy });
            }
        }
        all.clear_links(jobs)?;
        Ok(all)
    }

    /// A link that an earlier run copied may lead to an original, so nothing is written through it.
    /// A file replaces such a link itself, and one in a folder's place is removed here.
    fn clear_links(&self, jobs: &[(Item, PathBuf)]) -> Result<(), Failure> {
        let refusal = |link: &Path, cause: &str| {
            format!("{} is a link, unlike its original; {cause}", name(link))
        };
        let folders = self.folders.iter().filter(|folder| folder.entry.depth() > 0);
        let folders = folders.map(|folder| &folder.copy);
        if !self.destination.overwrite {
            let files = self.files.iter().filter(|file| !file.entry.path_is_symlink());
            let outputs = jobs.iter().map(|(_, output)| output);
            let mut places = folders.chain(files.map(|file| &file.copy)).chain(outputs);
            return match places.find(|place| place.is_symlink()) {
                Some(link) => Err(Failure::Usage(refusal(link, "--overwrite replaces it"))),
                None => Ok(()),
            };
        }
        for link in folders.filter(|place| place.is_symlink()) {
            disk::remove_link(link)
                .map_err(|error| Failure::Fatal(refusal(link, &error.to_string())))?;
        }
        Ok(())
    }

    /// Copies everything, and those images that are `refused`, as they are.
    pub fn copy(&self, refused: &HashSet<&Path>, console: &mut Console) -> CopyCounts {
        let mut counts = CopyCounts::default();
        let mut fail = |original: &Path, cause: &dyn Display| {
            counts.failed += 1;
            console::complain(&format!("{}: not copied: {cause}", name(original)));
        };
        for error in &self.unlisted {
            fail(error.path().unwrap_or(Path::new(".")), error);
        }
        for Other { entry, copy } in &self.blocked {
            let cause = "belongs to version control, and holds something else, if only an older state; move it away first";
            fail(entry.path(), &format!("{} {cause}", name(copy)));
        }
        let mut made = Vec::new();
        for folder in &self.folders {
            match lzwimg::mirror_folder(folder.entry.path(), &folder.copy) {
                Ok(()) => made.push(folder),
                Err(error) => fail(folder.entry.path(), &error),
            }
        }
        let images = self.images.iter().filter(|image| refused.contains(image.entry.path()));
        let files: Vec<_> = self.files.iter().chain(images).collect();
        let results: Vec<_> = files.par_iter().map(|file| self.copy_one(file)).collect();
        let mut copied = 0;
        for (file, result) in files.into_iter().zip(results) {
            if matches!(result, Ok(Copied::Now(_) | Copied::Before)) {
                copied += 1;
            }
            match result {
                Ok(Copied::Now(Some(lost))) => console.warn(file.entry.path(), &lost.message),
                Ok(Copied::Outdated) => console.warn_of_outdated(file.entry.path(), &file.copy),
                Ok(_) => {}
                Err(error) => fail(file.entry.path(), &error),
            }
        }
        // Folders get their metadata last, because filling one changes its time, and its mode may
        // forbid writing. The --out-dir itself keeps the metadata that the user gave it.
        for folder in made.iter().rev().filter(|folder| folder.entry.depth() > 0) {
            match disk::copy_metadata(folder.entry.path(), &folder.copy) {
                Ok(Some(lost)) => console.warn(folder.entry.path(), &lost.message),
                Ok(None) => {}
                Err(error) => fail(folder.entry.path(), &error),
            }
        }
        // The user may delete the old tree as soon as this succeeds, so the copies must be on the disk.
        let copies = Vec::from_iter(made.iter().map(|folder| folder.copy.as_path()));
        if let (Err(error), Some(root)) = (disk::sync_folders(&copies), made.first()) {
            fail(root.entry.path(), &error);
        }
        CopyCounts { copied, ..counts }
    }

    fn copy_one(&self, Other { entry, copy }: &Other) -> Result<Copied, Error> {
        let refusal = |code, message: String| Finding::new(Severity::Error, code, message).into();
        let original = entry.path();
        if !entry.file_type().is_file() && !entry.path_is_symlink() {
            let message = "it is a pipe, a socket or a device".into();
            return Err(refusal(FindingCode::Unsupported, message));
        }
        let is_done = is_copy(original, copy);
        if !entry.path_is_symlink() {
            match self.destination.existing(original, copy) {
                _ if is_done => return Ok(Copied::Before),
                Existing::Done => return Ok(Copied::Before),
                Existing::Outdated => return Ok(Copied::Outdated),
                Existing::NoObstacle => {}
            }
        }
        let Destination { overwrite, skip_existing, .. } = *self.destination;
        let is_taken = copy.symlink_metadata().is_ok();
        let may_replace = overwrite || skip_existing && is_empty(copy);
        if is_taken && !is_done && !may_replace {
            let message = format!("{} exists and differs; --overwrite replaces it", name(copy));
            return Err(refusal(FindingCode::OutputExists, message));
        }
        if entry.path_is_symlink() {
            disk::copy_link(original, copy, may_replace).map(|()| Copied::Now(None))
        } else {
            lzwimg::copy_file(original, copy, may_replace).map(Copied::Now)
        }
    }
}

fn is_empty(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|file| file.is_file() && file.len() == 0)
}

/// Whether there is anything at `copy` but what an earlier run has copied from `original`.
fn holds_more(copy: &Path, original: &Path) -> bool {
    let is_foreign = |entry: DirEntry| {
        let below = entry.path().strip_prefix(copy).unwrap_or(entry.path());
        let original = if entry.depth() == 0 { original.to_owned() } else { original.join(below) };
        if entry.file_type().is_dir() {
            !original.is_dir()
        } else {
            let is_cut_short = is_empty(entry.path()) && original.is_file();
            !is_cut_short && !is_copy(&original, entry.path())
        }
    };
    let mut entries = WalkDir::new(copy).follow_root_links(false).into_iter();
    copy.symlink_metadata().is_ok() && entries.any(|entry| entry.map_or(true, is_foreign))
}

/// Whether an earlier run made this copy. Like rsync, it goes by size and time.
fn is_copy(original: &Path, copy: &Path) -> bool {
    let state = |path: &Path| {
        let stamp = |file: Metadata| Some((file.len(), file.modified().ok()?));
        path.symlink_metadata().ok().and_then(stamp)
    };
    match fs::read_link(original) {
        Ok(target) => fs::read_link(copy).is_ok_and(|copied| copied == target),
        Err(_) => state(copy).is_some_and(|copied| Some(copied) == state(original)),
    }
}
