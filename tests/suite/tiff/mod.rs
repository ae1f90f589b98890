//! Compressing, verifying and repairing TIFF files.

mod codec_choice;
mod damaged_chunks;
mod decoders;
mod fax_rows;
mod first_directory;
mod layout;
pub mod pixels;
mod quirks;
mod readers;
mod seal;
mod surplus_bytes;
pub mod tags;
mod unreferenced;
mod zeroed_directories;
