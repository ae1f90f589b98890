//! LZW as the formats use it: with reused tables, on all threads, and with every new stream decoded
//! and compared with its source.

use std::io::Read;

use rayon::prelude::*;

use super::padding::{PADDING, RowReads, TAIL_BYTES};
use crate::lzw::{self, Decoder, Dialect, Effort, Filter, Pieces, Tables, Text, Workers};
use crate::model::error::{Result, fail};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::StreamCounts;
use crate::runtime::memory;
use crate::runtime::pool::{Buffer, Pool};

static TABLES: Pool<Tables> = Pool::new();
static DECODERS: Pool<Decoder> = Pool::new();

/// The codes that `data` takes at the fastest effort, counted no further than just above `most`.
pub(crate) fn count_codes(dialect: Dialect, data: &[u8], most: usize) -> usize {
    TABLES.with(Tables::default, |tables| lzw::count_codes(tables, dialect, data, most))
}

/// The stream for `data`, made on all cores. Its caller has to check the file that it goes into.
pub(crate) fn encode_unchecked(dialect: Dialect, effort: Effort, data: impl Text) -> Vec<u8> {
    let mut stream = Vec::new();
    let mut workers = Threads { progress: &Progress::default(), share: 0.0, reported: 0.0 };
    lzw::encode_in_pieces(&mut workers, dialect, effort, data, Pieces::LARGE, &mut stream);
    stream
}

/// One bare LZW stream, made on all threads of the current rayon pool. An `input` under 384 KiB stays
/// on the calling thread, except at [`Effort::Max`]. Of the `options`, it reads `effort` and `progress`.
///
/// The stream does not depend on the number of threads. It has a few more clear codes than that of
/// an [`Encoder`](lzw::Encoder), and so is up to a per cent larger.
///
/// # Errors
///
/// `bad-code-size` where [`Encoder::encode`](lzw::Encoder::encode) fails, `limit-exceeded` if
/// there is not enough memory, or `cancelled`.
pub fn encode_stream(input: &[u8], dialect: Dialect, options: &Options) -> Result<Vec<u8>> {
    if let Err(error) = lzw::check_symbols(dialect, input, 0) {
        fail!(BadCodeSize, "{error}");
    }
    // The pieces grow by doubling and are then joined, so a code of 12 bits takes up to five bytes.
    // There is at most a code for each byte, and they are counted only if that many would not fit.
    let room_for = |codes: usize| memory::check_room(5 * codes as u64);
    room_for(input.len()).or_else(|_| room_for(count_codes(dialect, input, usize::MAX)))?;
    let pieces = if input.len() < 4 << 20 { Pieces::SMALL } else { Pieces::LARGE };
    let mut stream = Vec::new();
    let mut workers = Threads { progress: &options.progress, share: 1.0, reported: 0.0 };
    lzw::encode_in_pieces(&mut workers, dialect, options.effort, input, pieces, &mut stream);
    workers.advance(1.0 - workers.reported);
    options.progress.check()?;
    Ok(stream)
}

/// The most threads that [`encode_stream`] has work for. Below two, it needs no pool.
#[doc(hidden)]
pub fn most_stream_threads(input: &[u8], effort: Effort) -> usize {
    if effort == Effort::Max { usize::MAX } else { Pieces::SMALL.count(input.len()) }
}

/// Lends `task` a decoder whose tables are reused.
pub(crate) fn with_decoder<R>(dialect: Dialect, task: impl FnOnce(&mut Decoder) -> R) -> R {
    let run = |decoder: &mut Decoder| {
        decoder.set_dialect(dialect);
        task(decoder)
    };
    DECODERS.with(|| Decoder::new(dialect), run)
}

/// The thread pool as workers, passing on progress as a share of the whole file.
struct Threads<'a> {
    progress: &'a Progress,
    share: f64,
    reported: f64,
}

