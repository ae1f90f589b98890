//! The decoder: control codes, code widths, and how a stream ends.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::ahead::{Ahead, Helpers, Segment};
use super::expand::{Refusal, Strings};
use super::unpack::{BATCH, code_at, unpack};
use super::{Ending, Summary};
use crate::cpu::Cpu;
use crate::dialect::{Dialect, TABLE_SIZE};
use crate::error::Error;

/// Room for new output each time the window is compacted. Small enough to stay in the cache.
const WINDOW_BLOCK: usize = 128 << 10;

/// Why `Decoder::run` stopped. Only a clear or end code is consumed.
#[derive(Clone, Copy)]
enum Stop {
    NeedInput,
    NeedRoom(usize),
    Unknown(usize),
    /// At a clear code, as `pause_from` asks.
    Paused,
    End,
}

/// What `Decoder::next_block` needs next.
#[derive(Clone, Copy)]
pub(crate) enum Status {
    More,
    NeedInput,
    Done(Result<(), Error>),
}

/// A decoder. It owns its tables, so reuse it for many streams.
pub struct Decoder {
    dialect: Dialect,
    cpu: Cpu,
    strings: Strings,
    /// The output, where the caller gives no slice for all of it.
    pub(crate) window: Vec<u8>,
    codes: Box<[u32; BATCH]>,
    /// Codes since the last clear.
    index: usize,
    pub(crate) summary: Summary,
    ahead: Option<Ahead>,
    /// The first clear code that ends at or after this bit stops a run.
    pause_from: u64,
    is_paused: bool,
}

impl fmt::Debug for Decoder {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Decoder").field("dialect", &self.dialect).finish_non_exhaustive()
    }
}

impl Decoder {
    /// A decoder for streams of one dialect.
    pub fn new(dialect: Dialect) -> Self {
        Self::with_cpu(dialect, Cpu::detect())
    }

    pub(crate) fn with_cpu(dialect: Dialect, cpu: Cpu) -> Self {
        let (strings, codes) = (Strings::new(), Box::new([0; BATCH]));
        Self {
            dialect,
            cpu,
            strings,
            window: Vec::new(),
            codes,
            index: 0,
            summary: Summary::default(),
            ahead: None,
            pause_from: u64::MAX,
            is_paused: false,
        }
    }

    /// Changes the dialect and keeps the tables.
    pub fn set_dialect(&mut self, dialect: Dialect) {
        self.dialect = dialect;
    }

    /// Decodes exactly `output.len()` bytes. Once they are there, any ending is accepted, as
    /// libtiff and browsers do; the summary says which it was.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidCode`], [`Error::Truncated`] or [`Error::EarlyEnd`], if that comes before
    /// the last byte.
    pub fn decode_exact(&mut self, input: &[u8], output: &mut [u8]) -> Result<Summary, Error> {
        if self.ahead.is_none() {
            return self.decode_exact_alone(input, output);
        }
        let expected = output.len() as u64;
        let mut rest = output;
        self.decode_blocks(input, Some(expected), |block| {
            let filled = rest.split_off_mut(..block.len());
            filled.expect("no more than the expected length").copy_from_slice(block);
        })
    }

    /// Decodes a stream of unknown length and appends it to `output`. It must end with the end
    /// code, with one that is a bit too narrow, or with just the padding of its last byte.
    ///
    /// A stream may expand more than 2,000 times, so give one from a stranger to
    /// [`decode_at_most`](Self::decode_at_most).
    ///
    /// # Errors
    ///
    /// [`Error::InvalidCode`] or [`Error::Truncated`]. What was decoded up to there has been
    /// appended.
    pub fn decode(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<Summary, Error> {
        self.decode_at_most(input, output, usize::MAX)
    }

    /// [`decode`](Self::decode), which stops rather than append more than `limit` bytes.
    ///
    /// # Errors
    ///
    /// Those of `decode`, or [`Error::TooLong`] with the first `limit` bytes appended.
    pub fn decode_at_most(
        &mut self,
        input: &[u8],
        output: &mut Vec<u8>,
        limit: usize,
    ) -> Result<Summary, Error> {
        self.start();
        let mut room = limit;
        loop {
            let (block, status) = self.next_block(input, 0, true, None);
            let block = &self.window[block];
            output.extend_from_slice(&block[..block.len().min(room)]);
            room = room.checked_sub(block.len()).ok_or(Error::TooLong { limit })?;
            if let Status::Done(result) = status {
                return result.map(|()| self.summary);
            }
        }
    }
}

/// The methods for `lzwimg`: see the module `internal`.
#[doc(hidden)]
impl Decoder {
    /// The same decoder, but it shares its streams with `helpers`.
    #[must_use]
    pub fn with_helpers(self, helpers: impl Helpers + 'static) -> Self {
        Self { ahead: Some(Ahead::new(Box::new(helpers))), ..self }
    }

