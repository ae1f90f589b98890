//! The library where no temporary file can be made. That holds for a whole process, so this test has
//! one of its own.

use lzwimg::{FindingCode, Input, Options, Output, Target};

#[test]
fn work_in_memory_needs_no_temporary_folder_and_other_work_names_it() {
    tempfile::env::override_temp_dir("fixtures/missing".as_ref()).unwrap();
    let mut options = Options::default();
    options.optimize_frames = true;
    let input = Input::open("fixtures/drift.gif").unwrap();
    let estimate = lzwimg::estimate(&input, &options).unwrap();
    assert!(estimate.output_bytes < estimate.input_bytes);
    let mut gif = Vec::new();
    lzwimg::convert(&input, Target::Gif, Output::Memory(&mut gif), &options).unwrap();
    assert!(gif.starts_with(b"GIF89a"));
    let error = lzwimg::compress(&input, Output::Writer(&mut gif), &options).unwrap_err();
    assert_eq!(error.code(), FindingCode::Unwritable);
    assert!(error.to_string().contains("temporary file in fixtures/missing"));
}
