//! What differs between the LZW of GIF, TIFF and PDF.

use super::error::Error;

pub(crate) const MAX_WIDTH: u32 = 12;
/// The most codes that a table holds.
pub const TABLE_SIZE: usize = 1 << MAX_WIDTH;
/// No stream decodes to more than this many times its size: 4096 bytes from 12 bits.
pub const MAX_EXPANSION: u64 = 2731;

/// Which end of a byte a code starts in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BitOrder {
    LsbFirst,
    MsbFirst,
}

/// The rules of one kind of LZW stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    pub(crate) order: BitOrder,
    min_code_size: u8,
    early_change: bool,
    #[doc(hidden)]
    pub may_defer_clear: bool,
    /// The limit on the codes of a cycle whose clear is deferred.
    most_codes: Option<u16>,
    may_clear_before_widening: bool,
    may_use_last_entry: bool,
}

impl Dialect {
    /// TIFF 6.0: most significant bit first, and codes widen one code early.
    pub const TIFF: Self = Self::pdf(true);

    /// Strips from before TIFF 6.0: least significant bit first, and no early change.
    pub const OLD_TIFF: Self = Self { order: BitOrder::LsbFirst, ..Self::pdf(false) };

    /// PDF's `LZWDecode` filter, with its `EarlyChange` parameter.
    pub const fn pdf(early_change: bool) -> Self {
        Self {
            order: BitOrder::MsbFirst,
            min_code_size: 8,
            early_change,
            may_defer_clear: false,
            most_codes: None,
            may_clear_before_widening: true,
            may_use_last_entry: true,
        }
    }

    /// GIF: least significant bit first. Sizes 1 to 11 can be read, and 2 to 8 written.
    ///
    /// # Errors
    ///
    /// [`Error::CodeSize`] for a size outside 1 to 11.
    pub const fn gif(min_code_size: u8) -> Result<Self, Error> {
        if min_code_size < 1 || min_code_size > 11 {
            return Err(Error::CodeSize { size: min_code_size });
        }
        Ok(Self { min_code_size, may_defer_clear: true, ..Self::OLD_TIFF })
    }

    /// The same dialect, but the encoder always clears a full table. Some GIF readers need that.
    #[must_use]
    pub const fn without_deferred_clear(self) -> Self {
        Self { may_defer_clear: false, ..self }
    }

    /// The same dialect, but a clear is deferred only while its cycle has at most so many `codes`.
    /// That must be no fewer than fill the table.
    #[doc(hidden)]
    #[must_use]
    pub const fn with_most_codes(self, codes: u16) -> Self {
        Self { most_codes: Some(codes), ..self }
    }

    /// The same dialect, but no clear code is the last code of its width. `Writer` ignores this.
    #[doc(hidden)]
    #[must_use]
    pub const fn without_clear_before_widening(self) -> Self {
        Self { may_clear_before_widening: false, ..self }
    }

    /// The same dialect, but the encoder leaves the table's last entry unused.
    #[doc(hidden)]
    #[must_use]
    pub const fn without_last_entry(self) -> Self {
        Self { may_use_last_entry: false, ..self }
    }

    /// The most codes that the encoder may write between two clear codes.
    #[doc(hidden)]
    #[inline]
    pub fn most_codes(self) -> usize {
        if self.may_defer_clear {
            self.most_codes.map_or(usize::MAX, usize::from)
        } else {
            self.cycle_codes()
        }
    }

    /// Whether a cycle of so many `codes` may end in a clear code.
    #[inline]
    pub(crate) fn may_clear_after(self, codes: usize) -> bool {
        self.may_clear_before_widening || self.width_run(codes).1 != codes + 1
    }

    /// The number of bits in a symbol.
    pub const fn min_code_size(self) -> u8 {
        self.min_code_size
    }

    /// The code that empties the table, which is also the number of symbols.
    #[doc(hidden)]
    #[inline]
    pub const fn clear_code(self) -> usize {
        1 << self.min_code_size
    }

    #[inline]
    pub(crate) const fn end_code(self) -> usize {
        self.clear_code() + 1
    }

    /// Whether `code` is the clear code or the end code, which differ only in their lowest bit.
    #[inline]
    pub(crate) const fn is_control(self, code: u32) -> bool {
        code & !1 == self.clear_code() as u32
    }

    /// The code of the first string that a table learns.
    #[doc(hidden)]
    #[inline]
    pub const fn first_free(self) -> usize {
        self.clear_code() + 2
    }

