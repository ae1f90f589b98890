//! Bytes to an LZW stream.
//!
//! There are two string tables. `dictionary` is the exact one, and `forgetful` a faster one for noisy
//! data. At the two lower efforts `cycles` drives them, and `clears` decides when to clear. `plan` is
//! the highest effort. DESIGN.md in this crate explains them all.

pub(crate) mod bulk;
pub(crate) mod clears;
pub(crate) mod cycles;
pub(crate) mod dictionary;
pub(crate) mod either;
mod forgetful;
mod greedy;
mod lanes;
mod move_clears;
pub(crate) mod pack;
pub(crate) mod parser;
pub(crate) mod plan;
pub(crate) mod runs;
mod slots;
pub(crate) mod workers;

use alloc::vec::Vec;
use core::fmt;

use self::clears::Clears;
use self::pack::Packer;
use self::parser::Text;
use self::workers::{Tables, Workers};
use crate::dialect::Dialect;
use crate::error::Error;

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
        encode_whole(&mut self.tables, self.dialect, self.effort, input, output);
        Ok(())
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Encoder").field("dialect", &self.dialect).finish_non_exhaustive()
    }
}

/// Checks that `input`, which begins at `offset`, can be written in `dialect`.
///
/// # Errors
///
/// Those of [`Encoder::encode`].
pub fn check_symbols(dialect: Dialect, input: &[u8], offset: u64) -> Result<(), Error> {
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
pub(crate) fn start_stream(dialect: Dialect, out: &mut Vec<u8>) -> Packer {
    let mut packer = Packer::new(dialect);
    packer.clear(out);
    packer
}

/// Appends one stream. The symbols must fit the dialect.
pub fn encode_whole(
    workers: &mut impl Workers,
    dialect: Dialect,
    effort: Effort,
    input: impl Text,
    out: &mut Vec<u8>,
) {
    let start = out.len();
    workers.run_one(|tables| {
        let mut clears = Clears::new(start_stream(dialect, out), effort != Effort::Fast);
        cycles::write(&mut clears, tables, input, true, out);
        clears.packer.end_whole(out, start);
    });
    if effort == Effort::Max {
        improve(workers, dialect, input, out, start);
    }
}

/// Replaces the stream at `out[start..]` with a planned one, if that is shorter.
pub fn improve(
    workers: &mut impl Workers,
    dialect: Dialect,
    input: impl Text,
    out: &mut Vec<u8>,
    start: usize,
) {
    let mut planned = Vec::new();
    let mut packer = start_stream(dialect, &mut planned);
    let is_whole = plan::write(workers, dialect, input, &mut packer, &mut planned).is_some();
    packer.end_whole(&mut planned, 0);
    if is_whole && planned.len() < out.len() - start {
        out.truncate(start);
        out.extend_from_slice(&planned);
    }
}
