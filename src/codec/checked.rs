//! LZW as the containers use it: pooled tables, all cores, and every new stream read back.

use rayon::prelude::*;

use super::predictor::Filter;
use crate::error::{Result, fail};
use crate::lzw::{self, Decoder, Dialect, Effort, Tables, Workers};
use crate::options::{Options, Progress};
use crate::report::StreamCounts;
use crate::runtime::pool::{Buffer, Pool};

static TABLES: Pool<Tables> = Pool::new();
static DECODERS: Pool<Decoder> = Pool::new();

pub(crate) fn with_decoder<R>(dialect: Dialect, task: impl FnOnce(&mut Decoder) -> R) -> R {
    DECODERS.with(
        || Decoder::new(dialect),
        |decoder| {
            decoder.set_dialect(dialect);
            task(decoder)
        },
    )
}

/// The thread pool as workers, passing on progress as a share of the whole file.
struct Threads<'a> {
    progress: &'a Progress,
    share: f64,
    reported: f64,
}

impl Workers for Threads<'_> {
    fn run<T: Send>(
        &mut self,
        count: usize,
        task: impl Fn(&mut Tables, usize) -> T + Sync,
    ) -> Vec<T> {
        let task = |index| TABLES.with(Tables::default, |tables| task(tables, index));
        if count == 1 { vec![task(0)] } else { (0..count).into_par_iter().map(task).collect() }
    }

    fn advance(&mut self, share: f64) {
        self.reported += share;
        self.progress.advance(self.share * share);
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
    /// The last bytes of a stream for whose codes `Checked::last_code_starts` is wanted.
    pub tail_bytes: usize,
}

impl<'a> CheckedEncoder<'a> {
    /// One that reports no progress, and keeps a stream on one thread.
    pub fn new(dialect: Dialect, options: &'a Options) -> Self {
        Self {
            dialect,
            effort: options.effort,
            in_pieces: false,
            progress: &options.progress,
            share_per_byte: 0.0,
            tail_bytes: 0,
        }
    }

    /// Appends the stream for `data` to `out`, having checked that it decodes to `data`.
    pub fn encode(&self, data: &[u8], out: &mut Vec<u8>) -> Result<Checked> {
        let start = out.len();
        let mut workers = Threads {
            progress: self.progress,
            share: self.share_per_byte * data.len() as f64,
            reported: 0.0,
        };
        let encode = if self.in_pieces { lzw::encode_in_pieces } else { lzw::encode_whole };
        encode(&mut workers, self.dialect, self.effort, data, out);
        workers.advance(1.0 - workers.reported);
        read_back(self.dialect, &out[start..], data, self.tail_bytes)
    }

    /// `encode` for rows that first go through a predictor, which is checked too.
    pub fn encode_rows(
        &self,
        filter: Option<Filter>,
        rows: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<Checked> {
        let Some(filter) = filter else { return self.encode(rows, out) };
        let mut differences = Buffer::stale(rows.len());
        filter.apply(rows, &mut differences);
        let checked = self.encode(&differences, out)?;
        filter.undo(&mut differences);
        confirm(*differences == rows).map(|()| checked)
    }
}

/// What reading a new stream back showed.
#[derive(Debug)]
pub(crate) struct Checked {
    pub counts: StreamCounts,
    /// Where in the data the strings of the codes in the stream's tail start.
    pub last_code_starts: Vec<usize>,
}

fn read_back(dialect: Dialect, stream: &[u8], data: &[u8], tail_bytes: usize) -> Result<Checked> {
    let mut done = 0;
    let mut same = true;
    let mut last_code_starts = Vec::new();
    let compare = |block: &[u8]| {
        same &= data[done..].starts_with(block);
        if tail_bytes > 0 && !block.is_empty() {
            last_code_starts.insert(0, done);
            last_code_starts.truncate(tail_bytes);
        }
        done += block.len();
    };
    let expected = Some(data.len() as u64);
    let summary = with_decoder(dialect, |decoder| {
        decoder.decode_with_tail(stream, expected, tail_bytes, compare)
    });
    confirm(same && summary.is_ok_and(|summary| summary.ending == lzw::Ending::EndCode))?;
    Ok(Checked { counts: StreamCounts::of(summary.unwrap_or_default()), last_code_starts })
}

pub(crate) fn confirm(same: bool) -> Result<()> {
    if !same {
        fail!(
            SelfCheckFailed,
            "a new stream did not decode to its source; this is a bug or a hardware fault, please report it"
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
    let differences = filter.map(|filter| {
        let mut differences = Buffer::stale(rows.len());
        filter.apply(rows, &mut differences);
        differences
    });
    let mut stream = Buffer::empty();
    let data = differences.as_ref().map_or(rows, |differences| differences);
    TABLES.with(Tables::default, |tables| {
        lzw::encode_whole(tables, dialect, effort, data, &mut stream)
    });
    stream
}

#[test]
fn reading_back_catches_a_wrong_stream() {
    let stream = trial(Dialect::TIFF, Effort::Fast, None, b"abcabc");
    assert!(read_back(Dialect::TIFF, &stream, b"abcabc", 0).is_ok());
    for other in [&b"abcabd"[..], b"abcab", b"abcabca"] {
        assert_eq!(
            read_back(Dialect::TIFF, &stream, other, 0).unwrap_err().code(),
            crate::finding::FindingCode::SelfCheckFailed
        );
    }
}
