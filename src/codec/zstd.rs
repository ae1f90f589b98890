//! One zstd frame, through `ruzstd`.

use std::io::{self, ErrorKind, Read};

use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::checked::{confirm, yields};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};

/// No block yields more, and none may be larger than the window.
const BLOCK_BYTES: u64 = 128 << 10;

/// The bytes of a frame's header, up to and including the size of its window.
pub(crate) const HEADER_BYTES: usize = 6;
/// The flag of a frame that states no window.
const SINGLE_SEGMENT: u8 = 1 << 5;

/// The warning for a header that we read past, and for which libzstd refuses the frame.
pub(crate) fn examine_header(header: &[u8]) -> Option<Finding> {
    const RESERVED: u8 = 1 << 3;
    /// 128 MiB, as a header states it.
    const LARGEST_WINDOW: u8 = (27 - 10) << 3;
    let &[.., descriptor, window] = header.first_chunk::<HEADER_BYTES>()?;
    let fault = if descriptor & RESERVED != 0 {
        "sets a reserved bit"
    } else if descriptor & SINGLE_SEGMENT == 0 && window > LARGEST_WINDOW {
        "asks for a window of over 128 MiB"
    } else {
        return None;
    };
    Some(FindingCode::BadChunkData.warning(format!("the zstd data {fault}, which libtiff refuses")))
}

/// Gives all bytes that were decoded before a fault, and then the fault.
pub(crate) struct Reader<R> {
    source: Watched<R>,
    decoder: FrameDecoder,
    /// A window that covers all that is expected of the frame, and as much again.
    window: u64,
    is_started: bool,
    fault: Option<ErrorKind>,
}

impl<R: Read> Reader<R> {
    pub fn new(source: R, expected: u64) -> Self {
        Self {
            source: Watched { inner: source, error: None },
            decoder: FrameDecoder::new(),
            window: (2 * expected).max(BLOCK_BYTES).next_power_of_two(),
            is_started: false,
            fault: None,
        }
    }

    pub fn stored_bytes_read(&self) -> u64 {
        self.decoder.bytes_read_from_source()
    }

    /// The decoder holds a window of output back. Writers state windows of up to 128 MiB whatever
    /// the data, but one that covers all the output does the same, so the header is given that.
    fn start(&mut self) -> io::Result<()> {
        let mut header = [0; HEADER_BYTES];
        self.source.read_exact(&mut header)?;
        let [.., descriptor, window] = &mut header;
        if *descriptor & SINGLE_SEGMENT == 0 {
            *window = (*window).min(((self.window.ilog2() - 10).min(31) as u8) << 3);
        }
        self.decoder.set_max_window_size(self.window.min(self.decoder.max_window_size()));
        let started = self.decoder.init(header.chain(&mut self.source));
        started.map_err(|_| self.source.cause().into())
    }

    fn decode_block(&mut self) {
        let one = || BlockDecodingStrategy::UptoBlocks(1);
        if self.decoder.decode_blocks(&mut self.source, one()).is_err() {
            self.fault = Some(self.source.cause());
            // An empty last block, with room for a checksum, releases what is held back.
            let _ = self.decoder.decode_blocks(&[1, 0, 0, 0, 0, 0, 0][..], one());
        }
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.is_started {
            self.is_started = true;
            self.start()?;
        }
        while self.decoder.can_collect() == 0 && !self.decoder.is_finished() && self.fault.is_none()
        {
            self.decode_block();
        }
        if self.decoder.can_collect() > 0 {
            return self.decoder.read(buffer);
        }
        let stated = self.decoder.get_checksum_from_data();
        match self.fault {
            Some(fault) => Err(fault.into()),
            None if stated.is_some() && stated != self.decoder.get_calculated_checksum() => {
                Err(ErrorKind::InvalidData.into())
            }
            None => Ok(0),
        }
    }
}

/// Remembers why reading failed, because the decoder's own errors do not tell.
struct Watched<R> {
    inner: R,
    error: Option<ErrorKind>,
}

impl<R> Watched<R> {
    fn cause(&self) -> ErrorKind {
        self.error.unwrap_or(ErrorKind::InvalidData)
    }
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.inner.read(buffer);
        match &read {
            Ok(0) if !buffer.is_empty() => self.error = Some(ErrorKind::UnexpectedEof),
            Err(error) => self.error = Some(error.kind()),
            Ok(_) => {}
        }
        read
    }
}

/// Appends the frame for `data`, having checked that it decodes to `data`.
pub(crate) fn encode(data: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let frame = compress_to_vec(data, CompressionLevel::Fastest);
    out.extend_from_slice(&frame);
    confirm(yields(Reader::new(&frame[..], data.len() as u64), data))
}

#[test]
fn a_cut_frame_gives_its_whole_blocks_and_a_wrong_checksum_shows() {
    let data: Vec<u8> = (0..300_000u64).map(|at| ((at * at) >> 9) as u8).collect();
    let mut frame = Vec::new();
    encode(&data, &mut frame).unwrap();
    let read = |frame: &[u8]| {
        let mut decoded = Vec::new();
        let ending = Reader::new(frame, 1 << 20).read_to_end(&mut decoded);
        assert!(data.starts_with(&decoded));
        (decoded.len(), ending.err().map(|error| error.kind()))
    };
    assert_eq!(read(&frame), (data.len(), None));
    let two_blocks = 2 * BLOCK_BYTES as usize;
    assert_eq!(read(&frame[..frame.len() - 9]), (two_blocks, Some(ErrorKind::UnexpectedEof)));
    *frame.last_mut().unwrap() ^= 1;
    assert_eq!(read(&frame), (data.len(), Some(ErrorKind::InvalidData)));
}
