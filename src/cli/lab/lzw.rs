//! LZW without control codes or a size limit.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::LabError;

/// The symbols that the dictionary starts with.
pub struct Alphabet {
    symbols: Vec<char>,
    numbers: FxHashMap<char, u32>,
    first_code: u64,
}

impl Alphabet {
    /// `name` spells a symbol for a message.
    pub fn new(
        symbols: Vec<char>,
        first_code: u32,
        name: impl Fn(char) -> String,
    ) -> Result<Self, LabError> {
        let mut numbers = FxHashMap::default();
        for (position, &symbol) in symbols.iter().enumerate() {
            if numbers.insert(symbol, position as u32).is_some() {
                return Err(LabError::new(
                    format!("the alphabet's symbol {}", name(symbol)),
                    position,
                    "is in it twice",
                ));
            }
        }
        Ok(Self { symbols, numbers, first_code: first_code.into() })
    }

    /// The distinct symbols of `text`, in sorted order.
    pub fn symbols_of(text: &[char]) -> Vec<char> {
        let mut seen = vec![false; char::MAX as usize + 1];
        text.iter().for_each(|&symbol| seen[symbol as usize] = true);
        (char::MIN..=char::MAX).filter(|&symbol| seen[symbol as usize]).collect()
    }

    pub fn entries(&self) -> impl Iterator<Item = (u64, char)> {
        (self.first_code..).zip(self.symbols.iter().copied())
    }

    /// The code of the phrase that is learned when code number `step` is written.
    pub fn new_code(&self, step: usize) -> u64 {
        self.first_code + (self.symbols.len() + step) as u64
    }

    /// The bits in the largest code of the dictionary when code number `step` is written.
    pub fn width(&self, step: usize) -> u32 {
        bits_in(self.new_code(step).saturating_sub(1))
    }

    /// Each code's width. `on_demand` widens only when a code does not fit.
    pub fn widths(&self, codes: &[u64], on_demand: bool) -> Vec<u8> {
        let mut width = self.width(0);
        let next = |(step, &code): (usize, &u64)| {
            width = if on_demand { width.max(bits_in(code)) } else { self.width(step) };
            width as u8
        };
        codes.iter().enumerate().map(next).collect()
    }
}

fn bits_in(code: u64) -> u32 {
    code.max(1).ilog2() + 1
}

/// A known phrase and one more symbol.
#[derive(PartialEq, Eq)]
struct Extension {
    phrase: u32,
    symbol: u32,
    /// A hash of all its symbols. Unlike `phrase`, it is known before the previous look-up has ended,
    /// so the processor can wait for several cache misses at once.
    digest: u32,
}

impl Hash for Extension {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.digest);
    }
}

fn digest(before: u32, symbol: u32) -> u32 {
    (before.rotate_left(13) ^ (symbol + 1)).wrapping_mul(0x9E37_79B1)
}

/// `name` spells a symbol for a message.
pub fn encode(
    alphabet: &Alphabet,
    text: &[char],
    name: impl Fn(char) -> String,
) -> Result<Vec<u64>, LabError> {
    // Room for a typical text, because growing the table costs more than filling it.
    let mut longer = FxHashMap::default();
    longer.reserve(text.len() / 3);
    let mut codes = Vec::new();
    let mut current = None;
    for (position, symbol) in text.iter().enumerate() {
        let Some(&symbol) = alphabet.numbers.get(symbol) else {
            return Err(LabError::new(
                format!("the symbol {}", name(*symbol)),
                position,
                "is not in the alphabet",
            ));
        };
        let Some((phrase, so_far)) = current.replace((symbol, digest(0, symbol))) else { continue };
        let digest = digest(so_far, symbol);
        match longer.entry(Extension { phrase, symbol, digest }) {
            Entry::Occupied(known) => current = Some((*known.get(), digest)),
            Entry::Vacant(new) => {
                new.insert((alphabet.symbols.len() + codes.len()) as u32);
                codes.push(alphabet.first_code + u64::from(phrase));
            }
        }
    }
    codes.extend(current.map(|(phrase, _)| alphabet.first_code + u64::from(phrase)));
    Ok(codes)
}

/// A text, and the part of it that each code stands for.
pub struct Decoded {
    pub text: Vec<char>,
    starts: Vec<usize>,
}

impl Decoded {
    pub fn phrase(&self, step: usize) -> Range<usize> {
        self.starts[step]..self.starts.get(step + 1).copied().unwrap_or(self.text.len())
    }
}

/// Fails beyond `most` symbols, since a few tokens can stand for very many.
pub fn decode(alphabet: &Alphabet, codes: &[u64], most: usize) -> Result<Decoded, LabError> {
    let mut text = Vec::new();
    let mut starts = Vec::with_capacity(codes.len());
    for (step, &code) in codes.iter().enumerate() {
        if !(alphabet.first_code..alphabet.new_code(step)).contains(&code) {
            let known = format!(
                "is not in the dictionary, which has codes {} to {}",
                alphabet.first_code,
                alphabet.new_code(step).saturating_sub(1)
            );
            return Err(LabError::new(format!("code {code}"), step, known));
        }
        starts.push(text.len());
        let number = (code - alphabet.first_code) as usize;
        match number.checked_sub(alphabet.symbols.len()) {
            None => text.push(alphabet.symbols[number]),
            // A learned phrase is an earlier one and the symbol after it, which may be this one's first.
            Some(earlier) => {
                text.extend_from_within(starts[earlier]..starts[earlier + 1]);
                text.push(text[starts[earlier + 1]]);
            }
        }
        if text.len() > most {
            return Err(LabError::too_long("the code", step, most));
        }
    }
    Ok(Decoded { text, starts })
}
