//! The library with any set of features.

use std::error::Error as _;
use std::sync::{Arc, OnceLock};

use lzwimg::{FindingCode, Input, Options, Output, Progress, Remedy, Status, Target};

#[test]
fn a_cross_check_is_claimed_only_where_it_is_built_in() {
    let mut options = Options::default();
    options.cross_check = true;
    let input = Input::open("fixtures/sample.tif").unwrap();
    let report = lzwimg::compress(&input, Output::Memory(&mut Vec::new()), &options).unwrap();
    let expected = if cfg!(feature = "cross-check") {
        FindingCode::CrossChecked
    } else {
        FindingCode::NotCrossChecked
    };
    assert_eq!((report.status, report.findings[0].code), (Status::Written, expected));
    assert_eq!(lzwimg::verify(&input, &options).findings[0].code, expected);
}

#[test]
fn errors_keep_their_source_and_name_no_flag() {
    let missing = Input::open("fixtures/missing.tif").unwrap_err();
    let source: &std::io::Error = missing.source().unwrap().downcast_ref().unwrap();
    assert_eq!(source.kind(), std::io::ErrorKind::NotFound);
    let input = Input::open("fixtures/scan.tif").unwrap();
    let taken = tempfile::NamedTempFile::new().unwrap();
    let exists =
        lzwimg::compress(&input, Output::File(taken.path()), &Options::default()).unwrap_err();
    assert!(
        exists.finding().remedy == Some(Remedy::Overwrite) && !exists.to_string().contains("--")
    );
}

/// Options that are cancelled by the first progress that they hear.
fn short_lived() -> Options {
    let own = Arc::new(OnceLock::<Progress>::new());
    let heard = own.clone();
    let mut options = Options::default();
    options.progress = Progress::new(move |_| heard.get().unwrap().cancel());
    own.set(options.progress.clone()).unwrap();
    options
}

#[test]
fn cancelled_work_fails_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("out");
    for name in ["fixtures/sample.tif", "fixtures/drift.gif"] {
        let input = &Input::open(name).unwrap();
        let mut fitting = short_lived();
        fitting.max_size = Some(9000);
        let results = [
            lzwimg::compress(input, Output::File(path), &short_lived()),
            lzwimg::compress(input, Output::File(path), &fitting),
            lzwimg::repair(input, Output::File(path), &short_lived()),
            lzwimg::convert(input, Target::Tiff, Output::File(path), &short_lived()),
        ];
        assert_eq!(results.map(|result| result.unwrap_err().code()), [FindingCode::Cancelled; 4]);
        assert_eq!(lzwimg::verify_against(input, input, &short_lived()).status, Status::Failed);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
