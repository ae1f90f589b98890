//! Zeros after the end code of a few streams, for the sake of one widely used reader.
//!
//! The `image` crate (with weezl 0.1) reads TIFF tiles, and pixels with spare samples, a row at a
//! time. It fails if such a read starts exactly at a code when the stream's last
//! bytes are already in its bit buffer. Other readers never look past the end code.
//! See <https://github.com/image-rs/image-tiff/issues/395>.

/// The size of that bit buffer.
pub(crate) const PADDING: [u8; 8] = [0; 8];
/// The last bytes of a stream whose codes matter: that buffer, and a code that reaches into it.
pub(crate) const TAIL_BYTES: usize = PADDING.len() + 2;

/// Where that reader starts its reads: at each row, and at `edge` within it.
#[derive(Clone, Copy)]
pub(crate) struct RowReads {
    pub row_bytes: u64,
    pub edge: u64,
}

impl RowReads {
    /// Whether a read starts at this place in the decoded data.
    pub fn start_at(self, place: usize) -> bool {
        place > 0 && [0, self.edge].contains(&(place as u64 % self.row_bytes))
    }
}
