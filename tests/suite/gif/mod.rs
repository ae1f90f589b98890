//! Compressing, verifying and repairing GIF files.

mod blocks;
mod frames;
mod giflib;
mod recoding;
mod repair;
