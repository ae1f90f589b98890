//! Pixels apart from any format: a `picture` for converting, an `area` and a `canvas` for
//! animations, and a `heat` map for reports.

pub(crate) mod area;
pub(crate) mod canvas;
pub(crate) mod heat;
pub(crate) mod picture;
