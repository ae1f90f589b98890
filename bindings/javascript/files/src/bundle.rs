//! One ZIP of many results, for the page.

use std::fmt;
use std::io::{Cursor, Write};

use wasm_bindgen::prelude::*;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

/// A ZIP that is being written. Its files are compressed already, so it only stores them.
#[wasm_bindgen]
pub struct Bundle {
    writer: ZipWriter<Cursor<Vec<u8>>>,
    options: SimpleFileOptions,
}

impl fmt::Debug for Bundle {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Bundle").finish_non_exhaustive()
    }
}

#[wasm_bindgen]
impl Bundle {
    /// Its files get this local time. With `room` for all bytes, the ZIP is never moved as it grows.
    #[wasm_bindgen(constructor)]
    pub fn new(room: usize, year: u16, month: u8, day: u8, hour: u8, minute: u8) -> Self {
        let time = DateTime::from_date_and_time(year, month, day, hour, minute, 0);
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .last_modified_time(time.unwrap_or_default());
        Self { writer: ZipWriter::new(Cursor::new(Vec::with_capacity(room))), options }
    }

    /// Adds a file.
    ///
    /// # Errors
    ///
    /// A name that is in the ZIP already.
    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<(), JsError> {
        self.writer.start_file(name, self.options)?;
        Ok(self.writer.write_all(bytes)?)
    }

    /// The ZIP's bytes. This frees the bundle.
    ///
    /// # Errors
    ///
    /// Those of the ZIP writer.
    pub fn finish(self) -> Result<Vec<u8>, JsError> {
        Ok(self.writer.finish()?.into_inner())
    }
}