    /// `decode_exact` for a decoder without helpers. A program that calls only this is smaller.
    pub fn decode_exact_alone(
        &mut self,
        input: &[u8],
        output: &mut [u8],
    ) -> Result<Summary, Error> {
        self.start();
        let stop = self.run(input, 0, output);
        self.conclude(stop, output, output.len() as u64)
    }

    /// Fills `output` from the cycle that starts at `bit`, as far as the codes go.
    pub fn decode_from(&mut self, input: &[u8], bit: usize, output: &mut [u8]) -> usize {
        self.start();
        self.summary.bits = bit as u64;
        if let Stop::NeedRoom(code) = self.run(input, 0, output) {
            self.strings.write_prefix(code, output);
            return output.len();
        }
        self.strings.filled()
    }

    /// Does a helper's work on one segment.
    pub fn decode_segment(&mut self, segment: &mut Segment) {
        self.start();
        (self.summary.bits, self.pause_from) = (segment.start as u64, segment.end as u64);
        segment.make_room();
        let stop = self.run(&segment.input, 0, &mut segment.bytes);
        segment.summary = matches!(stop, Stop::Paused).then_some(self.summary);
    }

    /// Decodes in constant memory, and hands the output to `take` block by block.
    pub fn decode_blocks(
        &mut self,
        input: &[u8],
        expected: Option<u64>,
        mut take: impl FnMut(&[u8]),
    ) -> Result<Summary, Error> {
        self.decode_with_tail(input, expected, 0, |block, _| take(block))
    }

    /// Like `decode_blocks`, but the last `tail_bytes` of `input` are fed one at a time, so that each
    /// of their codes is a block of its own. `take` is told whether a block is one of those. Where the
    /// other blocks begin depends on what the decoder did before.
    pub fn decode_with_tail(
        &mut self,
        input: &[u8],
        expected: Option<u64>,
        tail_bytes: usize,
        mut take: impl FnMut(&[u8], bool),
    ) -> Result<Summary, Error> {
        self.start();
        let tail_start = input.len().saturating_sub(tail_bytes);
        let mut fed = tail_start;
        loop {
            let (block, status) = self.next_block(&input[..fed], 0, fed == input.len(), expected);
            take(&self.window[block], fed > tail_start);
            match status {
                Status::Done(result) => return result.map(|()| self.summary),
                Status::NeedInput => fed += 1,
                Status::More => {}
            }
        }
    }

    /// What the last stream showed, up to its end or its error.
    pub fn summary(&self) -> Summary {
        self.summary
    }
}

impl Decoder {
    /// How much input to read at a time. Helpers need enough to find the end of a segment.
    #[cfg(feature = "std")]
    pub(crate) fn preferred_input_len(&self) -> usize {
        const BLOCK: usize = 64 << 10;
        if self.ahead.is_some() { BLOCK + super::ahead::INPUT_BYTES } else { BLOCK }
    }

    /// Makes the next segment that the helpers decode the window. Returns its length.
    fn take_segment(&mut self, expected: Option<u64>) -> Option<usize> {
        let before = self.summary;
        let segment = self.ahead.as_mut()?.next()?;
        let first_bit = segment.skipped_bits;
        let room = expected.map_or(u64::MAX, |expected| expected - before.decoded);
        let found = segment.summary.filter(|found| found.decoded < room)?;
        core::mem::swap(&mut self.window, &mut segment.bytes);
        self.strings.reset(self.dialect);
        self.summary.decoded += found.decoded;
        self.summary.codes += found.codes;
        self.summary.clears += found.clears;
        self.summary.bits = first_bit + found.bits;
        if let (None, Some(bit)) = (before.deferred_clear_bit, found.deferred_clear_bit) {
            self.summary.deferred_clear_bit = Some(first_bit + bit);
            self.summary.decoded_before_deferring = before.decoded + found.decoded_before_deferring;
        }
        Some(found.decoded as usize)
    }

