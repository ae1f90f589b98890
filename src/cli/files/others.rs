//! `--copy-others`: all that a tree holds beside its images, so that the new tree can replace it.

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use lzwimg::{Error, Finding, FindingCode, Severity};
use rayon::prelude::*;
use walkdir::DirEntry;

use super::destinations::{Destination, Existing, resolved};
use super::inputs::{Item, entries_below};
use crate::cli::failure::Failure;
use crate::cli::output::console::{self, Console};
use crate::cli::output::text::name;

/// A file, link or folder in a walked tree, and where its copy goes.
struct Other {
    entry: DirEntry,
    copy: PathBuf,
}

enum Copied {
    Now(Option<Finding>),
    Before,
    /// There is a copy of an older state, which `--skip-existing` passes over.
    Outdated,
}

#[derive(Default)]
pub struct Counts {
    /// The files and links that have a copy now.
    pub copied: u64,
    /// The files, links and folders that have none.
    pub failed: u64,
}

pub struct Others<'a> {
    destination: &'a Destination,
    /// Each comes before what it holds.
    folders: Vec<Other>,
    files: Vec<Other>,
    /// The images, which are copied only if their jobs fail.
    images: Vec<Other>,
}

impl<'a> Others<'a> {
    /// Lists what is below the `roots`, and refuses copies that would land on something else.
    pub fn plan(
        roots: &[PathBuf],
        jobs: &[(Item, PathBuf)],
        destination: &'a Destination,
        out_dir: &Path,
    ) -> Result<Self, Failure> {
        let images: HashSet<_> = jobs.iter().map(|(item, _)| item.path.as_path()).collect();
        let mut claimed: HashSet<_> = jobs.iter().map(|(_, output)| output.clone()).collect();
        let mut all =
            Self { destination, folders: Vec::new(), files: Vec::new(), images: Vec::new() };
        for root in roots {
            if resolved(root).starts_with(resolved(out_dir)) {
                let message = "is in the --out-dir, so that copies could land on their originals";
                return Err(Failure::Usage(format!("{} {message}", name(root))));
            }
            // What cannot be listed is among the jobs, and fails there.
            for entry in entries_below(root, Some(out_dir)).flatten() {
                let copy = out_dir.join(entry.path().strip_prefix(root).unwrap_or(entry.path()));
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
        all.remove_outdated_links().map(|()| all)
    }

    /// A link that an earlier run copied may lead to an original, so nothing is written through it.
    fn remove_outdated_links(&self) -> Result<(), Failure> {
        for Other { entry, copy } in self.folders.iter().chain(&self.files).chain(&self.images) {
            if entry.depth() == 0 || entry.path_is_symlink() || !copy.is_symlink() {
                continue;
            }
            let refusal = |cause| format!("{} is a link, unlike its original; {cause}", name(copy));
            if !self.destination.overwrite {
                return Err(Failure::Usage(refusal("--overwrite replaces it".to_owned())));
            }
            fs::remove_file(copy).map_err(|error| Failure::Fatal(refusal(error.to_string())))?;
        }
        Ok(())
    }

    /// Copies everything, and those images that are `refused`, as they are.
    pub fn copy(&self, refused: &HashSet<&Path>, console: &mut Console) -> Counts {
        let mut counts = Counts::default();
        let mut fail = |other: &Other, error: Error| {
            counts.failed += 1;
            console::complain(&format!("{}: not copied: {error}", name(other.entry.path())));
        };
        let mut made = Vec::new();
        for folder in &self.folders {
            match lzwimg::mirror_folder(folder.entry.path(), &folder.copy) {
                Ok(()) => made.push(folder),
                Err(error) => fail(folder, error),
            }
        }
        let images = self.images.iter().filter(|image| refused.contains(image.entry.path()));
        let files: Vec<_> = self.files.iter().chain(images).collect();
        let results: Vec<_> = files.par_iter().map(|file| self.copy_one(file)).collect();
        let mut copied = 0;
        for (file, result) in files.into_iter().zip(results) {
            copied += u64::from(matches!(result, Ok(Copied::Now(_) | Copied::Before)));
            match result {
                Ok(Copied::Now(Some(lost))) => console.warn(file.entry.path(), &lost.message),
                Ok(Copied::Outdated) => console.warn_of_outdated(file.entry.path(), &file.copy),
                Ok(_) => {}
                Err(error) => fail(file, error),
            }
        }
        // Filling a folder changes its time, and its mode may forbid that. The --out-dir is the user's.
        for folder in made.into_iter().rev().filter(|folder| folder.entry.depth() > 0) {
            match lzwimg::take_after(folder.entry.path(), &folder.copy) {
                Ok(Some(lost)) => console.warn(folder.entry.path(), &lost.message),
                Ok(None) => {}
                Err(error) => fail(folder, error),
            }
        }
        Counts { copied, ..counts }
    }

    fn copy_one(&self, Other { entry, copy }: &Other) -> Result<Copied, Error> {
        let refusal = |code, message: String| Finding::new(Severity::Error, code, message).into();
        let original = entry.path();
        if !entry.file_type().is_file() && !entry.path_is_symlink() {
            let message = "it is a pipe, a socket or a device".into();
            return Err(refusal(FindingCode::Unsupported, message));
        }
        if is_copy(original, copy) {
            return Ok(Copied::Before);
        }
        match self.destination.existing(original, copy) {
            // A link that leads elsewhere is no copy, however old its target is.
            _ if entry.path_is_symlink() => {}
            Existing::Done => return Ok(Copied::Before),
            Existing::Outdated => return Ok(Copied::Outdated),
            Existing::NoObstacle => {}
        }
        let is_taken = copy.symlink_metadata().is_ok();
        if is_taken && !self.destination.overwrite {
            let message = format!("{} exists and differs; --overwrite replaces it", name(copy));
            return Err(refusal(FindingCode::OutputExists, message));
        }
        if !entry.path_is_symlink() {
            return lzwimg::copy_file(original, copy, is_taken).map(Copied::Now);
        }
        copy_link(original, copy, is_taken).map(|()| Copied::Now(None)).map_err(|error| {
            refusal(FindingCode::Unwritable, format!("cannot make {}: {error}", name(copy)))
        })
    }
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

/// The link keeps its very text, which is right once the new tree is in the old one's place.
fn copy_link(original: &Path, copy: &Path, is_taken: bool) -> io::Result<()> {
    let target = fs::read_link(original)?;
    if is_taken {
        fs::remove_file(copy)?;
    }
    #[cfg(unix)]
    return std::os::unix::fs::symlink(target, copy);
    #[cfg(windows)]
    match original.is_dir() {
        true => std::os::windows::fs::symlink_dir(target, copy),
        false => std::os::windows::fs::symlink_file(target, copy),
    }
}
