//! Why a job was not done.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::{fmt, io};

use crate::model::finding::{Finding, FindingCode};

/// Why a job was not done. No output was written, and the input is as it was.
///
/// Where reading or writing failed, its `source` is the [`io::Error`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Error {
    finding: Box<Finding>,
    source: Option<Arc<io::Error>>,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// The cause and its place in the file.
    pub fn finding(&self) -> &Finding {
        &self.finding
    }

    /// The kind of cause.
    pub fn code(&self) -> FindingCode {
        self.finding.code
    }

    pub(crate) fn into_finding(self) -> Finding {
        *self.finding
    }

    /// Adds to the place.
    pub(crate) fn placed(self, place: impl FnOnce(Finding) -> Finding) -> Self {
        Self { finding: Box::new(place(*self.finding)), source: self.source }
    }

    /// `what` says what could not be done.
    pub(crate) fn io(code: FindingCode, what: impl fmt::Display, error: io::Error) -> Self {
        Self {
            finding: Box::new(code.error(format!("{what}: {error}"))),
            source: Some(Arc::new(error)),
        }
    }

    pub(crate) fn reading(error: io::Error) -> Self {
        Self::io(FindingCode::Unreadable, "cannot read", error)
    }

    pub(crate) fn writing(error: io::Error) -> Self {
        Self::io(FindingCode::Unwritable, "cannot write the output", error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.finding.fmt(out)
    }
}

// Not derived: the source would then be the `Arc`, which callers cannot downcast to `io::Error`.
impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.as_deref()?)
    }
}

// The source is never changed, so a panic cannot leave it half-way.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}

impl From<Finding> for Error {
    fn from(finding: Finding) -> Self {
        Self { finding: Box::new(finding), source: None }
    }
}

/// Returns an error with the given finding code, perhaps a remedy, and a formatted message.
macro_rules! fail {
    ($code:ident, remedy: $remedy:ident, $($message:tt)*) => {
        return Err($crate::model::finding::FindingCode::$code
            .error(format!($($message)*))
            .with($crate::model::finding::Remedy::$remedy)
            .into())
    };
    ($code:ident, $($message:tt)*) => {
        return Err($crate::model::finding::FindingCode::$code.error(format!($($message)*)).into())
    };
}
pub(crate) use fail;
