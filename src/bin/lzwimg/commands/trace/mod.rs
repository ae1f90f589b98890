//! `trace`: an algorithm step by step on a text.

mod codec;
mod lz;
mod lzw;
mod notation;
mod reading;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use clap::ValueEnum;
use encoding_rs::Encoding;
use serde_json::{Map, Value, json};

use crate::flags::PackingFlag;
use crate::output::table::{self, Align};
use crate::output::text::decimal;
use crate::output::{console, json};
use crate::{Failure, Outcome};

const EXAMPLES: &str = "\
Examples:
  lzwimg trace lzw abacabadabacabae
  lzwimg trace lzw --decode '0 5 6 7' --alphabet abcde
  lzwimg trace lzw abababa --dialect gif     the real codec, with its packed bytes
  lzwimg trace lz77 kabababababz
  lzwimg trace lz78 --file lab.txt --encoding windows-1251";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Algorithm {
    Lzw,
    Lz77,
    Lz78,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Widths {
    /// As wide as the largest code in the dictionary
    Dictionary,
    /// Wider only once a code does not fit; a decoder cannot follow this
    OnDemand,
}

/// Show LZW, LZ77 or LZ78 step by step on a text
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The algorithm to trace
    algorithm: Algorithm,
    /// The text; without it or --file, standard input
    text: Option<String>,
    /// Read the text from FILE
    #[arg(long, value_name = "FILE", conflicts_with = "text")]
    file: Option<PathBuf>,
    /// The encoding of a file that is not UTF-8 and has no byte-order mark, such as windows-1251
    #[arg(long, value_name = "NAME", value_parser = reading::encoding)]
    encoding: Option<&'static Encoding>,
    /// The text is codes or tokens: show the decoder's steps
    #[arg(long)]
    decode: bool,
    /// Leave the steps out
    #[arg(long)]
    summary: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,

    /// The dictionary's first symbols [default: the text's, sorted]
    #[arg(long, value_name = "SYMBOLS", help_heading = "LZW", allow_hyphen_values = true)]
    alphabet: Option<String>,
    /// The code of the alphabet's first symbol [default: 0]
    #[arg(long, value_name = "N", help_heading = "LZW")]
    first_code: Option<u32>,
    /// How wide the codes are [default: dictionary]
    #[arg(long, value_enum, help_heading = "LZW")]
    widths: Option<Widths>,
    /// Count the coefficient as codes x N / symbols
    #[arg(long, value_name = "N", help_heading = "LZW", value_parser = clap::value_parser!(u32).range(1..))]
    code_bytes: Option<u32>,
    /// Trace the real codec on the text's bytes
    #[arg(long, value_enum, help_heading = "LZW", conflicts_with_all = ["alphabet", "first_code", "widths", "code_bytes", "decode"])]
    dialect: Option<PackingFlag>,

    /// How far back a match may start [default: 1024]
    #[arg(long, value_name = "N", help_heading = "LZ77", value_parser = clap::value_parser!(u32).range(1..))]
    window: Option<u32>,
    /// The longest match [default: 63]
    #[arg(long, value_name = "N", help_heading = "LZ77")]
    max_length: Option<u32>,
    /// The dictionary's size [default: 65535]
    #[arg(long, value_name = "N", help_heading = "LZ78", value_parser = clap::value_parser!(u32).range(1..))]
    max_phrases: Option<u32>,
}

/// What an algorithm did, for either form of output.
#[derive(Default)]
struct Trace {
    /// Lines above the table.
    preamble: Vec<String>,
    /// The JSON keys of a step; with spaces for underscores, the table's headings.
    columns: &'static [&'static str],
    steps: Vec<Vec<Value>>,
    /// Lines below the table, each with its label.
    results: Vec<(&'static str, String)>,
    /// The same results for JSON.
    fields: Value,
    decoded: String,
    coefficient: Option<f64>,
    encode_seconds: Option<f64>,
    decode_seconds: f64,
}

