//! What the command prints: lines and tables for people, and JSON, CSV and HTML for other programs.

pub mod cause;
pub mod command_line;
pub mod console;
pub mod csv;
pub mod file_line;
pub mod html;
pub mod listing;
pub mod notes;
pub mod report;
pub mod table;
pub mod text;
pub mod totals;
pub mod width;
