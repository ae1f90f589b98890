//! What is printed.
//!
//! Read `text` and `table`, then `advice`, `json` and `console`. `totals`, `rows`, `csv` and `html` serve batches
//! and reports, and `listing` shows codes.

pub mod advice;
pub mod console;
pub mod csv;
pub mod html;
pub mod json;
pub mod listing;
pub mod rows;
pub mod table;
pub mod text;
pub mod totals;
