//! Gets as many bytes as a damaged LZW stream still gives, and says how far each can be trusted.
//!
//! A *cycle* is the codes from one clear code to the next, and decodes without those before it. The
//! stream's start is decoded up to the damage. After the damage we search for cycles that lead unbroken
//! to the end code, and place their bytes by counting back from the last one.

use std::ops::Range;

use super::checked::with_decoder;
use super::diagnosis::FLUSH_BYTES;
use crate::lzw::{Close, Cycle, Cycles, Dialect};

/// Random bits often look like a short cycle. They look like one of so many codes only about once in
/// 10^8 times.
const PROVEN_CODES: usize = 64;
/// Codes that the search may read for each byte of the stream.
const SEARCH_WORK: usize = 64;

/// The bytes before `doubtful` are exact. So are those after `lost`, if `tail_is_exact`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Salvage {
    /// Ends where `lost` starts.
    pub doubtful: Range<usize>,
    /// These are zero.
    pub lost: Range<usize>,
    pub tail_is_exact: bool,
}

impl Salvage {
    /// Of `len` bytes the first `decoded` are there, and the first `exact` of those are right.
    pub fn of_start(exact: usize, decoded: usize, len: usize) -> Self {
        Self { doubtful: exact..decoded, lost: decoded..len, tail_is_exact: true }
    }

    pub fn is_whole(&self) -> bool {
        self.doubtful.is_empty() && self.lost.is_empty()
    }

    /// The doubtful ranges among `len` bytes.
    pub fn doubts(&self, len: usize) -> [Range<usize>; 2] {
        let tail = if self.tail_is_exact { len } else { self.lost.end };
        [self.doubtful.clone(), tail..len]
    }
}

/// Fills `out` from `stream`. `is_cut` says that the stream is known to have lost its end.
pub(crate) fn salvage(dialect: Dialect, stream: &[u8], is_cut: bool, out: &mut [u8]) -> Salvage {
    let len = out.len();
    let mut cycles = Cycles::new(dialect, stream);
    let head = Chain::follow(&mut cycles, 0);
    let mut decoded = with_decoder(dialect, |decoder| decoder.decode_from(stream, 0, out));
    if head.bytes == len as u64 {
        return Salvage::of_start(len, len, len);
    }
    let (exact, search_from) = match (head.blanked, head.last.close) {
        (Some(blanked), _) => (blanked.bytes_before, Some(blanked.bit)),
        (None, Close::Cut) if is_cut && head.bytes < len as u64 => (head.bytes, None),
        // Every code is valid and only the length is wrong, so the fault may be anywhere.
        (None, Close::End) if is_stream_end(stream, head.last) => (0, None),
        (None, _) => (head.proven.bytes_before, Some(head.proven.bit)),
    };
    // A stream that gives too much before the damage has another fault, which may be anywhere.
    let exact = if exact > len as u64 { 0 } else { exact as usize };
    let tail = match search_from {
        Some(bit) if !is_cut => find_tail(&mut cycles, stream, bit),
        _ => None,
    };
    let mut tail_start = len;
    if let Some((bit, bytes)) = tail
        && bytes <= (len - exact) as u64
    {
        tail_start = len - bytes as usize;
        with_decoder(dialect, |decoder| decoder.decode_from(stream, bit, &mut out[tail_start..]));
        decoded = decoded.min(tail_start);
    }
    out[decoded..tail_start].fill(0);
    Salvage { doubtful: exact..decoded, lost: decoded..tail_start, tail_is_exact: true }
}

/// The start of a cycle in a chain.
#[derive(Clone, Copy)]
struct Mark {
    bit: usize,
    bytes_before: u64,
}

/// Cycles that follow one another, up to one that no clear code closes.
struct Chain {
    last: Cycle,
    bytes: u64,
    codes: usize,
    /// The last cycle that is long enough to be real. Damage that ends the chain is not before it.
    proven: Mark,
    /// Where the damage starts at the earliest, if a cycle looks blanked.
    blanked: Option<Mark>,
    /// The first cycle that is long enough to be real, and after which none looks blanked.
    sound: Option<Mark>,
}

impl Chain {
    fn follow(cycles: &mut Cycles, bit: usize) -> Self {
        let proven = Mark { bit, bytes_before: 0 };
        let last = cycles.at(bit);
        let mut chain = Self { last, bytes: 0, codes: 0, proven, blanked: None, sound: None };
        loop {
            let cycle = chain.last;
            let here = Mark { bit: cycle.start, bytes_before: chain.bytes };
            // A stretch of overwritten, equal bytes reads as valid codes, so those codes prove nothing.
            if cycle.before_blank.unwrap_or(cycle.codes) >= PROVEN_CODES {
                chain.proven = here;
                chain.sound.get_or_insert(here);
            }
            if cycle.before_blank.is_some() {
                chain.blanked.get_or_insert(chain.proven);
                chain.sound = None;
            }
            chain.bytes += cycle.bytes;
            chain.codes += cycle.codes + 1;
            if cycle.close != Close::Clear {
                return chain;
            }
            chain.last = cycles.at(cycle.end);
        }
    }
}

fn is_stream_end(stream: &[u8], last: Cycle) -> bool {
    let rest = stream.get(last.end.div_ceil(8) + FLUSH_BYTES as usize..).unwrap_or_default();
    last.close == Close::End && rest.iter().all(|&byte| byte == 0)
}

/// The first bit after `damaged` from which sound cycles reach the end code, and their bytes.
fn find_tail(cycles: &mut Cycles, stream: &[u8], damaged: usize) -> Option<(usize, u64)> {
    let mut work = stream.len().saturating_mul(SEARCH_WORK);
    let mut bit = damaged + 1;
    while bit < stream.len().saturating_mul(8) {
        if cycles.follows_clear(bit) {
            let chain = Chain::follow(cycles, bit);
            work = work.checked_sub(chain.codes)?;
            if let Some(sound) = chain.sound
                && is_stream_end(stream, chain.last)
            {
                return Some((sound.bit, chain.bytes - sound.bytes_before));
            }
            bit = chain.proven.bit;
        }
        bit += 1;
    }
    None
}
