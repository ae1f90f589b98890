//! The encoder: from an effort to a strategy.

use std::fmt;

use super::clears::Clears;
use super::cycles;
use super::pack::Packer;
use super::parser::Text;
use super::plan::planner;
use super::workers::{Tables, Workers};
use crate::lzw::dialect::Dialect;
use crate::lzw::error::Error;

/// How one long stream is split between workers.
#[derive(Clone, Copy)]
pub(crate) struct Pieces {
    /// The least input for each.
    input: usize,
    /// Splitting wastes about half a table per piece. With less output for each, it is not done.
    output: usize,
}

impl Pieces {
    /// They cost nothing that shows in a file's size.
    pub const LARGE: Self = Self { input: 480 << 10, output: 128 << 10 };
    /// They cost up to a per cent, and keep several threads busy with a small photo.
    pub const SMALL: Self = Self { input: 192 << 10, output: 48 << 10 };

    /// How many pieces an input of `len` bytes has. With fewer than two, it is not split.
    pub fn count(self, len: usize) -> usize {
        len / self.input
    }
}

/// How hard to try. Every effort writes standard streams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Parses each byte once, and writes a clear code whenever the table is full.
    Fast,
    /// Also clears early on noise, and late where the dialect allows that.
    #[default]
    Default,
    /// Places clear codes by shortest path, and parses with lookahead and hindsight. It takes
    /// about a second for each megabyte, and is never larger than the default.
    Max,
}

/// An encoder. It owns its tables, so reuse it for many streams.
pub struct Encoder {
    pub(crate) dialect: Dialect,
    pub(crate) effort: Effort,
    pub(crate) tables: Tables,
}

impl Encoder {
    /// An encoder for streams of one dialect, at the default effort.
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, effort: Effort::Default, tables: Tables::default() }
    }

    /// The same encoder at another effort.
    #[must_use]
    pub fn with_effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Changes the dialect and keeps the tables.
    pub fn set_dialect(&mut self, dialect: Dialect) {
        self.dialect = dialect;
    }

    /// Appends one whole stream to `output`. Only GIF dialects can fail, and then add nothing.
    ///
    /// # Errors
    ///
    /// [`Error::CodeSize`] for a size that cannot be written, and [`Error::SymbolTooLarge`].
    pub fn encode(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<(), Error> {
        check_symbols(self.dialect, input, 0)?;
        match self.effort {
            Effort::Max => encode_whole(&mut self.tables, self.dialect, Effort::Max, input, output),
            effort => encode_cycles(&mut self.tables, self.dialect, effort, input, output),
        }
        Ok(())
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Encoder").field("dialect", &self.dialect).finish_non_exhaustive()
    }
}

/// Whether `input`, which begins at `offset`, can be written in `dialect`.
pub(crate) fn check_symbols(dialect: Dialect, input: &[u8], offset: u64) -> Result<(), Error> {
    let size = dialect.min_code_size();
    if !(2..=8).contains(&size) {
        return Err(Error::CodeSize { size });
    }
    if size < 8
        && input.iter().fold(0, |all, byte| all | byte) >> size != 0
        && let Some(index) = input.iter().position(|byte| byte >> size != 0)
    {
        let offset = offset + index as u64;
        return Err(Error::SymbolTooLarge { value: input[index], offset, size });
    }
    Ok(())
}

/// Writes the clear code that starts a stream.
pub(crate) fn begin(dialect: Dialect, out: &mut Vec<u8>) -> Packer {
    let mut packer = Packer::new(dialect);
    packer.clear(out);
    packer
}

fn encode_cycles(
    tables: &mut Tables,
    dialect: Dialect,
    effort: Effort,
    input: impl Text,
    out: &mut Vec<u8>,
) {
    let mut clears = Clears::new(begin(dialect, out), effort != Effort::Fast);
    cycles::write(&mut clears, tables, input, true, out);
    clears.packer.end(out);
}

/// Appends one stream. The symbols must fit the dialect.
pub(crate) fn encode_whole(
    workers: &mut impl Workers,
    dialect: Dialect,
    effort: Effort,
    input: impl Text,
    out: &mut Vec<u8>,
) {
    let start = out.len();
    // Tasks may be shared between threads, so even a lone one reaches `out` through a lock.
    let borrowed = std::sync::Mutex::new(&mut *out);
    workers.run(1, |tables, _| {
        encode_cycles(tables, dialect, effort, input, &mut borrowed.lock().expect("one task"))
    });
    if effort == Effort::Max {
        improve(workers, dialect, input, out, start);
    }
}

/// Like `encode_whole`, but a long input is parsed in pieces that the workers can share.
pub(crate) fn encode_in_pieces<W: Workers>(
    workers: &mut W,
    dialect: Dialect,
    effort: Effort,
    input: impl Text,
    least: Pieces,
    out: &mut Vec<u8>,
) {
    let count = least.count(input.len());
    if count < 2 {
        return encode_whole(workers, dialect, effort, input, out);
    }
    let size = input.len().div_ceil(count);
    let mut pieces = workers.run(count, |tables, index| {
        let piece = input.part(index * size..input.len().min((index + 1) * size));
        let mut clears = Clears::new(Packer::new(dialect), effort != Effort::Fast);
        let mut bytes = W::Bytes::default();
        cycles::write(&mut clears, tables, piece, true, bytes.as_mut());
        (clears.packer, bytes)
    });
    let bytes: usize = pieces.iter_mut().map(|(_, bytes)| bytes.as_mut().len()).sum();
    if bytes < count * least.output {
        return encode_whole(workers, dialect, effort, input, out);
    }
    let start = out.len();
    // A piece's last bits and its clear code take at most three bytes, and a store eight.
    out.reserve(bytes + 3 * count + 16);
    let mut packer = Packer::new(dialect);
    for (piece, mut bytes) in pieces {
        packer.clear(out);
        packer.append(&piece, bytes.as_mut(), out);
    }
    packer.end(out);
    if effort == Effort::Max {
        improve(workers, dialect, input, out, start);
    }
}

/// Replaces the stream at `out[start..]` with a planned one, if that is shorter.
pub(crate) fn improve(
    workers: &mut impl Workers,
    dialect: Dialect,
    input: impl Text,
    out: &mut Vec<u8>,
    start: usize,
) {
    let mut planned = Vec::new();
    let mut packer = begin(dialect, &mut planned);
    let is_whole = planner::write(workers, dialect, input, &mut packer, &mut planned).is_some();
    packer.end(&mut planned);
    if is_whole && planned.len() < out.len() - start {
        out.truncate(start);
        out.extend_from_slice(&planned);
    }
}
