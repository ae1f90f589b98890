//! A valid TIFF from a damaged one. All that is sound stays at its offset.
//!
//! Read `survey` (what is damaged), `chunk` (one strip or tile), `directories`, then `whole_file`.

mod chunk;
mod directories;
mod survey;
pub(super) mod whole_file;
