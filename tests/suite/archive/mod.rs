//! Making, restoring and repairing `.lzw` archives.

mod remove_input;
mod repair;
mod round_trip;
