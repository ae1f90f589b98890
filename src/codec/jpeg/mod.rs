//! JPEG. `zune-jpeg` gives the pixels, but it pads a scan that is short and skips what is left of
//! a long one, which is how most damage shows. So the verdict comes from our own walk of the codes.
//!
//! Read `input` (bytes, bits and markers), `segments` (tables and headers), `scan` (the codes), then
//! `check`. `mend` writes a valid stream from a damaged one, and `pixels` calls the crate.

mod check;
mod input;
mod mend;
mod pixels;
mod scan;
mod segments;

pub(crate) use check::{Ending, check, read_frame};
pub(crate) use mend::mend;
pub(crate) use pixels::{picture, samples};
pub(crate) use segments::{Component, Frame, Tables};

/// Why a stream cannot be followed any further.
#[derive(Debug)]
pub(crate) enum Fault {
    /// It may be sound, but it is of this kind, which is not walked.
    Unsupported(&'static str),
    Damaged(&'static str),
    /// The bytes end early.
    Cut,
    Unreadable(std::io::Error),
}

mod marker {
    pub const BASELINE_FRAME: u8 = 0xC0;
    pub const EXTENDED_FRAME: u8 = 0xC1;
    pub const PROGRESSIVE_FRAME: u8 = 0xC2;
    pub const HUFFMAN_TABLES: u8 = 0xC4;
    pub const RESERVED_FRAME: u8 = 0xC8;
    pub const FIRST_RESTART: u8 = 0xD0;
    pub const LAST_RESTART: u8 = 0xD7;
    pub const START: u8 = 0xD8;
    pub const END: u8 = 0xD9;
    pub const SCAN: u8 = 0xDA;
    pub const QUANTIZERS: u8 = 0xDB;
    pub const RESTART_INTERVAL: u8 = 0xDD;
    pub const COMMENT: u8 = 0xFE;

    /// The marker after restart interval number `interval`.
    pub fn restart(interval: u64) -> u8 {
        FIRST_RESTART + (interval % 8) as u8
    }
}