    /// Decodes into the window, and returns the part of it that is new. `input` begins at byte
    /// `skipped` of the stream, and `last` says that no more follows.
    pub(crate) fn next_block(
        &mut self,
        input: &[u8],
        skipped: u64,
        last: bool,
        expected: Option<u64>,
    ) -> (Range<usize>, Status) {
        if self.is_paused
            && let Some(ahead) = &mut self.ahead
        {
            if !ahead.feed(self.dialect, self.cpu, input, skipped, last, self.summary.bits) {
                return (0..0, Status::NeedInput);
            }
            if let Some(len) = self.take_segment(expected) {
                return (0..len, Status::More);
            }
            self.decode_next_segment_here();
        }
        let mut window = core::mem::take(&mut self.window);
        let wanted = expected.map(|expected| expected - self.summary.decoded);
        if window.len() - self.strings.filled() <= TABLE_SIZE {
            self.strings.compact(&mut window);
            // An icon should not pay for memory that it does not fill.
            let most = WINDOW_BLOCK as u64;
            let block = wanted.map_or(most, |wanted| most.min(wanted.saturating_add(256))) as usize;
            // The room grows with what is kept, so that all the compacting takes linear time.
            window.resize(window.len().max(2 * self.strings.filled() + block), 0);
        }
        let start = self.strings.filled();
        let end = wanted
            .filter(|&wanted| wanted <= (window.len() - start) as u64)
            .map(|wanted| start + wanted as usize);
        let limit = end.unwrap_or(window.len());
        let stop = self.run(input, skipped, &mut window[..limit]);
        // Only the end of the data tells a narrow end code from an invalid one.
        let near_end = self.summary.bits / 8 + 4 > skipped + input.len() as u64;
        let status = match (stop, expected) {
            (Stop::Paused, _) => Status::More,
            (Stop::NeedRoom(_), _) if end.is_none() => Status::More,
            (Stop::NeedInput | Stop::Unknown(_), _) if near_end && !last => Status::NeedInput,
            (_, Some(expected)) => {
                Status::Done(self.conclude(stop, &mut window[..limit], expected).map(drop))
            }
            (_, None) => Status::Done(self.conclude_open(stop, input, skipped).map(drop)),
        };
        self.window = window;
        match (status, end) {
            // A last string that was cut to fit is not counted in `filled`.
            (Status::Done(Ok(())), Some(end)) => (start..end, status),
            _ => (start..self.strings.filled(), status),
        }
    }

    pub(crate) fn start(&mut self) {
        self.strings.reset(self.dialect);
        self.index = 0;
        self.summary = Summary::default();
        self.decode_next_segment_here();
    }

    /// Drops the helpers' work, and lets this thread decode a whole segment before they get more.
    /// Otherwise a stream that they cannot decode would be handed to them at every clear code.
    fn decode_next_segment_here(&mut self) {
        self.is_paused = false;
        self.pause_from = self.ahead.as_mut().map_or(u64::MAX, |ahead| {
            ahead.discard();
            self.summary.bits + ahead.segment_bits as u64
        });
    }

