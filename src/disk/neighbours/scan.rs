//! Finding the manifests and labels in a folder, without doing so anew for each of its many files.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::names::Index;
use super::{Holder, kinds};
use crate::runtime::per_process::PerProcess;

/// A scan that costs no more than listing this many names is made each time, and is never stale.
const CHEAP: u64 = 100;
/// What opening a file costs, and how many of its bytes cost as much as a name.
const COST_OF_OPENING: u64 = 10;
const BYTES_PER_NAME: u64 = 100;
/// Any other scan is trusted for a second, and this many times as long as it took, so that scanning
/// again stays a small share of a run. The folder's own time of change cannot tell, because each
/// file that we replace moves it.
const TRUST: u32 = 100;

/// How the name of the file starts that makes its folder an OCFL object or storage root.
const OCFL_DECLARATION: &str = "0=ocfl_";

/// What in `folder` relies on the file at the `relative` path below it.
pub(super) fn holder_in(folder: &Path, relative: &Path) -> Option<Holder> {
    let shared = shared_scan(folder);
    let scan = shared.get_or_init(|| Scan::of(folder));
    if scan.is_ocfl {
        return Some(Holder::Ocfl(folder.to_owned()));
    }
    scan.index.find(relative).map(|number| scan.holders[number].clone())
}

/// Threads that ask at the same time wait for one scan, and do not each read a large manifest.
fn shared_scan(folder: &Path) -> Arc<OnceLock<Scan>> {
    static SCANS: PerProcess<Mutex<HashMap<PathBuf, Arc<OnceLock<Scan>>>>> = PerProcess::new();
    let mut scans = SCANS.get().lock().unwrap_or_else(PoisonError::into_inner);
    let now = Instant::now();
    scans.retain(|_, scan| scan.get().is_none_or(|scan| now < scan.trusted_until));
    scans.entry(folder.to_owned()).or_default().clone()
}

struct Scan {
    /// In the order of their texts in the `index`.
    holders: Vec<Holder>,
    index: Index,
    is_ocfl: bool,
    trusted_until: Instant,
}

impl Scan {
    fn of(folder: &Path) -> Self {
        let start = Instant::now();
        let entries = fs::read_dir(folder).into_iter().flatten().map_while(Result::ok);
        let mut cost = 0;
        let mut is_ocfl = false;
        let mut candidates = Vec::new();
        for entry in entries {
            cost += 1;
            let name = entry.file_name().to_string_lossy().to_ascii_lowercase();
            is_ocfl |= name.starts_with(OCFL_DECLARATION);
            if kinds::may_hold(&name) {
                let len = fs::metadata(entry.path()).map_or(0, |metadata| metadata.len());
                cost += COST_OF_OPENING + len / BYTES_PER_NAME;
                candidates.push(entry.path());
            }
        }
        let mut holders = Vec::new();
        let index = Index::new(candidates.into_iter().filter_map(|path| {
            let (kind, text) = kinds::read(&path)?;
            holders.push(Holder::File(kind, path));
            Some(text)
        }));
        let trusted_until = if cost > CHEAP {
            Instant::now() + Duration::from_secs(1) + start.elapsed() * TRUST
        } else {
            start
        };
        Self { holders, index, is_ocfl, trusted_until }
    }
}

#[test]
fn only_a_costly_scan_is_remembered() {
    let folder = tempfile::tempdir().unwrap();
    let is_held = || holder_in(folder.path(), Path::new("a.tif")).is_some();
    assert!(!is_held());
    let list = folder.path().join("MD5SUMS");
    fs::write(&list, "0123456789abcdef  a.tif\n".repeat(5000)).unwrap();
    assert!(is_held());
    fs::remove_file(list).unwrap();
    assert!(is_held());
}
