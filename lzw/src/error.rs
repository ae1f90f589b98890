//! What can be wrong with a stream, or with the input to an encoder.

use core::fmt;

/// An LZW error. Bit positions count from the start of the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A code names a string that the table does not hold yet.
    #[non_exhaustive]
    InvalidCode {
        /// The code that was read.
        code: u16,
        /// The highest code allowed at that point.
        highest: u16,
        /// Where the code starts.
        bit: u64,
        /// Bytes decoded before it.
        decoded: u64,
    },
    /// The data stops before the stream is complete.
    #[non_exhaustive]
    Truncated {
        /// Where the next code would start.
        bit: u64,
        /// Bytes decoded before it.
        decoded: u64,
    },
    /// The end code comes before the expected number of bytes.
    #[non_exhaustive]
    EarlyEnd {
        /// Where the end code starts.
        bit: u64,
        /// Bytes decoded before it.
        decoded: u64,
        /// Bytes that were asked for.
        expected: u64,
    },
    /// The stream holds more bytes than its reader would take.
    #[non_exhaustive]
    TooLong {
        /// The most that was allowed.
        limit: usize,
    },
    /// A GIF minimum code size is out of range.
    #[non_exhaustive]
    CodeSize {
        /// The size that was given.
        size: u8,
    },
    /// A byte to encode has more bits than the minimum code size.
    #[non_exhaustive]
    SymbolTooLarge {
        /// The byte.
        value: u8,
        /// Its position in the input.
        offset: u64,
        /// The dialect's minimum code size.
        size: u8,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let bytes = |count: u64| if count == 1 { "byte" } else { "bytes" };
        match *self {
            Self::InvalidCode { code, highest, bit, .. } => {
                write!(
                    out,
                    "code {code} at bit {bit} is not in the table, whose highest code is {highest}"
                )
            }
            Self::Truncated { bit, decoded } => {
                let bytes = bytes(decoded);
                write!(out, "the stream is cut off at bit {bit}, after {decoded} decoded {bytes}")
            }
            Self::EarlyEnd { bit, decoded, expected } => {
                let bytes = bytes(expected);
                write!(
                    out,
                    "the end code at bit {bit} comes after only {decoded} of {expected} {bytes}"
                )
            }
            Self::TooLong { limit } => {
                write!(out, "the stream decodes to more than {limit} {}", bytes(limit as u64))
            }
            Self::CodeSize { size } => {
                write!(
                    out,
                    "minimum code size {size} is out of range: 2 to 8 can be written, 1 to 11 read"
                )
            }
            Self::SymbolTooLarge { value, offset, size } => {
                write!(out, "byte {value} at offset {offset} does not fit minimum code size {size}")
            }
        }
    }
}

impl core::error::Error for Error {}

#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        Self::new(std::io::ErrorKind::InvalidData, error)
    }
}
