//! Variable-width LZW of up to 12 bits, with clear and end codes, as GIF, TIFF and PDF use it.
//!
//! This is the crate `lzwimg-lzw`. A program that needs only LZW can depend on that alone.
//!
//! ```
//! use lzwimg::lzw::{self, Dialect};
//!
//! let stream = lzw::encode(Dialect::TIFF, b"abababababab")?;
//! assert_eq!(lzw::decode(Dialect::TIFF, &stream)?, b"abababababab");
//! # Ok::<(), lzw::Error>(())
//! ```

pub(crate) use lzwimg_lzw::internal::*;
pub use lzwimg_lzw::{
    Code, CodeKind, Codes, Decoder, Dialect, Effort, Encoder, Ending, Error, Reader, Summary,
    Writer, decode, encode,
};
