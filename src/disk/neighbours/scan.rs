//! Finding the manifests and labels in a folder, without doing so anew for each of its many files.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::claims::{Claims, Holder, Naming};
use super::labels::{self, Label};
use super::manifests;
use crate::runtime::per_process::PerProcess;

/// A scan that costs no more than listing this many names is made each time, and is never stale.
const CHEAP: u64 = 100;
/// What opening a file costs, and how many of its bytes cost as much as a name.
const COST_OF_OPENING: u64 = 10;
const BYTES_PER_NAME: u64 = 100;
/// Any other scan is trusted for a second, and this many times as long as it took. The folder's own
/// time of change cannot tell, because each file that we replace moves it.
const TRUST: u32 = 100;
const LONGEST_LINE: u64 = 64 << 10;
/// The most that is held in memory of one file.
const LONGEST_TEXT: u64 = 64 << 20;

/// How the name of the file starts that makes its folder an OCFL object.
pub(super) const OCFL_DECLARATION: &str = "0=ocfl_object_";

/// By the arguments of `claims_in`: the claims, and until when they are trusted.
type Remembered = HashMap<(PathBuf, bool), (Arc<Claims>, Instant)>;

/// What the files in `folder` claim. `is_beside` is set for the folder of the image itself.
pub(super) fn claims_in(folder: &Path, is_beside: bool) -> Arc<Claims> {
    static REMEMBERED: PerProcess<Mutex<Remembered>> = PerProcess::new();
    let remembered = || REMEMBERED.get().lock().unwrap_or_else(PoisonError::into_inner);
    let (key, start) = ((folder.to_owned(), is_beside), Instant::now());
    if let Some((claims, _)) = remembered().get(&key).filter(|(_, until)| start < *until) {
        return claims.clone();
    }
    let Scan { claims, cost } = Scan::of(folder, is_beside);
    let claims = Arc::new(claims);
    if cost > CHEAP {
        let now = Instant::now();
        let until = now + Duration::from_secs(1) + (now - start) * TRUST;
        let mut remembered = remembered();
        remembered.retain(|_, (_, until)| now < *until);
        remembered.insert(key, (claims.clone(), until));
    }
    claims
}

#[derive(Default)]
struct Scan {
    claims: Claims,
    /// In names listed.
    cost: u64,
}

impl Scan {
    /// What cannot be read claims nothing.
    fn of(folder: &Path, is_beside: bool) -> Self {
        let mut scan = Self::default();
        let mut versions = Vec::new();
        let mut is_ocfl_object = false;
        for entry in fs::read_dir(folder).into_iter().flatten().map_while(Result::ok) {
            scan.cost += 1;
            let name = entry.file_name().to_string_lossy().to_ascii_lowercase();
            let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
            // Of the labels, only a VRT is often kept above its data.
            let label = labels::by_extension(extension).filter(|_| is_beside || extension == "vrt");
            if let Some(label) = label {
                let _ = scan.read_label(entry.path(), label);
            } else if manifests::is_ocfl_version(&name) {
                versions.push((Naming::Folder, name));
            } else if name.starts_with(OCFL_DECLARATION) {
                is_ocfl_object = true;
            } else if !matches!(extension, "tif" | "tiff" | "gif")
                && manifests::is_named_as_list(&name)
            {
                let is_bag = name.contains("manifest-") && folder.join("bagit.txt").exists();
                let _ = scan.read_list(entry.path(), is_bag);
            }
        }
        if is_ocfl_object {
            let path = folder.join("inventory.json");
            scan.claims.add(Holder { path, kind: "OCFL inventory", holds: "checksum" }, versions);
        }
        scan
    }

    /// Opens a text, as UTF-8. It is never a pipe or a device, which could keep us waiting.
    fn open(&mut self, path: &Path) -> io::Result<Box<dyn BufRead>> {
        self.cost += COST_OF_OPENING;
        if !fs::metadata(path)?.is_file() {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let mut file = BufReader::new(File::open(path)?);
        let unit = match file.fill_buf()? {
            [0xFF, 0xFE, ..] => u16::from_le_bytes,
            [0xFE, 0xFF, ..] => u16::from_be_bytes,
            head if head.contains(&0) => return Err(io::ErrorKind::InvalidData.into()),
            _ => return Ok(Box::new(file)),
        };
        let bytes = self.read(file)?;
        let units = Vec::from_iter(bytes.as_chunks().0.iter().map(|&pair| unit(pair)));
        Ok(Box::new(Cursor::new(String::from_utf16_lossy(&units))))
    }

    fn read(&mut self, file: impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.cost += file.take(LONGEST_TEXT).read_to_end(&mut bytes)? as u64 / BYTES_PER_NAME;
        Ok(bytes)
    }

    fn read_label(&mut self, path: PathBuf, label: Label) -> io::Result<()> {
        let mut file = self.open(&path)?;
        if String::from_utf8_lossy(file.fill_buf()?).contains(label.signature) {
            let names = (label.names)(&String::from_utf8_lossy(&self.read(file)?), &path);
            self.claims.add(Holder { path, kind: label.kind, holds: "offsets or checksum" }, names);
        }
        Ok(())
    }

    fn read_list(&mut self, path: PathBuf, is_bag: bool) -> io::Result<()> {
        /// A file whose first lines have no checksum is something else, and may be huge.
        const LONGEST_PREAMBLE: usize = 100;
        let mut file = self.open(&path)?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let (mut lines, mut is_list) = (0, false);
        let names = std::iter::from_fn(|| {
            let mut line = Vec::new();
            let len = file.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).ok()?;
            self.cost += 1 + len as u64 / BYTES_PER_NAME;
            let line = String::from_utf8_lossy(&line);
            let names = manifests::names_in(&line, &stem, is_bag);
            (lines, is_list) = (lines + 1, is_list || !names.is_empty());
            (len > 0 && (is_list || lines < LONGEST_PREAMBLE)).then_some(names)
        });
        let kind = if is_bag { "BagIt manifest" } else { "checksum list" };
        self.claims.add(Holder { path, kind, holds: "checksum" }, names.flatten());
        Ok(())
    }
}

#[test]
fn only_a_costly_scan_is_remembered() {
    let folder = tempfile::tempdir().unwrap();
    let scan = || claims_in(folder.path(), true);
    assert!(!Arc::ptr_eq(&scan(), &scan()));
    fs::write(folder.path().join("MD5SUMS"), "0123456789abcdef  a.tif\n".repeat(5000)).unwrap();
    assert!(Arc::ptr_eq(&scan(), &scan()));
}
