//! Tests from outside: through the library's API and the command.

#[cfg(target_os = "linux")]
mod access;
#[cfg(unix)]
mod advice;
mod archive;
mod archive_repair;
mod batches;
mod build;
mod check;
mod choices;
mod codec;
mod cold_storage;
mod command;
mod convert;
mod damage;
mod decoders;
mod deflate;
mod fax_rows;
mod findings;
mod first_directory;
mod frames;
mod gif;
#[cfg(unix)]
mod glance;
mod hostile;
mod interop;
mod lab;
mod layout;
mod neighbours;
mod people;
mod photos;
mod quirks;
mod readers;
mod records;
mod repair;
mod report;
#[cfg(target_os = "linux")]
mod safety;
mod seal;
mod stores;
mod support;
mod surplus;
mod tiff;
mod tiff_layouts;
#[cfg(target_os = "linux")]
mod trees;
mod unreferenced;
mod zeroed;
