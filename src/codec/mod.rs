//! Between the formats and the LZW kernel.
//!
//! Read `predictor`, then `checked` (encoding, with every stream read back), then `diagnosis` (what
//! a decoded stream showed, as findings). `salvage` gets what it can from a damaged stream.
//! `long_stream` decodes on several threads, `padding` works around one reader, and
//! `deflate`, `fax`, `jpeg` and `zstd` are the other codecs that a TIFF may have.

pub(crate) mod checked;
pub(crate) mod deflate;
pub(crate) mod diagnosis;
#[cfg(feature = "fax")]
pub(crate) mod fax;
pub(crate) mod fax_scheme;
#[cfg(feature = "jpeg")]
pub(crate) mod jpeg;
pub(crate) mod long_stream;
pub(crate) mod padding;
pub(crate) mod predictor;
pub(crate) mod row_ends;
pub(crate) mod salvage;
#[cfg(feature = "zstd")]
pub(crate) mod zstd;
