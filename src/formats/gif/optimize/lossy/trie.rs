//! A string table that can list the ways in which a string goes on.

use crate::lzw::{Dialect, TABLE_SIZE};

/// A set of symbols.
#[derive(Clone, Copy, Default)]
pub(super) struct Symbols([u64; 4]);

impl Symbols {
    pub const ALL: Self = Self([u64::MAX; 4]);

    /// The symbols whose place in `values` is at most `most`.
    pub fn at_most(values: &[u8; 256], most: u8) -> Self {
        let flags = values.map(|value| u8::from(value <= most));
        // The product moves the low bit of each of eight bytes into the top byte.
        let gather = |eight: &[u8; 8]| {
            (u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
        };
        let eights = flags.as_chunks().0;
        Self(std::array::from_fn(|word| {
            u64::from_le_bytes(std::array::from_fn(|byte| gather(&eights[8 * word + byte])))
        }))
    }

    pub fn intersection(self, other: &Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }

    #[inline(always)]
    pub fn has(&self, symbol: u8) -> bool {
        self.0[usize::from(symbol / 64)] >> (symbol % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn toggle(&mut self, symbol: u8) {
        self.0[usize::from(symbol / 64)] ^= 1 << (symbol % 64);
    }

    /// Gives `visit` each symbol that is in `other` too.
    #[inline(always)]
    pub fn each_shared(&self, other: &Self, mut visit: impl FnMut(u8)) {
        for word in 0..4 {
            let mut shared = self.0[word] & other.0[word];
            while shared != 0 {
                visit(64 * word as u8 + shared.trailing_zeros() as u8);
                shared &= shared - 1;
            }
        }
    }
}

pub(super) struct Trie {
    /// By code: the symbols that extend its string to a known one.
    extensions: Box<[Symbols; TABLE_SIZE]>,
    /// By symbol, then code. Only the places that `extensions` names mean anything, so it is never wiped.
    children: Box<[[u16; TABLE_SIZE]; 256]>,
    /// By code: the string less its last symbol, and that symbol.
    parents: Box<[(u16, u8); TABLE_SIZE]>,
    /// By symbol: the longest string that only repeats it, and its length.
    pub runs: [(u16, usize); 256],
    /// The code of the next entry.
    next: usize,
    /// The code after the last entry that the dialect allows.
    end: usize,
}

fn boxed<T: Clone, const N: usize>(value: T) -> Box<[T; N]> {
    vec![value; N].try_into().ok().expect("the length is N")
}

impl Trie {
    pub fn new() -> Self {
        Self {
            extensions: boxed(Symbols::default()),
            children: bytemuck::zeroed_box(),
            parents: boxed((0, 0)),
            runs: [(0, 0); 256],
            next: 0,
            end: TABLE_SIZE,
        }
    }

    pub fn clear(&mut self, dialect: Dialect) {
        self.extensions[..self.next].fill(Symbols::default());
        self.next = dialect.first_free();
        self.end = self.next + dialect.cycle_codes();
        for symbol in 0..dialect.clear_code() {
            self.parents[symbol] = (0, symbol as u8);
            self.runs[symbol] = (symbol as u16, 1);
        }
    }

    /// The code that the next entry gets, or `None` once the table is full.
    pub fn next_code(&self) -> Option<u16> {
        if self.is_full() { None } else { Some(self.next as u16) }
    }

    pub fn is_full(&self) -> bool {
        self.next == self.end
    }

    #[inline(always)]
    pub fn extensions(&self, code: u16) -> &Symbols {
        &self.extensions[usize::from(code) % TABLE_SIZE]
    }

    /// `symbol` must be among the string's extensions.
    #[inline(always)]
    pub fn child(&self, code: u16, symbol: u8) -> u16 {
        self.children[usize::from(symbol)][usize::from(code) % TABLE_SIZE]
    }

    /// Makes "string + symbol" known under the next code, if it is new and there is room.
    #[inline(always)]
    pub fn propose(&mut self, code: u16, symbol: u8) -> bool {
        let is_new = self.next < self.end && !self.extensions(code).has(symbol);
        if is_new {
            self.extensions[usize::from(code)].toggle(symbol);
            self.children[usize::from(symbol)][usize::from(code)] = self.next as u16;
            self.parents[self.next] = (code, symbol);
        }
        is_new
    }

    /// Takes back a proposal that was accepted.
    #[inline(always)]
    pub fn withdraw(&mut self, code: u16, symbol: u8) {
        self.extensions[usize::from(code)].toggle(symbol);
    }

    /// Adds the entry that a decoder makes when `symbol` follows the string, even if it repeats one.
    pub fn learn(&mut self, code: u16, symbol: u8) {
        let run = self.runs[usize::from(symbol)];
        if self.propose(code, symbol) && run.0 == code {
            self.runs[usize::from(symbol)] = (self.next as u16, run.1 + 1);
        }
        self.next = self.end.min(self.next + 1);
    }

    /// Writes the symbols of `code` into `string`, which must have just their length.
    pub fn spell(&self, mut code: u16, string: &mut [u8]) {
        for symbol in string.iter_mut().rev() {
            (code, *symbol) = self.parents[usize::from(code) % TABLE_SIZE];
        }
    }
}
