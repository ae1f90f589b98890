//! A GIF's structure and pictures, read leniently.
//!
//! Read `frame`, `blocks` and `extension`, then `outline` (the whole file) and `player` (what it shows).
//! `landmarks` finds blocks where the lengths cannot be trusted.

pub(super) mod blocks;
pub(super) mod extension;
pub(super) mod frame;
pub(super) mod landmarks;
pub(super) mod outline;
pub(super) mod player;
