//! The vocabulary that all else shares: options, findings, reports, errors and progress.

pub(crate) mod drawback;
pub(crate) mod error;
pub(crate) mod finding;
pub(crate) mod finding_code;
pub(crate) mod options;
pub(crate) mod progress;
pub(crate) mod readers;
pub(crate) mod report;
pub(crate) mod size;
pub(crate) mod wording;
