//! Makes a valid GIF from a damaged one, and says what could not be brought back.

mod frame;
mod output;
mod recovery;
mod repairer;

pub(crate) use repairer::{can_repair, repair};
