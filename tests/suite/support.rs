//! What the tests share.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use lzwimg::{FindingCode, Input, Options, Output, Report, Status};
use serde_json::Value;

pub const LZWIMG: &str = env!("CARGO_BIN_EXE_lzwimg");
pub const IMAGES: [&str; 5] = ["sample.tif", "sample.gif", "scan.tif", "stack.tif", "terrain.tif"];

pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)).unwrap()
}

pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub fn forced() -> Options {
    options(|options| options.force_lzw = true)
}

/// `options` for an output that `decompress` has to decode by its tags, and `repair` to judge by its streams.
pub fn unsealed(mut options: Options) -> Options {
    options.no_seal = true;
    options
}

type Operation = fn(&Input, Output, &Options) -> Result<Report, lzwimg::Error>;

pub fn attempt(
    operation: Operation,
    file: &[u8],
    options: &Options,
) -> Result<(Vec<u8>, Report), lzwimg::Error> {
    let mut output = Vec::new();
    operation(&Input::from_bytes(file), Output::Memory(&mut output), options)
        .map(|report| (output, report))
}

/// Also asserts that nothing was lost unless the report says so, and that the size was foreseen.
pub fn compress(file: &[u8], options: &Options) -> (Vec<u8>, Report) {
    let (output, report) = attempt(lzwimg::compress, file, options).unwrap();
    let verdict = against(&output, file).findings.pop().unwrap();
    assert_eq!(verdict.code, expected_verdict(&report), "{verdict}");
    assert_eq!(
        lzwimg::estimate(&Input::from_bytes(file), options).unwrap().output_bytes,
        Some(output.len() as u64)
    );
    assert_eq!(report.status == Status::Unchanged, output == file);
    (output, report)
}

/// What comparing an output with its input has to give.
pub fn expected_verdict(report: &Report) -> FindingCode {
    if codes(report).contains(&"data-dropped") { FindingCode::Differs } else { FindingCode::Same }
}

pub fn decompress(file: &[u8]) -> Vec<u8> {
    attempt(lzwimg::decompress, file, &Options::default()).unwrap().0
}

pub fn verify(file: &[u8]) -> Report {
    lzwimg::verify(&Input::from_bytes(file), &Options::default())
}

pub fn against(file: &[u8], original: &[u8]) -> Report {
    lzwimg::verify_against(
        &Input::from_bytes(file),
        &Input::from_bytes(original),
        &Options::default(),
    )
}

pub fn codes(report: &Report) -> Vec<&'static str> {
    report.findings.iter().map(|finding| finding.code.name()).collect()
}

pub fn find(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    haystack.windows(needle.len()).position(|window| window == needle)
}

pub fn number(file: &[u8], offset: usize, size: usize) -> usize {
    file[offset..offset + size]
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 8 | usize::from(byte))
}

/// A directory of a little-endian classic TIFF, read with no help from the code under test.
pub struct Directory<'a> {
    file: &'a [u8],
    pub offset: usize,
    /// By tag: the entry's offset.
    pub entries: BTreeMap<usize, usize>,
}

impl<'a> Directory<'a> {
    pub fn at(file: &'a [u8], offset: usize) -> Self {
        let entries = (0..number(file, offset, 2))
            .map(|index| offset + 2 + 12 * index)
            .map(|entry| (number(file, entry, 2), entry))
            .collect();
        Self { file, offset, entries }
    }

    pub fn page(file: &'a [u8], index: usize) -> Self {
        (0..index).fold(Self::at(file, number(file, 4, 4)), |page, _| {
            Self::at(file, number(file, page.next_pointer(), 4))
        })
    }

    pub fn next_pointer(&self) -> usize {
        self.offset + 2 + 12 * self.entries.len()
    }

