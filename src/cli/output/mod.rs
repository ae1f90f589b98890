//! What is printed.
//!
//! Read `text`, `width`, `short_names` and `table`, then `advice`, `notes`, `seal`, `json`, `csv`, `console` and
//! `outcome`. Batches add `totals`, `cause`, `command_line`, `left` and `hints`. A report is `rows` and then a
//! `summary`, with a `recommendation` and the other `choices`, or else `html`. `listing` shows codes.

pub mod advice;
pub mod cause;
pub mod choices;
pub mod command_line;
pub mod console;
pub mod csv;
pub mod hints;
pub mod html;
pub mod json;
pub mod left;
pub mod listing;
pub mod notes;
pub mod outcome;
pub mod recommendation;
pub mod rows;
pub mod seal;
pub mod short_names;
pub mod summary;
pub mod table;
pub mod text;
pub mod totals;
pub mod width;
