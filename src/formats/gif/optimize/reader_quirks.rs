//! What readers that are not browsers need of a frame, to show what a browser does.
//!
//! - libgd and Java's ImageIO take the first frame's size for the image's.
//! - Glide's "restore to previous" brings back the last picture that was kept, also from before a clear.
//! - Glide clears to the background colour if the next frame has no transparent index.
//! - OpenCV has an alpha channel only if the last frame has a transparent index, and many other
//!   readers only if the first has one.

use crate::formats::gif::read::frame::disposal;

/// What the disposals so far mean for the next frame.
#[derive(Default)]
pub(super) struct History {
    pub frames: u64,
    has_kept: bool,
    has_cleared_since: bool,
}

impl History {
    pub fn add(&mut self, disposal: u8) {
        self.frames += 1;
        match disposal {
            disposal::KEEP => (self.has_kept, self.has_cleared_since) = (true, false),
            disposal::BACKGROUND => self.has_cleared_since = self.has_kept,
            _ => {}
        }
    }

    /// Whether the screen beneath the next frame is the one that Glide would bring back.
    pub fn may_restore(&self) -> bool {
        !self.has_cleared_since
    }
}