    /// None for a tag that is absent.
    pub fn values(&self, tag: usize) -> Vec<usize> {
        let Some(&entry) = self.entries.get(&tag) else { return Vec::new() };
        let (size, count) = (
            [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4][number(self.file, entry + 2, 2)],
            number(self.file, entry + 4, 4),
        );
        let start = if size * count > 4 { number(self.file, entry + 8, 4) } else { entry + 8 };
        (0..count).map(|index| number(self.file, start + size * index, size)).collect()
    }

    pub fn strips(&self) -> Vec<u8> {
        self.values(273)
            .iter()
            .zip(self.values(279))
            .flat_map(|(&offset, len)| self.file[offset..offset + len].to_vec())
            .collect()
    }
}

pub fn patch(file: &mut [u8], offset: usize, value: usize) {
    file[offset..offset + 4].copy_from_slice(&(value as u32).to_le_bytes());
}

/// A folder to run the command in.
pub struct Scratch(tempfile::TempDir);

/// What a command gave.
pub struct Ran {
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Ran {
    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    pub fn json(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn complains(self, status: i32, words: &str) -> Self {
        assert!(self.stderr.contains(words), "no {words:?} in {:?}", self.stderr);
        self.exits(status)
    }
}

impl Scratch {
    pub fn with_fixtures() -> Self {
        let scratch = Self::new();
        IMAGES.iter().for_each(|name| scratch.write(name, &fixture(name)));
        scratch
    }

    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Every file, by its path in the folder.
    pub fn files(&self) -> Vec<String> {
        let entries = walkdir::WalkDir::new(&self.0)
            .sort_by_file_name()
            .into_iter()
            .flatten()
            .filter(|entry| !entry.file_type().is_dir());
        entries
            .map(|entry| {
                entry.path().strip_prefix(&self.0).unwrap().to_string_lossy().replace('\\', "/")
            })
            .collect()
    }

    /// Runs lzwimg with arguments that have no spaces in them.
    pub fn run(&self, arguments: &str) -> Ran {
        self.pipe(arguments, b"")
    }

    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Ran {
        self.execute(Command::new(LZWIMG).args(arguments.split(' ')).write_stdin(input))
    }

    /// Runs a bash script that has `lzwimg` on its path and stops at the first failure.
    pub fn shell(&self, script: &str) -> Ran {
        let script = format!(
            "set -eo pipefail; PATH=\"$(cd \"$(dirname \"$0\")\" && pwd):$PATH\"\n{script}"
        );
        self.execute(Command::new("bash").args(["-c", &script, LZWIMG]))
    }

    /// Opens a page whose script writes `RESULT ` and some base64, and gives that back decoded.
    pub fn chromium_result(&self, page: &str) -> Ran {
        self.shell(&format!(
            r#"chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                --disable-component-update --disable-sync --user-data-dir=profile \
                $([ "$(id -u)" = 0 ] && echo --no-sandbox) --virtual-time-budget=100000000 --dump-dom "file://$PWD/{page}" |
                grep -oP 'RESULT \K\S+' | base64 -d"#
        ))
    }

    pub fn execute(&self, command: &mut Command) -> Ran {
        let output = command.current_dir(&self.0).output().unwrap();
        Ran {
            status: output.status.code().unwrap_or(-1),
            stdout: output.stdout,
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

/// Fails the test unless the shell command `probe` succeeds. A test that needs another program is
/// marked `#[ignore = "needs ..."]` and calls this first, so that a missing program is not taken for
/// a fault in lzwimg.
#[track_caller]
pub fn require(probe: &str) {
    let ran = Scratch::new().execute(Command::new("bash").args(["-c", probe]));
    assert!(ran.status == 0, "this test needs `{probe}` to work. {}", ran.stderr);
}

pub fn property_config(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Counts the checks that a test makes only for some of its cases, so that it cannot pass without any.
#[derive(Default)]
pub struct Checks(std::cell::Cell<usize>);

impl Checks {
    pub fn add(&self, count: usize) {
        self.0.set(self.0.get() + count);
    }

    #[track_caller]
    pub fn assert_at_least(&self, least: usize) {
        assert!(self.0.get() >= least, "only {} checks were made, not {least}", self.0.get());
    }
}
