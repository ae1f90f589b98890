//! Encoding where a position may hold any of several symbols, each at a cost.
//!
//! Read `trie` (the string table), `walk` (its strings that fit a position), then `chooser`.

pub(super) mod chooser;
pub(super) mod trie;
pub(super) mod walk;
