//! What other settings give up for their smaller file.

use std::fmt;

use crate::model::finding::{Finding, FindingCode, Severity};
use crate::model::readers::TiffReader;
use crate::model::wording::listed;

const OPENING: &str = "opening";
const RIGHT_PIXELS: &str = "right pixels";

/// One thing that a [`Choice`](crate::Choice) gives up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Drawback {
    /// Pixels are off.
    #[non_exhaustive]
    Inexact {
        /// The largest error in one channel.
        max_error: u8,
        /// The peak signal-to-noise ratio, in decibels.
        psnr: f64,
    },
    /// Data that belongs to no known tag or pixel is dropped.
    DropsData,
    /// Comments and other metadata are dropped.
    DropsMetadata,
    /// This reader shows wrong pixels.
    MisreadBy(TiffReader),
    /// This reader refuses the file.
    RefusedBy(TiffReader),
    /// Writing and reading take longer.
    Slower,
    /// An editor sees other frames, though a browser shows the same.
    OtherFrames,
    /// No other program opens the file until it is restored.
    NeedsRestoring,
}

impl Drawback {
    /// One for each reader that cannot follow the output, as far as this `finding` tells.
    pub(crate) fn for_readers_in(finding: &Finding) -> Vec<Self> {
        // Without a remedy, it tells of a page that was left alone for a reader's sake.
        if finding.code != FindingCode::ReaderLimit || finding.remedy.is_none() {
            return Vec::new();
        }
        let is_refusal = finding.severity == Severity::Note;
        let drawback = if is_refusal { Self::RefusedBy } else { Self::MisreadBy };
        finding.readers.iter().copied().map(drawback).collect()
    }

    /// What all of `drawbacks` give up, in words.
    pub(crate) fn list(drawbacks: &[Self]) -> String {
        let mut misreading = Vec::new();
        let mut refusing = Vec::new();
        let mut losses = Vec::new();
        for drawback in drawbacks {
            match drawback {
                Self::MisreadBy(reader) => misreading.push(reader.name()),
                Self::RefusedBy(reader) => refusing.push(reader.name()),
                _ => losses.push(drawback.to_string()),
            }
        }
        for (loss, readers) in [(OPENING, refusing), (RIGHT_PIXELS, misreading)] {
            if !readers.is_empty() {
                losses.insert(0, format!("{loss} in {}", listed(&readers, "and")));
            }
        }
        if losses.is_empty() { "nothing".into() } else { losses.join("; ") }
    }
}

/// What is given up, such as `opening in ImageJ`.
impl fmt::Display for Drawback {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Inexact { max_error, psnr } => {
                write!(out, "exact pixels (off by up to {max_error}, PSNR {psnr:.1} dB)")
            }
            Self::DropsData => out.write_str("data that belongs to no known tag or pixel"),
            Self::DropsMetadata => out.write_str("comments and other metadata"),
            Self::MisreadBy(reader) => write!(out, "{RIGHT_PIXELS} in {}", reader.name()),
            Self::RefusedBy(reader) => write!(out, "{OPENING} in {}", reader.name()),
            Self::Slower => out.write_str("speed"),
            Self::OtherFrames => out.write_str("the frames as an editor sees them"),
            Self::NeedsRestoring => {
                out.write_str("opening in other programs, until it is restored")
            }
        }
    }
}
