//! What can be wrong with a text, its codes or its tokens.

/// The most symbols that a decoder produces, since a few tokens can stand for very many.
pub const MAX_DECODED: usize = 1 << 28;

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

    pub fn too_long(what: &str, position: usize) -> Self {
        Self::new(what, position, format!("takes the text past the limit of {MAX_DECODED} symbols"))
    }
}
