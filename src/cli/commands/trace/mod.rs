//! `trace`: an algorithm step by step on a text.
//!
//! Read `reading` and `args` (the input), `notation`, `steps` and `pasting` (the output), then
//! `lzw`, `lz` or `codec`.

mod args;
mod codec;
mod lz;
mod lzw;
mod notation;
mod pasting;
mod reading;
mod steps;

use self::args::Algorithm;
use crate::cli::failure::Outcome;
use crate::cli::output::{console, json};

pub use args::Args;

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
        } else if args.markdown {
            pasting::write_markdown(&trace, &args, out)
        } else if args.csv {
            pasting::write_csv(&trace, out)
        } else {
            trace.write(&args, out)
        }
    })
}