impl Workers for Threads<'_> {
    type Bytes = Buffer;

    fn run<T: Send>(
        &mut self,
        count: usize,
        task: impl Fn(&mut Tables, usize) -> T + Sync,
    ) -> Vec<T> {
        let task = |index| TABLES.with(Tables::default, |tables| task(tables, index));
        if count == 1 { vec![task(0)] } else { (0..count).into_par_iter().map(task).collect() }
    }

    fn run_one<T>(&mut self, task: impl FnOnce(&mut Tables) -> T) -> T {
        TABLES.with(Tables::default, task)
    }

    fn advance(&mut self, share: f64) -> Option<()> {
        self.reported += share;
        self.progress.advance(self.share * share);
        self.progress.check().ok()
    }
}

/// Makes streams, and reads each back.
#[derive(Clone, Copy)]
pub(crate) struct CheckedEncoder<'a> {
    pub dialect: Dialect,
    pub effort: Effort,
    /// Whether a long input may be shared between threads, where nothing else divides the work.
    pub in_pieces: bool,
    pub progress: &'a Progress,
    /// The share of the file's work that each byte of input stands for.
    pub share_per_byte: f64,
    /// Set where a stream may need padding.
    pub row_reads: Option<RowReads>,
}

impl<'a> CheckedEncoder<'a> {
    /// An encoder that keeps a stream on one thread, and uses `progress` only to notice a cancellation.
    pub fn new(dialect: Dialect, effort: Effort, progress: &'a Progress) -> Self {
        Self { dialect, effort, in_pieces: false, progress, share_per_byte: 0.0, row_reads: None }
    }

    /// Appends the stream for `data` to `out`, having checked that it decodes to `data`.
    pub fn encode(&self, data: &[u8], out: &mut Vec<u8>) -> Result<StreamCounts> {
        self.progress.check()?;
        let start = out.len();
        let Self { dialect, effort, progress, .. } = *self;
        let share = self.share_per_byte * data.len() as f64;
        let mut workers = Threads { progress, share, reported: 0.0 };
        if self.in_pieces {
            lzw::encode_in_pieces(&mut workers, dialect, effort, data, Pieces::LARGE, out);
        } else {
            lzw::encode_whole(&mut workers, dialect, effort, data, out);
        }
        workers.advance(1.0 - workers.reported);
        self.finish(data, start, out)
    }

    /// `encode` for many `inputs` that are alike. Returns the length and the counts of each stream.
    pub fn encode_each(
        &self,
        inputs: &[&[u8]],
        out: &mut Vec<u8>,
    ) -> Result<Vec<(usize, StreamCounts)>> {
        let Self { dialect, effort, progress, .. } = *self;
        let mut streams = Vec::with_capacity(inputs.len());
        let take = |data: &[u8], stream: &[u8]| -> Result<()> {
            progress.check()?;
            let start = out.len();
            out.extend_from_slice(stream);
            let mut workers =
                Threads { progress, share: self.share_per_byte * data.len() as f64, reported: 0.0 };
            if effort == Effort::Max {
                lzw::improve(&mut workers, dialect, data, out, start);
            }
            workers.advance(1.0 - workers.reported);
            let counts = self.finish(data, start, out)?;
            streams.push((out.len() - start, counts));
            Ok(())
        };
        TABLES.with(Tables::default, |tables| {
            lzw::encode_each(tables, dialect, effort, inputs, take)
        })?;
        Ok(streams)
    }

    /// Reads back the stream at `out[start..]`, and pads it if it needs that.
    fn finish(&self, data: &[u8], start: usize, out: &mut Vec<u8>) -> Result<StreamCounts> {
        let (counts, needs_padding) = read_back(self.dialect, &out[start..], data, self.row_reads)?;
        if needs_padding {
            out.extend(PADDING);
        }
        Ok(counts)
    }

