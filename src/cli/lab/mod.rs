//! LZW, LZ77 and LZ78 as courses teach them. They belong to the command, not to the library's API.
//!
//! Read `error`, then any of `lzw`, `lz77` and `lz78`. `records` packs the tokens of the last two.

pub mod error;
pub mod lz77;
pub mod lz78;
pub mod lzw;
pub mod records;