    /// How many codes the encoder writes between a clear code and a full table.
    #[doc(hidden)]
    #[inline]
    pub const fn cycle_codes(self) -> usize {
        // libtiff stops two entries short, so that is what TIFF and PDF readers are tested on.
        let spare = match self.order {
            BitOrder::MsbFirst => 2,
            // Only a deferred clear could put the last entry to use.
            BitOrder::LsbFirst if self.may_defer_clear && !self.may_use_last_entry => 1,
            BitOrder::LsbFirst => 0,
        };
        TABLE_SIZE - spare - self.first_free()
    }

    /// The width of the code that follows `index` codes after a clear, and the index at which
    /// that width ends.
    #[inline]
    pub(crate) fn width_run(self, index: usize) -> (u32, usize) {
        let offset = if self.early_change { self.first_free() } else { self.first_free() - 1 };
        let width = (offset + index.min(TABLE_SIZE)).ilog2() + 1;
        if width >= MAX_WIDTH { (MAX_WIDTH, usize::MAX) } else { (width, (1 << width) - offset) }
    }

    /// The bits that `codes` codes take after a clear, with the clear or end code that follows.
    #[doc(hidden)]
    #[inline]
    pub fn cycle_bits(self, codes: usize) -> u64 {
        let mut index = 0;
        let mut bits = 0;
        while index <= codes {
            let (width, end) = self.width_run(index);
            let end = end.min(codes + 1);
            bits += u64::from(width) * (end - index) as u64;
            index = end;
        }
        bits
    }

    /// The bits per byte of a cycle that covers so many `bytes` with so many `codes`.
    pub(crate) fn rate(self, codes: usize, bytes: usize) -> f64 {
        self.cycle_bits(codes) as f64 / bytes as f64
    }

    /// The bits of a stream of so many `codes`, whose table is cleared whenever it is full.
    #[doc(hidden)]
    pub fn stream_bits(self, codes: usize) -> u64 {
        let capacity = self.cycle_codes();
        (codes / capacity) as u64 * self.cycle_bits(capacity) + self.cycle_bits(codes % capacity)
    }

    /// For each width below the widest, the most codes that a cycle can have before its codes widen.
    pub(crate) fn early_cycles(self) -> impl Iterator<Item = usize> {
        let ends = core::iter::successors(Some(0), move |&index| {
            let (width, end) = self.width_run(index);
            (width < MAX_WIDTH).then_some(end)
        });
        ends.skip(1).map(move |end| if self.may_clear_after(end - 1) { end - 1 } else { end - 2 })
    }
}

/// The dialect of a TIFF strip or tile. Like libtiff, we know old-style LZW by a first clear code
/// that is written least significant bit first.
pub fn dialect_of(stream: &[u8]) -> Dialect {
    if matches!(stream, [0, second, ..] if second & 1 == 1) {
        Dialect::OLD_TIFF
    } else {
        Dialect::TIFF
    }
}

/// The dialect that a user of a binding asks for by its `name`.
///
/// # Errors
///
/// A sentence that says what is wrong.
pub fn dialect_named(
    name: &str,
    min_code_size: u8,
    early_change: bool,
) -> Result<Dialect, &'static str> {
    match (name, min_code_size, early_change) {
        ("tiff", 8, true) | ("pdf", 8, _) => Ok(Dialect::pdf(early_change)),
        ("gif", _, true) => Dialect::gif(min_code_size).or(Err("a minimum code size is 1 to 11")),
        ("tiff" | "gif", _, false) => Err("only the dialect 'pdf' has a choice of early change"),
        ("tiff" | "pdf", ..) => Err("only the dialect 'gif' has a minimum code size"),
        _ => Err("the dialect is 'tiff', 'gif' or 'pdf'"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiff_widens_one_code_before_gif() {
        assert_eq!(Dialect::TIFF.width_run(0), (9, 254));
        assert_eq!(Dialect::TIFF.width_run(254), (10, 766));
        assert_eq!(Dialect::gif(8).unwrap().width_run(254), (9, 255));
        assert_eq!(Dialect::TIFF.early_cycles().collect::<Vec<_>>(), [253, 765, 1789]);
    }

    #[test]
    fn smallest_and_largest_code_sizes() {
        let one = Dialect::gif(1).unwrap();
        assert_eq!((one.width_run(0), one.width_run(1)), ((2, 1), (3, 5)));
        assert_eq!(Dialect::gif(11).unwrap().width_run(0).0, 12);
        assert!(Dialect::gif(0).is_err() && Dialect::gif(12).is_err());
    }

    #[test]
    fn a_cycle_pays_for_its_closing_code() {
        assert_eq!(Dialect::TIFF.cycle_bits(0), 9);
        assert_eq!(Dialect::TIFF.cycle_bits(254), 254 * 9 + 10);
    }
}
