//! The decoder as a `Read` adapter.

use std::fmt;
use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::vec::Vec;

use crate::decode::Summary;
use crate::decode::decoder::{Decoder, Status};

/// Decodes one stream in constant memory: at most 18 MB, and about 300 kB for most data.
///
/// Damage gives an error of kind `InvalidData` that wraps an [`Error`](super::Error).
/// The reader may take more from its source than the stream holds.
pub struct Reader<R> {
    decoder: Decoder,
    inner: R,
    expected: Option<u64>,
    input: Vec<u8>,
    /// Bytes of the stream before `input`.
    skipped: u64,
    input_ended: bool,
    status: Status,
    /// The part of the decoder's window that is still to be read.
    ready: Range<usize>,
}

impl<R: Read> Reader<R> {
    /// Reads up to the end code, by the rules of [`Decoder::decode`].
    pub fn new(mut decoder: Decoder, inner: R) -> Self {
        decoder.start();
        Self {
            decoder,
            inner,
            expected: None,
            input: Vec::new(),
            skipped: 0,
            input_ended: false,
            status: Status::NeedInput,
            ready: 0..0,
        }
    }

    /// Reads exactly `length` bytes, by the rules of [`Decoder::decode_exact`].
    pub fn with_length(decoder: Decoder, inner: R, length: u64) -> Self {
        Self { expected: Some(length), ..Self::new(decoder, inner) }
    }

    /// What the stream has shown so far. Complete once a read has returned 0.
    pub fn summary(&self) -> Summary {
        self.decoder.summary
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The inner reader. What is read from it directly is missing from the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// Gives back the decoder, for the next stream.
    pub fn into_decoder(self) -> Decoder {
        self.decoder
    }

    fn refill(&mut self) -> io::Result<()> {
        let used = self.decoder.summary.bits / 8 - self.skipped;
        // A decoder with helper threads holds much unread input. Moving that to the front is costly,
        // so it waits until three quarters are used.
        if 4 * used >= 3 * self.input.len() as u64 {
            self.input.drain(..used as usize);
            self.skipped += used;
        }
        let wanted = self.decoder.preferred_input_len();
        self.input.reserve_exact(wanted);
        let read = self.inner.by_ref().take(wanted as u64).read_to_end(&mut self.input)?;
        self.input_ended = read < wanted;
        Ok(())
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.ready.is_empty() {
            match self.status {
                Status::Done(result) => return Ok(result.map(|()| &[][..])?),
                Status::NeedInput => self.refill()?,
                Status::More => {}
            }
            (self.ready, self.status) =
                self.decoder.next_block(&self.input, self.skipped, self.input_ended, self.expected);
        }
        Ok(&self.decoder.window[self.ready.clone()])
    }

    fn consume(&mut self, amount: usize) {
        self.ready.start = self.ready.end.min(self.ready.start + amount);
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}

impl<R: fmt::Debug> fmt::Debug for Reader<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Reader").field("inner", &self.inner).finish_non_exhaustive()
    }
}
