//! Making, restoring and repairing `.lzw` archives.

mod predictor;
mod remove_input;
mod repair;
mod round_trip;
