//! Reads a GIF's blocks and plays its pictures. It accepts what browsers accept, and leaves it to
//! `verify` to say what is wrong.

pub(super) mod blocks;
pub(super) mod extension;
pub(super) mod frame;
pub(super) mod landmarks;
pub(super) mod outline;
pub(super) mod player;
