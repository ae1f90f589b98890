//! An LZW stream to bytes.
//!
//! `decoder` drives the fast path: `unpack` turns bits into codes, and `expand` codes into bytes.
//! `codes` is the textbook decoder, against which the tests hold it.

pub(crate) mod ahead;
pub(crate) mod codes;
pub(crate) mod cycles;
pub(crate) mod decoder;
mod expand;
pub(crate) mod lengths;
mod unpack;

/// What follows the last expected byte of a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The end code, perhaps after clear codes.
    #[default]
    EndCode,
    /// No whole end code: nothing, part of one, or garbage.
    NoEndCode,
    /// Codes for more bytes than were expected.
    ExtraData,
}

/// What decoding a stream showed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Bytes decoded.
    pub decoded: u64,
    /// Codes that yielded bytes.
    pub codes: u64,
    /// Clear codes.
    pub clears: u64,
    /// Whether the first code is something other than the clear code that both specs ask for.
    pub no_initial_clear: bool,
    /// The bit position of the first code that was read with a full table.
    pub deferred_clear_bit: Option<u64>,
    /// The bytes decoded before that code.
    #[doc(hidden)]
    pub decoded_before_deferring: u64,
    /// How the stream ends.
    pub ending: Ending,
    /// The bit position of the end code, or of whatever stands in its place.
    pub end_bit: u64,
    /// The bits that were read, with the end code.
    pub bits: u64,
}
