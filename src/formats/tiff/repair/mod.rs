//! A valid TIFF from a damaged one. All sound pixels stay at their offsets.
//!
//! Read `survey` (what is damaged), `chunk` and `jpeg` (one strip or tile),
//! `directories`, then `whole_file`.

mod chunk;
mod directories;
#[cfg(feature = "jpeg")]
mod jpeg;
mod survey;
mod tag_names;
pub(super) mod whole_file;
