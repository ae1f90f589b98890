//! Why a command ends with a status other than 0.

use lzwimg::frontend::{Misuse, flag};

pub enum Failure {
    /// Status 2. Nothing was done.
    Usage(String),
    /// Status 1.
    Fatal(String),
    /// Status 1; each file's cause has been printed.
    Files,
}

impl From<Misuse> for Failure {
    fn from(misuse: Misuse) -> Self {
        Self::Usage(misuse.message(flag))
    }
}

pub type CommandResult = Result<(), Failure>;

/// Fails with the message of the first of `misuses` that holds.
pub fn refuse_misuse<const N: usize>(misuses: [(bool, &str); N]) -> CommandResult {
    match misuses.into_iter().find(|&(misused, _)| misused) {
        Some((_, message)) => Err(Failure::Usage(message.into())),
        None => Ok(()),
    }
}
