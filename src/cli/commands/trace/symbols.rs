//! The two kinds of symbols. The algorithms work on characters, so a number travels as one.

use serde_json::Value;

use super::notation;
use crate::cli::lab::LabError;
use crate::cli::lab::lzw::Alphabet;

/// The character that stands for 0. The next 65,535 are all valid, and in the numbers' order.
const ZERO: u32 = 0x1_0000;

/// What a trace's symbols are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Symbols {
    Characters,
    /// From 0 to 65,535, as the samples of pixels are.
    Numbers,
}

pub fn symbol_of(number: u16) -> char {
    char::from_u32(ZERO + u32::from(number)).expect("that plane has no gap")
}

pub fn number_of(symbol: char) -> u16 {
    (u32::from(symbol) - ZERO) as u16
}

impl Symbols {
    /// The symbols that `text` has, or lists.
    pub fn read(self, text: &str) -> Result<Vec<char>, LabError> {
        match self {
            Self::Characters => Ok(text.chars().collect()),
            Self::Numbers => {
                let numbers = notation::numbers(text, "is not a whole number from 0 to 65535")?;
                Ok(numbers.into_iter().map(symbol_of).collect())
            }
        }
    }

    /// The symbols of `--alphabet`. Numbers may also be one range, such as `0..15`.
    pub fn read_alphabet(self, text: &str) -> Result<Vec<char>, LabError> {
        if self == Self::Numbers
            && let Some((first, last)) = text.split_once("..")
            && let (&[first], &[last]) = (&self.read(first)?[..], &self.read(last)?[..])
        {
            return Ok((first..=last).collect());
        }
        self.read(text)
    }

    /// The dictionary's first symbols, unless the user names them. For numbers, they are all that a
    /// sample can be, so that each number is its own code, as in textbooks.
    pub fn usual_alphabet(self, text: &[char]) -> Vec<char> {
        if self == Self::Characters {
            return Alphabet::symbols_of(text);
        }
        let last_byte = symbol_of(u8::MAX.into());
        let are_bytes = text.iter().all(|&symbol| symbol <= last_byte);
        (symbol_of(0)..=if are_bytes { last_byte } else { symbol_of(u16::MAX) }).collect()
    }

    pub fn symbol(self, symbol: char) -> Value {
        match self {
            Self::Characters => symbol.to_string().into(),
            Self::Numbers => number_of(symbol).into(),
        }
    }

    /// A dash joins the numbers of a phrase, so that it reads as one thing in a table.
    pub fn phrase(self, symbols: &[char]) -> String {
        match self {
            Self::Characters => symbols.iter().collect(),
            Self::Numbers => joined(symbols, "-"),
        }
    }

    /// A whole text, for a line of its own.
    pub fn line(self, symbols: &[char]) -> String {
        match self {
            Self::Characters => notation::visible(&self.phrase(symbols)),
            Self::Numbers => joined(symbols, " "),
        }
    }

    /// A whole text, for JSON.
    pub fn json(self, symbols: &[char]) -> Value {
        match self {
            Self::Characters => self.phrase(symbols).into(),
            Self::Numbers => symbols.iter().map(|&symbol| number_of(symbol)).collect(),
        }
    }

    /// One symbol, for a message.
    pub fn name(self, symbol: char) -> String {
        match self {
            Self::Characters => format!("{symbol:?}"),
            Self::Numbers => number_of(symbol).to_string(),
        }
    }
}

fn joined(symbols: &[char], separator: &str) -> String {
    Vec::from_iter(symbols.iter().map(|&symbol| number_of(symbol).to_string())).join(separator)
}
