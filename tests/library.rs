//! The library with any set of features.

use std::error::Error as _;

use lzwimg::{FindingCode, Input, Options, Output, Remedy, Status};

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
