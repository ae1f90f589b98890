//! Bytes to an LZW stream.
//!
//! Read `slots` (the string table), `runs`, `greedy` and `parser` (the fast parsers), `either` (the one for
//! input that leaves a choice), `dictionary` (their codes), `pack` (codes to bits), `workers`, `streak` and `clears`
//! (when to clear), and `lanes`, which drives that. `plan` is the highest effort, and `encoder` picks a strategy.

pub(super) mod clears;
pub(super) mod dictionary;
pub(super) mod either;
pub(super) mod encoder;
pub(super) mod greedy;
pub(super) mod lanes;
pub(super) mod pack;
pub(super) mod parser;
pub(super) mod plan;
pub(super) mod runs;
pub(super) mod slots;
pub(super) mod streak;
pub(super) mod workers;
