//! The codecs as the formats use them.
//!
//! Here LZW gets threads, reused tables, findings and the salvage of damaged streams, and every new
//! stream is decoded again before it is trusted. TIFF's other codecs are here too.

pub(crate) mod checked;
pub(crate) mod deflate;
pub(crate) mod diagnosis;
#[cfg(feature = "fax")]
pub(crate) mod fax;

#[cfg(feature = "jpeg")]
pub(crate) mod jpeg;
pub(crate) mod long_stream;
pub(crate) mod padding;
pub(crate) mod row_ends;
pub(crate) mod salvage;
#[cfg(feature = "zstd")]
pub(crate) mod zstd;

/// The kinds of fax. They stand outside `fax`, because a build without that codec has to name them too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FaxScheme {
    /// Runs without line ends, each row starting on a byte.
    ModifiedHuffman,
    Group3 {
        two_dimensional: bool,
        /// Whether zeros before each line end make it finish a byte.
        fill_bits: bool,
    },
    Group4,
}
