//! A valid TIFF from a damaged one. All that is sound stays at its offset.
//!
//! Read `survey` (what is damaged), `surplus`, `chunk` and `jpeg` (one strip or tile),
//! `directories`, then `whole_file`.

mod chunk;
mod directories;
#[cfg(feature = "jpeg")]
mod jpeg;
mod surplus;
mod survey;
pub(super) mod whole_file;
