//! Bytes to an LZW stream.
//!
//! Read `slots` (the string table), `runs` and `greedy` (the fast parsers), `dictionary` (their codes),
//! `pack` (codes to bits), `workers` and `clears` (when to clear). `lookahead` and `planner` are the highest
//! effort, and `encoder` picks a strategy.

pub(super) mod clears;
pub(super) mod dictionary;
pub(super) mod encoder;
pub(super) mod greedy;
pub(super) mod lookahead;
pub(super) mod pack;
pub(super) mod planner;
pub(super) mod runs;
pub(super) mod slots;
pub(super) mod workers;
