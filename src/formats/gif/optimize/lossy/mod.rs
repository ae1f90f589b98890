//! Frames that are only nearly the original's, with their errors where the eye does not see them.
//!
//! Read `licence` (how much may be lost), `tone` and `drift` (what an error costs), `lifetimes` and `pixels`
//! (what it costs where), `tolerance` and `palette` (the symbols that may stand at a pixel), `trie`, `walk`
//! and `chooser` (the strings), and `painter`, which leads through these.

mod chooser;
mod drift;
mod licence;
mod lifetimes;
mod painter;
mod palette;
mod pixels;
mod tolerance;
mod tone;
mod trie;
mod walk;

pub(crate) use licence::Licence;
pub(super) use lifetimes::Lifetimes;
pub(super) use painter::Painter;