impl From<crate::lab::Error> for Failure {
    fn from(error: crate::lab::Error) -> Self {
        Self::Fatal(format!("{error} (positions count from 0)"))
    }
}

fn timed<T>(task: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (task(), start.elapsed().as_secs_f64())
}

fn quotient(dividend: u64, divisor: u64) -> Option<f64> {
    (divisor > 0).then(|| dividend as f64 / divisor as f64)
}

impl Args {
    fn check(&self) -> Outcome {
        let for_lzw = self.alphabet.is_some()
            || self.first_code.is_some()
            || self.widths.is_some()
            || self.code_bytes.is_some()
            || self.dialect.is_some();
        let misuses = [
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
                self.decode && self.algorithm == Algorithm::Lzw && self.alphabet.is_none(),
                "codes do not say which symbols they stand for; give --alphabet",
            ),
        ];
        misuses
            .into_iter()
            .find(|&(misused, _)| misused)
            .map_or(Ok(()), |(_, message)| Err(Failure::Usage(message.into())))
    }
}

pub fn run(args: Args) -> Outcome {
    args.check()?;
    let text = reading::text(args.text.as_deref(), args.file.as_deref(), args.encoding)?;
    let trace = match (args.algorithm, args.dialect) {
        (Algorithm::Lzw, Some(packing)) => codec::trace(&args, packing, &text)?,
        (Algorithm::Lzw, None) => lzw::trace(&args, &text)?,
        (Algorithm::Lz77, _) => lz::trace_lz77(&args, &text)?,
        (Algorithm::Lz78, _) => lz::trace_lz78(&args, &text)?,
    };
    console::print(|out| {
        if args.json {
            writeln!(out, "{}", json::line(&trace.into_json(&args)))
        } else {
            trace.write(&args, out)
        }
    })
}

impl Trace {
    fn into_json(self, args: &Args) -> Value {
        let mut object = self.fields;
        object["decoded"] = self.decoded.into();
        if !args.summary {
            let step = |values: Vec<Value>| {
                self.columns.iter().map(|&key| key.to_owned()).zip(values).collect::<Map<_, _>>()
            };
            object["steps"] = self.steps.into_iter().map(step).collect();
        }
        (object["coefficient"], object["encode_seconds"], object["decode_seconds"]) =
            (json!(self.coefficient), json!(self.encode_seconds), json!(self.decode_seconds));
        object
    }

    fn write(&self, args: &Args, out: &mut dyn Write) -> io::Result<()> {
        if !args.summary {
            self.preamble.iter().try_for_each(|line| writeln!(out, "{line}\n"))?;
            let headings: Vec<_> = self.columns.iter().map(|key| key.replace('_', " ")).collect();
            let align = |index: usize| {
                if self.steps.first().is_some_and(|step| step[index].is_number()) {
                    Align::Right
                } else {
                    Align::Left
                }
            };
            let columns: Vec<_> = headings
                .iter()
                .enumerate()
                .map(|(index, heading)| (heading.as_str(), align(index)))
                .collect();
            table::write(
                out,
                &columns,
                &self
                    .steps
                    .iter()
                    .map(|step| step.iter().map(notation::cell).collect())
                    .collect::<Vec<_>>(),
            )?;
            writeln!(out)?;
        }
        let encoding = self
            .encode_seconds
            .map_or(String::new(), |seconds| format!("{seconds:.6} s to encode, "));
        let decoded =
            (args.decode || !args.summary).then(|| ("decoded", notation::visible(&self.decoded)));
        let closing = [
            ("coefficient", decimal(self.coefficient, 3)),
            ("time", format!("{encoding}{:.6} s to decode", self.decode_seconds)),
        ];
        self.results
            .iter()
            .chain(&decoded)
            .chain(&closing)
            .try_for_each(|(label, value)| writeln!(out, "{:13}{value}", format!("{label}:")))
    }
}
