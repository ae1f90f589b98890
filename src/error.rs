//! Why a job was not done.

use std::io;

use crate::finding::{Finding, FindingCode};

/// Why a job was not done. No output was written, and the input is as it was.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
#[non_exhaustive]
pub struct Error(Box<Finding>);

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// The cause and its place in the file.
    pub fn finding(&self) -> &Finding {
        &self.0
    }

    /// The kind of cause.
    pub fn code(&self) -> FindingCode {
        self.0.code
    }

    pub(crate) fn into_finding(self) -> Finding {
        *self.0
    }

    /// Adds to the place.
    pub(crate) fn placed(self, place: impl FnOnce(Finding) -> Finding) -> Self {
        place(*self.0).into()
    }

    pub(crate) fn reading(error: io::Error) -> Self {
        FindingCode::Unreadable.error(format!("cannot read: {error}")).into()
    }

    pub(crate) fn writing(error: io::Error) -> Self {
        FindingCode::Unwritable.error(format!("cannot write the output: {error}")).into()
    }
}

impl From<Finding> for Error {
    fn from(finding: Finding) -> Self {
        Self(Box::new(finding))
    }
}

/// Returns an error with the given finding code and formatted message.
macro_rules! fail {
    ($code:ident, $($message:tt)*) => {
        return Err($crate::finding::FindingCode::$code.error(format!($($message)*)).into())
    };
}
pub(crate) use fail;
