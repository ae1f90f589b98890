//! The kinds of findings: the stable name of each, and its meaning.

macro_rules! finding_codes {
    ($($variant:ident $name:literal $meaning:literal,)*) => {
        /// The stable name of a kind of finding. `docs/findings.md` explains each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum FindingCode {
            $(#[doc = concat!("`", $name, "`: ", $meaning)] $variant,)*
        }

        impl FindingCode {
            /// The name used in reports, such as `missing-eoi`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// What it means, in one sentence.
            pub fn meaning(self) -> &'static str {
                match self {
                    $(Self::$variant => $meaning,)*
                }
            }
        }

        #[test]
        fn the_manual_explains_every_code() {
            $(assert!(include_str!("../../docs/findings.md").contains(concat!("| `", $name, "` |")), $name);)*
        }
    };
}

finding_codes! {
    NoInitialClear "no-initial-clear" "The first code is not a clear code.",
    MissingEoi "missing-eoi" "No whole end code follows the last pixel: it is absent, a bit too narrow, or garbage.",
    ExtraPixels "extra-pixels" "The stream holds more pixels than the image.",
    DataAfterEoi "data-after-eoi" "More than 8 bytes follow the end code.",
    DeferredClear "deferred-clear" "Codes go on with a full table.",
    TooFewPixels "too-few-pixels" "The data ends before the last pixel.",
    InvalidCode "invalid-code" "A code is not in the table yet.",
    BadCodeSize "bad-code-size" "A GIF's minimum code size is not 2 to 8.",
    OldStyleLzw "old-style-lzw" "A TIFF strip is packed as before TIFF 6.0, least significant bit first.",
    Truncated "truncated" "The file ends inside a block.",
    MissingTrailer "missing-trailer" "The file ends after a whole block, without its trailer.",
    TrailingData "trailing-data" "Bytes follow the trailer.",
    UnknownBlock "unknown-block" "Stray bytes stand between blocks, or in place of the trailer.",
    BadBlock "bad-block" "A GIF's version is unknown, a block lacks its terminator, or an extension has the wrong length or number.",
    IndexOutsidePalette "index-outside-palette" "A pixel or an index field names a colour that the palette lacks.",
    FrameOutsideScreen "frame-outside-screen" "A frame reaches beyond the logical screen.",
    NoPalette "no-palette" "A frame has neither a local nor a global palette.",
    NoImage "no-image" "The file holds no image.",
    ChunkOutsideFile "chunk-outside-file" "A strip or tile reaches past the end of the file.",
    DirectoryLoop "directory-loop" "A pointer leads back to a directory that leads to it.",
    BadDirectoryPointer "bad-directory-pointer" "No directory is where a pointer says, or it is empty or zeroed.",
    TagOutsideFile "tag-outside-file" "A tag's value is not in the file.",
    TagOrder "tag-order" "Tags do not rise, or one repeats.",
    BadTag "bad-tag" "A tag that the pixels depend on is missing or impossible.",
    BadByteCounts "bad-byte-counts" "Byte counts are missing or wrong in a way that libtiff tolerates.",
    BadChunkData "bad-chunk-data" "Deflate, zstd, fax or JPEG data is damaged, or a checksum is wrong or missing.",
    NotChecked "not-checked" "The page is in a compression that lzwimg does not decode.",
    BadChecksum "bad-checksum" "An archive's header or one of its blocks is damaged.",
    BadArchive "bad-archive" "A block's lengths are impossible, or it does not decode to its original bytes.",
    NewerVersion "newer-version" "A later release wrote the archive.",
    NotSmaller "not-smaller" "Pages, frames or the whole file keep their bytes, because re-encoding would not shrink them.",
    CarriedOver "carried-over" "Pages in a compression that is not re-encoded were copied intact.",
    PredictorNotUsed "predictor-not-used" "A page has no predictor: the one named does not suit its samples, or ImageJ would misread it and none was named.",
    SpecialLayout "special-layout" "The file keeps data where its tags do not say, and is left as it is.",
    UnreferencedData "unreferenced-data" "Data that no tag explains keeps the file, a page or a frame from being rewritten.",
    DeadSpace "dead-space" "Zero bytes that no tag points to were dropped.",
    BigTiff "bigtiff" "The output passes 4 GiB, and so is a BigTIFF.",
    HardLinks "hard-links" "The replaced or removed file had other names, which keep the old contents.",
    MetadataLost "metadata-lost" "Metadata, or the file's owner or attributes, could not be kept.",
    Same "same" "--against found the same pixels and metadata, and all data that no tag explains.",
    Differs "differs" "The first difference that --against found, or why it could not compare.",
    CrossChecked "cross-checked" "The image crate reads the file and, where there is an output, sees the same pixels in it.",
    NotCrossChecked "not-cross-checked" "The image crate cannot read the file, or is known to misread its kind.",
    CrossCheckFailed "cross-check-failed" "The image crate reads the input and does not see the same pixels in the output.",
    SelfCheckFailed "self-check-failed" "New data did not read back as its source.",
    UnknownFormat "unknown-format" "The content is no format that the command reads.",
    Unsupported "unsupported" "The command cannot do this without loss.",
    LimitExceeded "limit-exceeded" "The file is past a limit.",
    Unreadable "unreadable" "The input cannot be read.",
    Unwritable "unwritable" "The output cannot be written.",
    OutputExists "output-exists" "The output exists and --overwrite was not given, or it is the input.",
    MoreFindings "more-findings" "Findings beyond 10,000 of one kind are counted, not listed.",
    UnreferencedKept "unreferenced-kept" "Data that no tag explains was carried over.",
    DataDropped "data-dropped" "Data that no tag explains was dropped on request, or a repair left out what it could not read.",
    ReaderLimit "reader-limit" "Readers that opened the input cannot follow the output; or a page keeps its bytes for their sake.",
    ReadOnly "read-only" "The replaced file was read-only.",
    FramesKept "frames-kept" "-O only re-encoded the frames.",
    WholeFrames "whole-frames" "An animation stores whole frames, which -O would crop to what changes.",
    Stripped "stripped" "Comments or other metadata were dropped on request.",
    GifOnly "gif-only" "--strip or --max-error was given for a TIFF, which loses nothing.",
    OddOffset "odd-offset" "A directory or value starts at an odd offset.",
    Rounded "rounded" "Samples had to be rounded to another scale.",
    NoCounterpart "no-counterpart" "An image in the --against folder has no copy in the folder that was verified.",
    BelowMinSaving "below-min-saving" "The file would gain less than --min-saving asks, and is left as it is.",
    Repaired "repaired" "These faults were removed.",
    RowsLost "rows-lost" "The pixels in these rows could not be recovered.",
    RowsDoubtful "rows-doubtful" "These rows were decoded, but damage may have changed them.",
    ZeroedOffsets "zeroed-offsets" "A strip or tile has a length but no offset, or is listed as empty while data that nothing points to lies in its place.",
    NotPixels "not-pixels" "Over a quarter of a TIFF, and at least 4 KiB, is something else than pixels; or --strip would drop over 5% of a GIF.",
    BoundUnused "bound-unused" "--max-error saved nothing that was worth its errors, so the result is exact.",
    TooLarge "too-large" "Nothing fits --max-size.",
    Cancelled "cancelled" "A program that uses the library ended the work.",
    HeldByNeighbour "held-by-neighbour" "Something else relies on the file's bytes, such as a manifest, a label or version control.",
    InputRemoved "input-removed" "The input was removed on request, after its output was read back.",
    SealMismatch "seal-mismatch" "Pixel data, or a value that decodes it, differs from the seal: it was damaged or edited.",
    BadSeal "bad-seal" "The seal is damaged, or a later release wrote it.",
    Edited "edited" "What the seal proves still holds, but other bytes have changed since.",
    NoWayBack "no-way-back" "Decompressing cannot give the original's very bytes.",
    Restored "restored" "The output is the original, byte for byte.",
    Resealed "resealed" "--reseal accepted the file as it is now.",
    NotSealed "not-sealed" "A walk that undoes compress passed over a TIFF without a seal.",
    MissingLineEnds "missing-line-ends" "The rows of Group 3 fax follow one another without line ends.",
    EmptyChunks "empty-chunks" "Some strips or tiles of a page are not stored at all.",
    BytesLost "bytes-lost" "These bytes of an archive's file could not be recovered.",
    Degraded "degraded" "A GIF fits --max-size, but looks plainly worse than its original.",
    NoCodes "no-codes" "verify --codes has nothing to list: the file is an archive, or has no LZW stream.",
}
