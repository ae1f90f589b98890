//! The command: its arguments, its batches and what it prints.

#[cfg(unix)]
mod advice;
mod batches;
mod lab_examples;
#[cfg(target_os = "linux")]
mod manual;
mod messages;
mod records;
mod report;
mod report_check;
mod report_compare;
#[cfg(unix)]
mod report_in_terminal;
mod single_file;
#[cfg(target_os = "linux")]
mod trees;
