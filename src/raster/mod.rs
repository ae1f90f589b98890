//! Pixels apart from any format, for converting pictures, playing animations and drawing reports.

pub(crate) mod area;
pub(crate) mod canvas;
pub(crate) mod heat;
pub(crate) mod picture;
