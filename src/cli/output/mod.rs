//! What is printed.
//!
//! Read `text`, `width` and `table`, then `advice`, `notes`, `seal`, `json`, `csv`, `console` and `outcome`. `totals`,
//! `left`, `hints`, `rows`, `choices` and `html` serve batches and reports, and `listing` shows codes.

pub mod advice;
pub mod choices;
pub mod console;
pub mod csv;
pub mod hints;
pub mod html;
pub mod json;
pub mod left;
pub mod listing;
pub mod notes;
pub mod outcome;
pub mod rows;
pub mod seal;
pub mod table;
pub mod text;
pub mod totals;
pub mod width;
