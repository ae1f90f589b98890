//! LZW, LZ77 and LZ78 as courses teach them. They belong to the command, not to the library's API.

pub mod lz77;
pub mod lz78;
pub mod lzw;
pub mod records;

/// The most symbols that a decoder produces, since a few tokens can stand for very many.
const MAX_DECODED: usize = 1 << 28;

/// A symbol, code or token that cannot be right, and its position, counted from 0.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{what} at position {position} {problem}")]
pub struct Error {
    what: String,
    position: usize,
    problem: String,
}

impl Error {
    pub fn new(what: impl Into<String>, position: usize, problem: impl Into<String>) -> Self {
        Self { what: what.into(), position, problem: problem.into() }
    }

    fn too_long(what: &str, position: usize) -> Self {
        Self::new(what, position, format!("takes the text past the limit of {MAX_DECODED} symbols"))
    }
}
