//! The library with any set of features.

use std::error::Error as _;
use std::io::{Read, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use lzwimg::lzw::{self, Decoder, Dialect, Encoder};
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

#[test]
fn bytes_give_what_their_file_gives() {
    let options = &Options::default();
    for name in ["fixtures/stack.tif", "fixtures/sample.gif"] {
        let mut bytes = Vec::new();
        let input = Input::open(name).unwrap();
        let report = lzwimg::compress(&input, Output::Writer(&mut bytes), options).unwrap();
        let original = std::fs::read(name).unwrap();
        assert!(lzwimg::compress_bytes(&original, options).unwrap() == (bytes, report));
    }
    let refusal = lzwimg::compress_bytes(b"no image", options).unwrap_err();
    assert_eq!(refusal.code(), FindingCode::UnknownFormat);
}

#[test]
fn a_capped_decode_appends_up_to_its_limit_and_no_more() {
    const LENGTH: usize = 3_000_000;
    let mut stream = Vec::new();
    Encoder::new(Dialect::TIFF).encode(&vec![7; LENGTH], &mut stream).unwrap();
    for limit in [0, 1, 1 << 20, LENGTH - 1, LENGTH, usize::MAX] {
        let mut output = vec![7; 5];
        let result = Decoder::new(Dialect::TIFF).decode_at_most(&stream, &mut output, limit);
        assert!(output == vec![7; 5 + limit.min(LENGTH)], "{limit}");
        match result {
            Err(lzw::Error::TooLong { limit: named, .. }) => {
                assert!(named == limit && limit < LENGTH)
            }
            other => assert!(other.unwrap().decoded == LENGTH as u64 && limit >= LENGTH),
        }
    }
}

#[test]
fn a_shared_stream_is_the_same_on_any_number_of_threads_and_hardly_larger() {
    let data = std::fs::read("fixtures/sample.tif").unwrap().repeat(5);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| lzwimg::encode_stream(&data, Dialect::TIFF, &Options::default())).unwrap()
    });
    let (mut whole, mut decoded) = (Vec::new(), Vec::new());
    Encoder::new(Dialect::TIFF).encode(&data, &mut whole).unwrap();
    Decoder::new(Dialect::TIFF).decode(&one, &mut decoded).unwrap();
    assert!(one == three && decoded == data);
    assert!(one != whole && one.len() < whole.len() + whole.len() / 100, "{}", one.len());
    let mut options = short_lived();
    options.effort = lzw::Effort::Max;
    let refusal = |dialect| lzwimg::encode_stream(&data, dialect, &options).unwrap_err().code();
    assert_eq!(refusal(Dialect::gif(7).unwrap()), FindingCode::BadCodeSize);
    assert_eq!(refusal(Dialect::TIFF), FindingCode::Cancelled);
}

#[test]
fn an_input_shares_its_owners_bytes_and_keeps_its_auto_traits() {
    fn has_auto_traits(_: &(impl Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static)) {}
    let file = std::fs::read("fixtures/sample.gif").unwrap();
    let bytes: Arc<[u8]> = [b"\r\n", &file[..]].concat().into();
    let input = Input::from_owner(bytes.clone());
    has_auto_traits(&input);
    assert_eq!(Arc::strong_count(&bytes), 2);
    let mut repaired = Vec::new();
    lzwimg::repair(&input, Output::Memory(&mut repaired), &Options::default()).unwrap();
    assert!(repaired == file);
    drop(input);
    assert_eq!(Arc::strong_count(&bytes), 1);
}

#[test]
fn the_adapters_lend_what_they_wrap_and_print_no_tables() {
    let mut writer = lzw::Writer::new(Encoder::new(Dialect::TIFF), Vec::new());
    writer.get_mut().push(7);
    assert_eq!(writer.get_ref(), &[7]);
    assert_eq!(format!("{writer:?}"), "Writer { inner: [7], .. }");
    writer.write_all(b"abab").unwrap();
    let packed = writer.finish().unwrap();
    let mut reader = lzw::Reader::new(Decoder::new(Dialect::TIFF), &packed[..]);
    reader.get_mut().read_exact(&mut [0]).unwrap();
    assert_eq!(std::io::read_to_string(&mut reader).unwrap(), "abab");
    assert!(reader.get_ref().is_empty());
    assert_eq!(format!("{:?}", Input::from_bytes([0; 9])), "Input { path: None, size: 9 }");
}

#[test]
fn a_file_that_cannot_be_read_is_not_called_foreign_or_different() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&vec![1; 1 << 20]).unwrap();
    let cut = Input::open(file.path()).unwrap();
    file.as_file().set_len(0).unwrap();
    let options = Options::default();
    let sound = Input::open("fixtures/scan.tif").unwrap();
    let codes = [
        lzwimg::estimate(&cut, &options).unwrap_err().code(),
        lzwimg::repair(&cut, Output::Memory(&mut Vec::new()), &options).unwrap_err().code(),
        lzwimg::verify(&cut, &options).findings[0].code,
        lzwimg::verify_against(&sound, &cut, &options).findings.last().unwrap().code,
    ];
    assert_eq!(codes, [FindingCode::Unreadable; 4]);
}