    /// Decodes as far as it can. `input` begins at byte `skipped` of the stream.
    fn run(&mut self, input: &[u8], skipped: u64, output: &mut [u8]) -> Stop {
        loop {
            let bit = (self.summary.bits - 8 * skipped) as usize;
            let (width, width_end) = self.dialect.width_run(self.index);
            let available =
                (input.len().saturating_mul(8) - bit).min(BATCH * width as usize) as u32 / width;
            self.summary.end_bit = self.summary.bits;
            if available == 0 {
                return Stop::NeedInput;
            }
            let code = code_at(self.dialect.order, input, bit, width) as usize;
            self.summary.no_initial_clear |=
                self.summary.bits == 0 && code != self.dialect.clear_code();
            if code == self.dialect.clear_code() {
                self.summary.bits += u64::from(width);
                self.summary.clears += 1;
                self.strings.clear();
                self.index = 0;
                self.is_paused = self.summary.bits >= self.pause_from;
                if self.is_paused {
                    return Stop::Paused;
                }
                continue;
            }
            if code == self.dialect.end_code() {
                self.summary.bits += u64::from(width);
                return Stop::End;
            }
            let mut count = (available as usize).min(width_end - self.index);
            let here = (Some(self.summary.bits), self.summary.decoded);
            let room = self.strings.room();
            if room > 0 {
                count = count.min(room);
            }
            unpack(self.cpu, self.dialect.order, input, bit, width, &mut self.codes, count);
            let (expanded, refusal) = self.expand(count, width, output);
            if room == 0 && expanded > 0 && self.summary.deferred_clear_bit.is_none() {
                (self.summary.deferred_clear_bit, self.summary.decoded_before_deferring) = here;
            }
            if let Some(stop) = refusal {
                self.summary.end_bit = self.summary.bits;
                return stop;
            }
        }
    }

    /// Expands unpacked codes up to the first control code.
    fn expand(&mut self, count: usize, width: u32, output: &mut [u8]) -> (usize, Option<Stop>) {
        let before = self.strings.filled();
        let mut done = self.strings.expand_many(self.cpu, &self.codes[..count], output);
        let mut stop = None;
        for code in self.codes[done..count].iter().map(|&code| code as usize) {
            if self.dialect.is_control(code as u32) {
                break;
            }
            stop = self.strings.expand_one(code, output).err().map(|refusal| match refusal {
                Refusal::Unknown => Stop::Unknown(code),
                Refusal::NoRoom => Stop::NeedRoom(code),
            });
            if stop.is_some() {
                break;
            }
            done += 1;
        }
        self.index = (self.index + done).min(1 << 16);
        self.summary.codes += done as u64;
        self.summary.bits += done as u64 * u64::from(width);
        self.summary.decoded += (self.strings.filled() - before) as u64;
        (done, stop)
    }

    /// Judges the final stop of a stream whose `expected` bytes end where `output` ends.
    fn conclude(&mut self, stop: Stop, output: &mut [u8], expected: u64) -> Result<Summary, Error> {
        let Summary { decoded, end_bit: bit, .. } = self.summary;
        self.summary.ending = match stop {
            Stop::NeedRoom(code) => {
                self.strings.write_prefix(code, output);
                self.summary.decoded = expected;
                Ending::ExtraData
            }
            Stop::End if decoded < expected => {
                return Err(Error::EarlyEnd { bit, decoded, expected });
            }
            Stop::End => Ending::EndCode,
            _ if decoded < expected => return Err(self.damage(stop)),
            _ => Ending::NoEndCode,
        };
        Ok(self.summary)
    }

    /// Judges the final stop of a stream of unknown length, whose data ends where `input` ends.
    fn conclude_open(&mut self, stop: Stop, input: &[u8], skipped: u64) -> Result<Summary, Error> {
        if !matches!(stop, Stop::End) {
            let bit = (self.summary.bits - 8 * skipped) as usize;
            let left = input.len().saturating_mul(8) - bit;
            let narrow = self.dialect.width_run(self.index).0 - 1;
            let peek = |width| code_at(self.dialect.order, input, bit, width) as usize;
            let padding = left < 8 && peek(8) == 0 && self.summary.bits > 0;
            // Some writers forget to widen the end code when it is the first code of a new width.
            let widened = self.index > 0 && self.dialect.width_run(self.index - 1).0 == narrow;
            let fits = (narrow as usize..narrow as usize + 8).contains(&left);
            let is_narrow_end = widened && fits && peek(narrow) == self.dialect.end_code();
            if !padding && !is_narrow_end {
                return Err(self.damage(stop));
            }
            self.summary.ending = Ending::NoEndCode;
        }
        Ok(self.summary)
    }

    fn damage(&self, stop: Stop) -> Error {
        let Summary { decoded, end_bit: bit, .. } = self.summary;
        match stop {
            Stop::Unknown(code) => Error::InvalidCode {
                code: code as u16,
                highest: self.strings.highest_code() as u16,
                bit,
                decoded,
            },
            _ => Error::Truncated { bit, decoded },
        }
    }
}
