//! The encoder as a `Write` adapter.

use std::fmt;
use std::io::{self, Write};
use std::vec::Vec;

use crate::encode::clears::Clears;
use crate::encode::{Effort, Encoder, check_symbols, cycles, plan, start_stream};

/// Input gathered before each round of parsing.
const BLOCK: usize = 256 << 10;
/// At `Effort::Max`, the input that is planned as a whole.
const PLANNED_BLOCK: usize = 8 << 20;

/// Encodes what is written to it, in constant memory. Call [`finish`](Self::finish) at the end:
/// dropping it leaves the stream incomplete. A write that fails takes no input, and may be retried.
///
/// The stream does not depend on how the writes are split. Below [`Effort::Max`] it is the one
/// that [`Encoder::encode`] gives.
///
/// ```
/// use std::io::{Read, Write};
/// use lzwimg_lzw::{Decoder, Dialect, Encoder, Reader, Writer};
///
/// let mut writer = Writer::new(Encoder::new(Dialect::TIFF), Vec::new());
/// writer.write_all(b"to be or not to be")?;
/// let packed = writer.finish()?;
///
/// let mut text = String::new();
/// Reader::new(Decoder::new(Dialect::TIFF), &packed[..]).read_to_string(&mut text)?;
/// assert_eq!(text, "to be or not to be");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Writer<W> {
    encoder: Encoder,
    inner: W,
    clears: Clears,
    input: Vec<u8>,
    /// The length of `input` at which the next round starts.
    target: usize,
    /// Bytes that have been encoded.
    offset: u64,
    output: Vec<u8>,
}

impl<W: Write> Writer<W> {
    /// Starts a stream that goes to `inner`.
    pub fn new(encoder: Encoder, inner: W) -> Self {
        let mut output = Vec::new();
        let packer = start_stream(encoder.dialect, &mut output);
        let clears = Clears::new(packer, encoder.effort != Effort::Fast);
        let target = if encoder.effort == Effort::Max { PLANNED_BLOCK } else { BLOCK };
        Self { encoder, inner, clears, input: Vec::new(), target, offset: 0, output }
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The inner writer. What is written to it directly lands in the middle of the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Writes the rest of the stream, and gives back the inner writer.
    ///
    /// # Errors
    ///
    /// Those of the inner writer, and `InvalidData` for a code size that cannot be written.
    pub fn finish(mut self) -> io::Result<W> {
        if self.encoder.effort == Effort::Max && self.offset == 0 {
            self.output.clear();
            self.encoder.encode(&self.input, &mut self.output)?;
        } else {
            check_symbols(self.encoder.dialect, &[], 0)?;
            self.encode(true);
            self.clears.packer.end(&mut self.output);
        }
        self.inner.write_all(&self.output)?;
        self.inner.flush()?;
        Ok(self.inner)
    }

    /// Drops each byte once `inner` has taken it, so that a retry after a failure repeats none.
    fn write_output(&mut self) -> io::Result<()> {
        let mut taken = 0;
        let result = loop {
            if taken == self.output.len() {
                break Ok(());
            }
            match self.inner.write(&self.output[taken..]) {
                Ok(0) => break Err(io::ErrorKind::WriteZero.into()),
                Ok(amount) => taken += amount,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => break Err(error),
            }
        };
        self.output.drain(..taken);
        result
    }

    fn encode(&mut self, last: bool) {
        let Encoder { dialect, effort, ref mut tables } = self.encoder;
        let mut used = self.input.len();
        if effort == Effort::Max {
            if self.offset > 0 {
                self.clears.packer.clear(&mut self.output);
            }
            let packer = &mut self.clears.packer;
            plan::write(tables, dialect, &self.input[..], packer, &mut self.output)
                .expect("an encoder's own tables never give up");
        } else {
            used = cycles::write(&mut self.clears, tables, &self.input[..], last, &mut self.output);
            // What is left is parsed again. Doubling keeps that linear, up to a full table's 8 MB.
            self.target = BLOCK.max(2 * (self.input.len() - used));
        }
        self.input.drain(..used);
        self.offset += used as u64;
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.input.len() == self.target && !bytes.is_empty() {
            self.encode(false);
        }
        if self.offset > 0 {
            self.write_output()?;
        }
        let bytes = &bytes[..bytes.len().min(self.target - self.input.len())];
        check_symbols(self.encoder.dialect, bytes, self.offset + self.input.len() as u64)?;
        self.input.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    /// Flushes the inner writer. Input whose codes are not settled yet stays buffered.
    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl<W: fmt::Debug> fmt::Debug for Writer<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Writer").field("inner", &self.inner).finish_non_exhaustive()
    }
}
