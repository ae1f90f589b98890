//! Frames that are only nearly the original's, with their errors where the eye does not see them.
//!
//! Read `allowed_loss` (how much may be lost), `tone` and `drift` (what an error costs), `lifetimes`,
//! `flat`, `surface` and `pixels` (what it costs where), `tolerance` and `palette` (the symbols that may stand at a pixel),
//! `trie`, `walk` and `chooser` (the strings), and `painter`, which calls all of these. `distortion`
//! rates the finished file.

mod allowed_loss;
mod chooser;
mod distortion;
mod drift;
mod flat;
mod lifetimes;
mod painter;
mod palette;
mod pixels;
mod surface;
mod tolerance;
mod tone;
mod trie;
mod walk;

pub(crate) use allowed_loss::AllowedLoss;
pub(crate) use distortion::distortion;
pub(super) use lifetimes::Lifetimes;
pub(super) use painter::Painter;
pub(super) use surface::Surface;
