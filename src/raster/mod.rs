//! Pixels apart from any format: a `picture` for converting, and a `heat` map for reports.

pub(crate) mod heat;
pub(crate) mod picture;