    /// `encode` for rows that first go through a predictor, which is checked too.
    pub fn encode_rows(
        &self,
        filter: Option<Filter>,
        rows: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<StreamCounts> {
        through_predictor(filter, rows, |data| self.encode(data, out))
    }
}

/// Gives `encode` the differences of `rows`, and checks that they lead back to `rows`.
pub(crate) fn through_predictor<R>(
    filter: Option<Filter>,
    rows: &[u8],
    encode: impl FnOnce(&[u8]) -> Result<R>,
) -> Result<R> {
    let Some(filter) = filter else { return encode(rows) };
    let mut differences = Buffer::try_dirty(rows.len() as u64)?;
    filter.apply(rows, &mut differences);
    let result = encode(&differences)?;
    filter.undo(&mut differences);
    confirm(*differences == rows)?;
    Ok(result)
}

/// Fails unless `stream` decodes to `data`. Returns its counts, and whether it needs padding, which it
/// does if one of its last codes starts one of the `row_reads`.
fn read_back(
    dialect: Dialect,
    stream: &[u8],
    data: &[u8],
    row_reads: Option<RowReads>,
) -> Result<(StreamCounts, bool)> {
    let mut done = 0;
    let mut same = true;
    let mut needs_padding = false;
    let compare = |block: &[u8], is_in_tail: bool| {
        same &= data[done..].starts_with(block);
        needs_padding |=
            is_in_tail && !block.is_empty() && row_reads.is_some_and(|reads| reads.start_at(done));
        done += block.len();
    };
    let tail_bytes = if row_reads.is_some() { TAIL_BYTES } else { 0 };
    let expected = Some(data.len() as u64);
    let summary = with_decoder(dialect, |decoder| {
        decoder.decode_with_tail(stream, expected, tail_bytes, compare)
    });
    confirm(same && summary.is_ok_and(|summary| summary.ending == lzw::Ending::EndCode))?;
    Ok((StreamCounts::of(summary.unwrap_or_default()), needs_padding))
}

/// Whether `decoder` gives `data`, and then ends without an error.
pub(crate) fn yields(mut decoder: impl Read, data: &[u8]) -> bool {
    let mut block = Buffer::dirty(data.len().clamp(1, 64 << 10));
    let same = data.chunks(block.len()).all(|expected| {
        let block = &mut block[..expected.len()];
        decoder.read_exact(block).is_ok() && block == expected
    });
    same && decoder.read(&mut [0]).is_ok_and(|more| more == 0)
}

/// Fails with `self-check-failed` unless a new stream gave the `same` bytes as its source.
pub(crate) fn confirm(same: bool) -> Result<()> {
    if !same {
        fail!(
            SelfCheckFailed,
            "a new stream did not decode to its source. This is a bug or a hardware fault, please report it"
        );
    }
    Ok(())
}

/// The stream for `rows`, not read back: for trials and statistics only.
pub(crate) fn trial(
    dialect: Dialect,
    effort: Effort,
    filter: Option<Filter>,
    rows: &[u8],
) -> Buffer {
    TABLES.with(Tables::default, |tables| {
        trial_with(filter, rows, |data, out| lzw::encode_whole(tables, dialect, effort, data, out))
    })
}

/// `trial`, with any codec.
pub(crate) fn trial_with(
    filter: Option<Filter>,
    rows: &[u8],
    encode: impl FnOnce(&[u8], &mut Vec<u8>),
) -> Buffer {
    let differences = filter.map(|filter| {
        let mut differences = Buffer::dirty(rows.len());
        filter.apply(rows, &mut differences);
        differences
    });
    let mut stream = Buffer::empty();
    encode(differences.as_ref().map_or(rows, |differences| differences), &mut stream);
    stream
}

#[test]
fn reading_back_catches_a_wrong_stream() {
    let stream = trial(Dialect::TIFF, Effort::Fast, None, b"abcabc");
    assert!(read_back(Dialect::TIFF, &stream, b"abcabc", None).is_ok());
    for other in [&b"abcabd"[..], b"abcab", b"abcabca"] {
        let error = read_back(Dialect::TIFF, &stream, other, None).unwrap_err();
        assert_eq!(error.code(), crate::model::finding::FindingCode::SelfCheckFailed);
    }
}
