//! From arguments, lists and folders to the files to work on.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use lzwimg::{Error, Finding, FindingCode, Format, Input, Severity};
use rayon::prelude::*;
use walkdir::{DirEntry, WalkDir};

use crate::failure::Failure;
use crate::flags::ManyFiles;
use crate::output::text::name;

pub struct Item {
    pub path: PathBuf,
    /// Its place below `--out-dir`.
    pub relative: PathBuf,
    /// Whether it was found in a folder, not named.
    pub found: bool,
    /// Why the folder at `path` could not be listed.
    unlisted: Option<String>,
}

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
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
            unlisted: None,
        }
    }

    pub fn open(&self) -> Result<Input, Error> {
        match &self.unlisted {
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

    pub fn gather(&self, args: &ManyFiles) -> Result<Vec<Item>, Failure> {
        let listed =
            args.files_from.as_ref().map_or(Ok(Vec::new()), |list| read_list(list, args.null))?;
        if args.inputs.iter().chain(&args.files_from).filter(|path| is_dash(path)).count() > 1 {
            return Err(Failure::Usage("standard input can be read only once".into()));
        }
        let mut items = Vec::new();
        for path in args.inputs.iter().cloned().chain(listed) {
            if (args.recursive || self.always_recursive) && !is_dash(&path) && path.is_dir() {
                self.walk(&path, &mut items);
            } else {
                items.push(Item::named(path));
            }
        }
        Ok(items)
    }

    pub fn walk(&self, root: &Path, items: &mut Vec<Item>) {
        let is_excepted = |entry: &DirEntry| {
            entry.depth() > 0
                && entry.file_type().is_dir()
                && self.except_folder.is_some_and(|folder| {
                    same_file::is_same_file(folder, entry.path()).unwrap_or(false)
                })
        };
        let walk = WalkDir::new(root).sort_by_file_name().into_iter();
        let entries: Vec<_> = walk.filter_entry(|entry| !is_excepted(entry)).collect();
        let item = |entry: walkdir::Result<DirEntry>| {
            let (path, unlisted) = match entry {
                Ok(entry) => (self.wants(&entry).then(|| entry.into_path())?, None),
                Err(error) => (
                    error.path().unwrap_or(root).to_owned(),
                    Some(error.io_error().map_or(error.to_string(), io::Error::to_string)),
                ),
            };
            let relative = path.strip_prefix(root).unwrap_or(&path).to_owned();
            Some(Item { relative, path, found: true, unlisted })
        };
        // Each file is opened to tell its format.
        items.par_extend(entries.into_par_iter().filter_map(item));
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
        // macOS keeps a file's attributes in a companion with the same extension.
        let extension = entry
            .path()
            .extension()
            .filter(|_| !file_name.starts_with(b"._"))
            .unwrap_or_default()
            .to_ascii_lowercase();
        let by_name = [
            ("tif", Format::Tiff),
            ("tiff", Format::Tiff),
            ("gif", Format::Gif),
            ("lzw", Format::Archive),
        ]
        .into_iter()
        .find(|(known, _)| extension == *known);
        (self.takes)(Format::detect(&head).or(by_name.map(|(_, format)| format)))
    }
}

fn read_list(list: &Path, null: bool) -> Result<Vec<PathBuf>, Failure> {
    let bytes = read_all(list).map_err(|error| {
        Failure::Fatal(format!("{}: cannot read the list of files: {error}", name(list)))
    })?;
    // Windows tools save lists with a byte-order mark, often as UTF-16.
    let bytes = match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, _)) if !null => encoding.decode(&bytes).0.into_owned().into_bytes(),
        _ => bytes,
    };
    if !null && bytes.contains(&0) {
        return Err(Failure::Usage(format!(
            "{}: the list holds NUL bytes; add -0 if they separate the names",
            name(list)
        )));
    }
    let names = bytes
        .split(|&byte| byte == if null { 0 } else { b'\n' })
        .map(|line| line.strip_suffix(b"\r").filter(|_| !null).unwrap_or(line));
    // In a list, "-" is a file's name.
    Ok(names
        .filter(|name| !name.is_empty())
        .map(|name| path_from(if name == b"-" { b"./-" } else { name }))
        .collect())
}

pub fn read_all(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if is_dash(path) { io::stdin().read_to_end(&mut bytes).map(|_| bytes) } else { fs::read(path) }
}

fn path_from(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}
