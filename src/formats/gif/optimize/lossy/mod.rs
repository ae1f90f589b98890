//! Makes frames that are only nearly the original's, with their errors where the eye does not see them.
//!
//! Two numbers limit the loss. No channel of a pixel is off by more than the *bound*. Within that, an
//! error is accepted if it costs less than the LZW codes that it saves, each of which is worth the
//! *price*.

mod allowed_loss;
mod distortion;
mod painter;
mod palette;
mod parser;
mod pixels;
mod surface;
mod tolerance;
mod tone;
mod trie;

pub(crate) use allowed_loss::AllowedLoss;
pub(crate) use distortion::distortion;
pub(super) use painter::Painter;
pub(super) use pixels::Lifetimes;
pub(super) use surface::Surface;
