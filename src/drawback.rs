//! What other settings give up for their smaller file.

use std::fmt;

use crate::tiff_reader::TiffReader;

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
    /// What all of `drawbacks` give up, in words.
    pub(crate) fn list(drawbacks: &[Self]) -> String {
        let losses: Vec<_> = drawbacks.iter().map(Self::to_string).collect();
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
            Self::MisreadBy(reader) => write!(out, "right pixels in {}", reader.name()),
            Self::RefusedBy(reader) => write!(out, "opening in {}", reader.name()),
            Self::Slower => out.write_str("speed"),
            Self::OtherFrames => out.write_str("the frames as an editor sees them"),
            Self::NeedsRestoring => {
                out.write_str("opening in other programs, until it is restored")
            }
        }
    }
}
