//! One zstd frame, through `zrip`.

use std::io::{self, BufRead, ErrorKind, Read};

use zrip::push::{PushDecoder, Status};

use super::checked::{confirm, yields};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};

/// No block yields more, and none may be larger than the window.
const BLOCK_BYTES: u64 = 128 << 10;

/// The bytes of a frame's header, up to and including the size of its window.
pub(crate) const HEADER_BYTES: usize = 6;
/// The flag of a frame that states no window.
const SINGLE_SEGMENT: u8 = 1 << 5;
const RESERVED: u8 = 1 << 3;
const LARGEST_WINDOW: u64 = 128 << 20;

/// A `window` that is a power of two, as a header states it.
fn stated(window: u64) -> u8 {
    (window.ilog2() as u8 - 10) << 3
}

/// The warning for a header that we read past, and for which libzstd refuses the frame.
pub(crate) fn examine_header(header: &[u8]) -> Option<Finding> {
    let &[.., descriptor, window] = header.first_chunk::<HEADER_BYTES>()?;
    let fault = if descriptor & RESERVED != 0 {
        "sets a reserved bit"
    } else if descriptor & SINGLE_SEGMENT == 0 && window > stated(LARGEST_WINDOW) {
        "asks for a window of over 128 MiB"
    } else {
        return None;
    };
    Some(FindingCode::BadChunkData.warning(format!("the zstd data {fault}, which libtiff refuses")))
}

/// Gives all bytes that were decoded before a fault, and then the fault.
pub(crate) struct Reader<R> {
    source: R,
    decoder: PushDecoder,
    /// A window that covers all that is expected of the frame, and as much again.
    window: u64,
    stored_bytes_read: u64,
}

impl<R: BufRead> Reader<R> {
    pub fn new(source: R, expected: u64) -> Self {
        let window = (2 * expected).clamp(BLOCK_BYTES, LARGEST_WINDOW).next_power_of_two();
        // Our caller stops reading, so the decoder needs no limit of its own.
        let decoder = PushDecoder::with_limit(usize::MAX).max_window(window);
        Self { source, decoder, window, stored_bytes_read: 0 }
    }

    pub fn stored_bytes_read(&self) -> u64 {
        self.stored_bytes_read
    }

    /// The decoder keeps up to two windows of output. Writers state windows of up to 128 MiB whatever
    /// the data, but one that covers all the output does the same, so the header is given that.
    fn start(&mut self) -> io::Result<()> {
        let mut header = [0; HEADER_BYTES];
        self.source.read_exact(&mut header)?;
        self.stored_bytes_read = HEADER_BYTES as u64;
        let [.., descriptor, window] = &mut header;
        *descriptor &= !RESERVED;
        if *descriptor & SINGLE_SEGMENT == 0 {
            *window = stated(self.window).min(*window);
        }
        self.decoder.decode(&header, &mut []).map_err(|_| ErrorKind::InvalidData)?;
        Ok(())
    }
}

impl<R: BufRead> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.stored_bytes_read == 0 {
            self.start()?;
        }
        while !self.decoder.at_frame_end() && !buffer.is_empty() {
            // A call that fails does not say what it has written. So one that decodes gets room for a
            // single byte, and one that hands out the rest of a block gets no input.
            let (stored, room) = if self.decoder.has_pending_output() {
                (&[][..], &mut *buffer)
            } else {
                (self.source.fill_buf()?, &mut buffer[..1])
            };
            let is_at_end = stored.is_empty();
            let step = self.decoder.decode(stored, room).map_err(|_| ErrorKind::InvalidData)?;
            self.source.consume(step.consumed);
            self.stored_bytes_read += step.consumed as u64;
            if step.produced > 0 {
                return Ok(step.produced);
            }
            if is_at_end && step.status != Status::Finished {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(0)
    }
}

/// Appends the frame for `data`, having checked that it decodes to `data`.
pub(crate) fn encode(data: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let frame = zrip::compress(data, 1).expect("the level is valid");
    out.extend_from_slice(&frame);
    confirm(yields(Reader::new(&frame[..], data.len() as u64), data))
}

#[test]
fn a_cut_frame_gives_its_whole_blocks_and_a_wrong_checksum_shows() {
    let data: Vec<u8> = (0..300_000u64).map(|at| ((at * at) >> 9) as u8).collect();
    let mut frame =
        ruzstd::encoding::compress_to_vec(&data[..], ruzstd::encoding::CompressionLevel::Fastest);
    let read = |frame: &[u8]| {
        let mut decoded = Vec::new();
        let ending = Reader::new(frame, 1 << 20).read_to_end(&mut decoded);
        assert!(data.starts_with(&decoded));
        (decoded.len(), ending.err().map(|error| error.kind()))
    };
    assert_eq!(read(&frame), (data.len(), None));
    assert_eq!(read(&frame.repeat(2)), (data.len(), None));
    let two_blocks = 2 * BLOCK_BYTES as usize;
    assert_eq!(read(&frame[..frame.len() - 9]), (two_blocks, Some(ErrorKind::UnexpectedEof)));
    *frame.last_mut().unwrap() ^= 1;
    assert_eq!(read(&frame), (data.len(), Some(ErrorKind::InvalidData)));
}
