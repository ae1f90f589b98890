//! A stream's bits, most significant first, taken from a whole word at a time.

/// A line end is at least this many zeros, and then a one.
pub(super) const LINE_END_ZEROS: u32 = 11;

/// Past the stream's end it gives zeros, as libtiff does.
#[derive(Clone, Copy)]
pub(super) struct Bits<'a> {
    stream: &'a [u8],
    /// The next `left` bits are at its top, and zeros are below them.
    word: u64,
    left: u32,
    /// The position of the first bit that is not in `word`.
    word_end: u64,
}

impl<'a> Bits<'a> {
    /// No code is longer.
    pub const LONGEST_CODE: u32 = 13;

    pub fn at(stream: &'a [u8], position: u64) -> Self {
        let rest = stream.get((position / 8) as usize..).unwrap_or_default();
        let bytes = rest
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
        let used = (position % 8) as u32;
        let left = 64 - used;
        let word_end = position + u64::from(left);
        Self { stream, word: u64::from_be_bytes(bytes) << used, left, word_end }
    }

    pub fn position(&self) -> u64 {
        self.word_end - u64::from(self.left)
    }

    pub fn is_used_up(&self) -> bool {
        self.position() >= 8 * self.stream.len() as u64
    }

    /// The next `count` bits, which are at most `LONGEST_CODE`.
    #[inline(always)]
    pub fn peek(&mut self, count: u32) -> usize {
        if self.left < Self::LONGEST_CODE {
            *self = Self::at(self.stream, self.position());
        }
        (self.word >> (64 - count)) as usize
    }

    /// Passes over bits that `peek` has shown.
    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.word <<= count;
        self.left -= count;
    }

    pub fn take(&mut self, count: u32) -> usize {
        let bits = self.peek(count);
        self.skip(count);
        bits
    }

    pub fn is_at_line_end(&mut self) -> bool {
        self.peek(LINE_END_ZEROS) == 0
    }

    /// Goes on to the zeros of the next line end, or to those past the stream's end.
    pub fn seek_line_end(&mut self) {
        while !self.is_at_line_end() {
            self.skip(self.word.leading_zeros() + 1);
        }
    }

    /// Passes over zeros and the one after them. Returns false if the stream ends first.
    pub fn finish_line_end(&mut self) -> bool {
        while self.peek(Self::LONGEST_CODE) == 0 {
            if self.is_used_up() {
                return false;
            }
            self.skip(Self::LONGEST_CODE);
        }
        self.skip(self.word.leading_zeros() + 1);
        true
    }
}
