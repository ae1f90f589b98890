//! No seal upsets its reader, and whatever is called undoable comes back byte for byte.

#![no_main]

use std::io::{Read, Write};
use std::ops::Range;

use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use lzwimg::{Codec, FindingCode, Format, Input, Options, Output, Report, Seal, Status};

/// It has every kind of step.
const SEALED: &[u8] = include_bytes!("../../../fixtures/seal/v1.tif");
const SIGNATURE: &[u8] = b"\x89lzwSEAL";
const HEAD_LEN: usize = 26;
/// The bytes of a way back before its steps.
const FIELDS_LEN: usize = 20;

fn number(bytes: &[u8], offset: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?) as usize)
}

/// The place of the block, and its contents.
fn block_in(file: &[u8]) -> Option<(Range<usize>, &[u8])> {
    let start = file.windows(SIGNATURE.len()).position(|window| window == SIGNATURE)?;
    let end = file.len().min(start + number(file, start + 10)?);
    Some((start..end, file.get(start + HEAD_LEN..end - 4)?))
}

fn way_back_in(contents: &[u8]) -> Option<&[u8]> {
    contents.get(28 + 4 * number(contents, 16)?..)
}

/// `file` with a block of `contents` whose checksums are right.
fn with_block(file: &[u8], place: &Range<usize>, contents: &[u8]) -> Vec<u8> {
    let len = ((HEAD_LEN + contents.len() + 4) as u32).to_le_bytes();
    let head = [SIGNATURE, &[1, 0], &len, &(place.start as u64).to_le_bytes()].concat();
    let [head_sum, sum] = [&head, contents].map(|bytes| crc32fast::hash(bytes).to_le_bytes());
    [&file[..place.start], &head, &head_sum, contents, &sum, &file[place.end..]].concat()
}

/// A proof that covers no image holds for any file, so that changes get past it to `way_back`.
fn with_way_back(file: &[u8], place: &Range<usize>, way_back: &[u8]) -> Vec<u8> {
    let other_bytes = crc32fast::hash(&[&file[..place.start], &file[place.end..]].concat());
    let proof = [0, 0, 1, 1, 0, 0, other_bytes].map(u32::to_le_bytes).concat();
    with_block(file, place, &[&proof, way_back].concat())
}

/// The fixture with `patch` in its inflated way back. The first bytes say where, and in place of how many.
fn patched_fixture(patch: &[u8]) -> Option<Vec<u8>> {
    let (&[low, high, cut], patch) = patch.split_first_chunk()?;
    let (place, contents) = block_in(SEALED).unwrap();
    let (fields, steps) = way_back_in(contents).unwrap().split_at(FIELDS_LEN);
    let mut plain = fields.to_vec();
    DeflateDecoder::new(steps).read_to_end(&mut plain).unwrap();
    let start = usize::from(u16::from_le_bytes([low, high])) % plain.len();
    plain.splice(start..plain.len().min(start + usize::from(cut)), patch.iter().copied());
    let (fields, steps) = plain.split_at_checked(FIELDS_LEN)?;
    let mut deflate = DeflateEncoder::new(fields.to_vec(), Compression::none());
    deflate.write_all(steps).unwrap();
    Some(with_way_back(SEALED, &place, &deflate.finish().unwrap()))
}

type Operation = fn(&Input, Output, &Options) -> Result<Report, lzwimg::Error>;

fn run(operation: Operation, file: &[u8], options: &Options) -> Option<(Vec<u8>, Report)> {
    let mut output = Vec::new();
    operation(&Input::from_bytes(file), Output::Memory(&mut output), options)
        .inspect_err(|error| assert_ne!(error.code(), FindingCode::SelfCheckFailed, "{error}"))
        .ok()
        .map(|report| (output, report))
}

fn restored(file: &[u8]) -> Option<Vec<u8>> {
    let (output, report) = run(lzwimg::decompress, file, &Options::default())?;
    report.findings.iter().any(|found| found.code == FindingCode::Restored).then_some(output)
}

fn exercise(file: &[u8]) {
    let stated_len = block_in(file).and_then(|(_, contents)| number(way_back_in(contents)?, 0));
    if stated_len > Some(1 << 20) || lzwimg_fuzz::verify_small(&Input::from_bytes(file)).is_none() {
        return;
    }
    let original = restored(file);
    let mut options = Options::default();
    options.force_lzw = file.len().is_multiple_of(2);
    if file.len() % 4 == 1 {
        options.codec = Codec::Smallest;
    }
    if let Some((output, report)) = run(lzwimg::compress, file, &options)
        && report.status == Status::Written
        && report.seal == Some(Seal::Undoable)
    {
        assert!(restored(&output).unwrap() == original.as_deref().unwrap_or(file));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if Format::detect(bytes) != Some(Format::Tiff) {
        patched_fixture(bytes).inspect(|file| exercise(file));
        return;
    }
    exercise(bytes);
    if let Some((place, contents)) = block_in(bytes) {
        exercise(&with_block(bytes, &place, contents));
        way_back_in(contents).inspect(|way_back| exercise(&with_way_back(bytes, &place, way_back)));
    }
});
