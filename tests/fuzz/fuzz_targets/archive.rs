//! Any bytes come back from an archive, and no archive upsets the reader.

#![no_main]

use lzwimg::{ArchiveDialect, Codec, Input, Options, Output};

/// Makes the header's and the first block's checksums right, so that changes get past them.
fn reseal(archive: &mut [u8]) -> Option<()> {
    let header = crc32fast::hash(archive.get(..52)?);
    archive.get_mut(52..56)?.copy_from_slice(&header.to_le_bytes());
    let payload_len = u32::from_le_bytes(*archive[56..].first_chunk()?) as usize;
    let mut block = crc32fast::Hasher::new_with_initial(header);
    for part in [&[0; 8], archive.get(56..68)?, archive.get(72..72 + payload_len)?] {
        block.update(part);
    }
    archive[68..72].copy_from_slice(&block.finalize().to_le_bytes());
    Some(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut options, mut archive, mut restored) = (Options::default(), bytes.to_vec(), Vec::new());
    if lzwimg::Format::detect(bytes) == Some(lzwimg::Format::Archive) {
        reseal(&mut archive);
        let _ = lzwimg::decompress(
            &Input::from_bytes(archive),
            Output::Memory(&mut restored),
            &options,
        );
    } else if lzwimg_fuzz::verify_small(&Input::from_bytes(bytes)).is_some() {
        options.archive = Some([ArchiveDialect::Tiff, ArchiveDialect::Gif][bytes.len() % 2]);
        options.codec = [Codec::Lzw, Codec::Lzw, Codec::Smallest][bytes.len() % 3];
        lzwimg::compress(&Input::from_bytes(bytes), Output::Memory(&mut archive), &options)
            .unwrap();
        lzwimg::decompress(&Input::from_bytes(archive), Output::Memory(&mut restored), &options)
            .unwrap();
        assert!(restored == bytes);
    }
});
