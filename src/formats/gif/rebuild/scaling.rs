//! What would help a GIF that does not fit its size, or fits only with plain loss.
//!
//! Smaller frames are a job for other tools. We work out how much smaller they have to be.

use super::goals::WhyKept;
use crate::formats::gif::read::outline::Outline;
use crate::model::finding::{Finding, FindingCode, Remedy};
use crate::model::options::Options;

/// About what the header and a small palette take, and what each frame takes with hardly any pixels.
const BYTES_PER_FILE: u64 = 128;
const BYTES_PER_FRAME: u64 = 26;
/// The scale is this share of the estimate, since scaling blurs edges and so adds colours.
const MARGIN: f64 = 0.9;

/// The sizes of a GIF that has too little room.
pub(super) struct Shortfall<'a> {
    pub outline: &'a Outline,
    pub options: &'a Options,
    pub most_bytes: u64,
    /// The size of the result, whether it fits or not.
    pub reached_bytes: u64,
    /// The size of a file that looks good.
    pub good_bytes: u64,
}

impl Shortfall<'_> {
    /// Says why the result is above the limit, and what would help.
    pub fn cause(&self, why_kept: Option<WhyKept>) -> Finding {
        let note = |message| FindingCode::NotSmaller.note(message);
        if self.fits_stripped(self.reached_bytes) {
            let message = "it would fit without its comments and other metadata";
            return note(message.to_owned()).with(Remedy::Strip);
        }
        let cause = match why_kept {
            Some(WhyKept::Obstacle(cause, remedy)) => {
                Finding { remedy, ..note(format!("the frames cannot be rebuilt: {cause}")) }
            }
            _ => note(format!(
                "with errors of at most {}, only fewer or smaller frames will do",
                self.options.error_bound()
            )),
        };
        if cause.remedy.is_some() { cause } else { self.with_scale(cause, "fit") }
    }

    /// Says that the result fits, but is plainly degraded.
    pub fn warning(&self) -> Finding {
        let message = "it fits, but looks plainly worse than the original";
        if self.metadata_bytes() > 0 && self.fits_stripped(self.good_bytes) {
            let message = format!("{message}, since comments and other metadata take the room");
            return FindingCode::Degraded.warning(message).with(Remedy::Strip);
        }
        self.with_scale(FindingCode::Degraded.warning(message), "look cleaner")
    }

    fn fits_stripped(&self, size: u64) -> bool {
        size.saturating_sub(self.metadata_bytes()) <= self.most_bytes
    }

    fn metadata_bytes(&self) -> u64 {
        if self.options.strip { 0 } else { self.outline.strippable_bytes }
    }

    /// Adds the scale at which the file should `gain`, if there is one.
    fn with_scale(&self, finding: Finding, gain: &str) -> Finding {
        // Metadata is dropped only where it takes a good part of the room.
        let strips = 4 * self.metadata_bytes() > self.most_bytes;
        let Some(percent) = self.percent(strips) else { return finding };
        let (remedy, condition) = if strips {
            (Remedy::ScaleDownAndStrip, ", and without its comments and other metadata")
        } else {
            (Remedy::ScaleDown, "")
        };
        let message = format!(
            "{}. At {percent}% of its width and height{condition}, it should {gain}",
            finding.message
        );
        Finding { message, scale_percent: Some(percent), ..finding.with(remedy) }
    }

    /// Returns `None` where even the smallest frames would take too much room.
    fn percent(&self, strips: bool) -> Option<u8> {
        let overhead = BYTES_PER_FILE
            + BYTES_PER_FRAME * self.outline.dimensions.frames
            + self.outline.lasting_bytes;
        let metadata = self.metadata_bytes();
        let kept_metadata = if strips { 0 } else { metadata };
        let room = self.most_bytes.checked_sub(overhead + kept_metadata)? as f64;
        let pixel_bytes = |size: u64| size.saturating_sub(overhead + metadata).max(1) as f64;
        // A photo takes bytes by its area, and a drawing by the length of its edges. The trials tell
        // them apart: more loss shrinks a photo to a quarter, and a drawing hardly at all.
        let gain = pixel_bytes(self.good_bytes) / pixel_bytes(self.reached_bytes);
        let dimensions = (1.0 + gain.log(4.0)).clamp(1.0, 2.0);
        let scale = (room / pixel_bytes(self.good_bytes)).powf(1.0 / dimensions);
        let percent = (100.0 * MARGIN * scale.min(1.0)) as u8;
        if percent == 0 { None } else { Some(percent) }
    }
}
