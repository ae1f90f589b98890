//! LZW, LZ77 and LZ78 as courses teach them. They belong to the command, not to the library's API.

pub mod lz77;
pub mod lz78;
pub mod lzw;
pub mod records;

/// A symbol, code or token that cannot be right, and its position, counted from 0.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{what} at position {position} {problem}")]
pub struct LabError {
    what: String,
    position: usize,
    problem: String,
}

impl LabError {
    pub fn new(what: impl Into<String>, position: usize, problem: impl Into<String>) -> Self {
        Self { what: what.into(), position, problem: problem.into() }
    }

    pub fn too_long(what: &str, position: usize, most: usize) -> Self {
        Self::new(what, position, format!("takes the text past the limit of {most} symbols"))
    }
}
