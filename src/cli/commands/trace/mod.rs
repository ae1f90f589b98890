//! `trace`: an algorithm step by step on a text.

mod args;
mod codec;
mod lz;
mod lzw;
mod notation;
mod reading;
mod steps;

use self::args::Algorithm;
use crate::cli::failure::CommandResult;
use crate::cli::output::console;
use crate::cli::output::text::json_line;

pub use args::Args;

pub fn run(args: Args) -> CommandResult {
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
            writeln!(out, "{}", json_line(&trace.into_json(&args)))
        } else if args.markdown {
            steps::write_markdown(&trace, &args, out)
        } else if args.csv {
            steps::write_csv(&trace, out)
        } else {
            trace.write(&args, out)
        }
    })
}
