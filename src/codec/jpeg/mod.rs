//! JPEG. `zune-jpeg` gives the pixels, but it pads a scan that is too short and skips the rest of one
//! that is too long, which is how most damage shows. So we read the codes ourselves to check and mend them.

mod check;
mod input;
mod mend;
mod pixels;
mod scan;
mod segments;
mod tables;

pub(crate) use check::{check, read_header, read_tables};
pub(crate) use mend::{Mended, mend};
pub(crate) use pixels::{Colours, picture, samples};
pub(crate) use segments::{Component, Frame};
pub(crate) use tables::Tables;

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

/// What libjpeg reads past without losing a block. The most suspicious comes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Oddity {
    /// Zeros or a few other bytes follow the last block of a scan or restart interval.
    Padded,
    NoEndMarker,
    BytesBetweenSegments,
    MisnumberedRestart,
    /// Many bytes follow a last block that ends as it should.
    RunsOn,
}

impl Oddity {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Padded => "stray bytes follow a JPEG scan's last block",
            Self::NoEndMarker => "the JPEG data has no end marker",
            Self::BytesBetweenSegments => "stray bytes stand between JPEG segments",
            Self::MisnumberedRestart => "a JPEG restart marker has the wrong number",
            Self::RunsOn => {
                "a JPEG scan goes on after its last block, which may be a sign of damage"
            }
        }
    }
}

mod marker {
    pub const TEMPORARY: u8 = 0x01;
    pub const BASELINE_FRAME: u8 = 0xC0;
    pub const EXTENDED_FRAME: u8 = 0xC1;
    pub const PROGRESSIVE_FRAME: u8 = 0xC2;
    pub const LOSSLESS_FRAME: u8 = 0xC3;
    pub const HUFFMAN_TABLES: u8 = 0xC4;
    pub const ARITHMETIC_FRAME: u8 = 0xC9;
    pub const PROGRESSIVE_ARITHMETIC_FRAME: u8 = 0xCA;
    pub const LOSSLESS_ARITHMETIC_FRAME: u8 = 0xCB;
    pub const ARITHMETIC_TABLES: u8 = 0xCC;
    pub const FIRST_RESTART: u8 = 0xD0;
    pub const LAST_RESTART: u8 = 0xD7;
    pub const START: u8 = 0xD8;
    pub const END: u8 = 0xD9;
    pub const SCAN: u8 = 0xDA;
    pub const QUANTIZERS: u8 = 0xDB;
    pub const LINE_COUNT: u8 = 0xDC;
    pub const RESTART_INTERVAL: u8 = 0xDD;
    pub const HIERARCHY: u8 = 0xDE;
    pub const ADOBE: u8 = 0xEE;
    pub const LS_FRAME: u8 = 0xF7;
    pub const LS_PARAMETERS: u8 = 0xF8;
    pub const COMMENT: u8 = 0xFE;

    pub fn is_restart(marker: u8) -> bool {
        (FIRST_RESTART..=LAST_RESTART).contains(&marker)
    }

    /// The marker after restart interval number `interval`.
    pub fn restart(interval: u64) -> u8 {
        FIRST_RESTART + (interval % 8) as u8
    }
}
