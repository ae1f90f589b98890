//! x
mod cpu;
pub mod lzw;
