//! The crate `lzwimg-lzw` under its paths in this library. The crate's own tests are in lzw/.

use std::io::{Read, Write};

use lzwimg::lzw::{
    self, Code, CodeKind, Codes, Decoder, Dialect, Effort, Encoder, Ending, Error, Reader, Summary,
    Writer,
};

#[test]
fn every_public_item_of_the_crate_has_its_path_here() {
    let dialect = Dialect::TIFF;
    let mut writer = Writer::new(Encoder::new(dialect).with_effort(Effort::Default), Vec::new());
    writer.write_all(b"abab").unwrap();
    let stream = writer.finish().unwrap();
    assert_eq!(lzw::encode(dialect, b"abab").unwrap(), stream);

    let mut reader = Reader::new(Decoder::new(dialect), &stream[..]);
    reader.read_to_end(&mut Vec::new()).unwrap();
    assert!(matches!(reader.summary(), Summary { decoded: 4, ending: Ending::EndCode, .. }));
    assert!(matches!(Codes::new(dialect, &stream).last(), Some(Code { kind: CodeKind::End, .. })));
    assert!(matches!(lzw::decode(dialect, &stream[..3]), Err(Error::Truncated { .. })));
}
