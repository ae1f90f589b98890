//! The arguments of `trace`.

use std::path::PathBuf;

use clap::ValueEnum;
use encoding_rs::Encoding;
use lzwimg::ArchiveDialect;

use super::reading;
use super::symbols::Symbols;
use crate::cli::failure::{CommandResult, refuse_misuse};
use crate::cli::flags::named;

const EXAMPLES: &str = "\
Examples:
  lzwimg trace lzw abacabadabacabae
  lzwimg trace lzw --decode '0 5 6 7' --alphabet abcde
  lzwimg trace lzw abababa --dialect gif     the real codec, with its packed bytes
  lzwimg trace lzw --numbers '39 39 126 126 39 39 126 126'
  lzwimg trace lzw --file photo.bmp --pixels 10
  lzwimg trace lz77 kabababababz
  lzwimg trace lz78 --file lab.txt --encoding windows-1251";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Algorithm {
    Lzw,
    Lz77,
    Lz78,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Widths {
    /// As wide as the largest code in the dictionary
    Dictionary,
    /// Wider only once a code does not fit; a decoder cannot follow this
    OnDemand,
}

/// Show LZW, LZ77 or LZ78 step by step on a text, numbers or pixels
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The algorithm to trace
    pub(super) algorithm: Algorithm,
    /// The text; without it or --file, standard input
    pub(super) text: Option<String>,
    /// Read the text from FILE
    #[arg(long, value_name = "FILE", conflicts_with = "text")]
    pub(super) file: Option<PathBuf>,
    /// The encoding of a file that is not UTF-8 and has no byte-order mark, such as windows-1251
    #[arg(long, value_name = "NAME", value_parser = reading::encoding)]
    pub(super) encoding: Option<&'static Encoding>,
    /// The symbols are numbers, between spaces or commas
    #[arg(long)]
    numbers: bool,
    /// Trace the samples of the first N pixels of the image in --file
    #[arg(long, value_name = "N", conflicts_with_all = ["decode", "encoding"], value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) pixels: Option<u32>,
    /// The text is codes or tokens: show the decoder's steps
    #[arg(long)]
    pub(super) decode: bool,
    /// Leave the steps out
    #[arg(long)]
    pub(super) summary: bool,
    /// Print one JSON object
    #[arg(long)]
    pub(super) json: bool,
    /// Print Markdown, to paste into a document
    #[arg(long, conflicts_with = "json")]
    pub(super) markdown: bool,
    /// Print only the table of steps, as CSV for a spreadsheet
    #[arg(long, conflicts_with_all = ["json", "markdown", "summary"])]
    pub(super) csv: bool,

    /// The dictionary's first symbols [default: the text's, sorted; for numbers, 0..255]
    #[arg(long, value_name = "SYMBOLS", help_heading = "LZW", allow_hyphen_values = true)]
    pub(super) alphabet: Option<String>,
    /// The code of the alphabet's first symbol [default: 0]
    #[arg(long, value_name = "N", help_heading = "LZW")]
    pub(super) first_code: Option<u32>,
    /// How wide the codes are [default: dictionary]
    #[arg(long, value_enum, help_heading = "LZW")]
    pub(super) widths: Option<Widths>,
    /// Count the coefficient as codes x N / symbols
    #[arg(long, value_name = "N", help_heading = "LZW", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) code_bytes: Option<u32>,
    /// Trace the real codec on the text's bytes
    #[arg(long, value_parser = named::<ArchiveDialect>(), help_heading = "LZW", conflicts_with_all = ["alphabet", "first_code", "widths", "code_bytes", "decode"])]
    pub(super) dialect: Option<ArchiveDialect>,

    /// How far back a match may start [default: 1024]
    #[arg(long, value_name = "N", help_heading = "LZ77", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) window: Option<u32>,
    /// The longest match [default: 63]
    #[arg(long, value_name = "N", help_heading = "LZ77")]
    pub(super) max_length: Option<u32>,
    /// The dictionary's size [default: 65535]
    #[arg(long, value_name = "N", help_heading = "LZ78", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) max_phrases: Option<u32>,
}

impl Args {
    pub(super) fn symbols(&self) -> Symbols {
        if self.numbers || self.pixels.is_some() { Symbols::Numbers } else { Symbols::Characters }
    }

    /// The longest text that decoding may give. One that was just encoded is in memory already.
    pub(super) fn most_symbols(&self) -> usize {
        if self.decode { 1 << 24 } else { usize::MAX }
    }

    pub(super) fn check(&self) -> CommandResult {
        let for_lzw = self.alphabet.is_some()
            || self.first_code.is_some()
            || self.widths.is_some()
            || self.code_bytes.is_some()
            || self.dialect.is_some();
        let misuses = [
            (self.pixels.is_some() && self.file.is_none(), "--pixels takes its image from --file"),
            (
                for_lzw && self.algorithm != Algorithm::Lzw,
                "--alphabet, --first-code, --widths, --code-bytes and --dialect are for lzw",
            ),
            (
                self.window.or(self.max_length).is_some() && self.algorithm != Algorithm::Lz77,
                "--window and --max-length are for lz77",
            ),
            (
                self.max_phrases.is_some() && self.algorithm != Algorithm::Lz78,
                "--max-phrases is for lz78",
            ),
            (
                self.decode
                    && self.algorithm == Algorithm::Lzw
                    && self.alphabet.is_none()
                    && !self.numbers,
                "codes do not say which symbols they stand for; give --alphabet",
            ),
        ];
        refuse_misuse(misuses)
    }
}
