//! Bytes to an LZW stream.
//!
//! The exact table: read `slots`, `runs`, `greedy` and `parser`, then `either` (for input that leaves a
//! choice) and `dictionary` (their codes). The table for noisy data is `forgetful`. Then read `pack`
//! (codes to bits), `workers`, `early` and `clears` (when to clear), and `lanes` and `cycles`, which drive the two
//! tables. `plan` is the highest effort, `encoder` picks a strategy, and `neighbours` makes many small streams.

pub(super) mod clears;
pub(super) mod cycles;
pub(super) mod dictionary;
mod early;
pub(super) mod either;
pub(super) mod encoder;
pub(super) mod forgetful;
mod greedy;
mod lanes;
pub(super) mod neighbours;
pub(super) mod pack;
pub(super) mod parser;
pub(super) mod plan;
pub(super) mod runs;
mod slots;
pub(super) mod workers;
