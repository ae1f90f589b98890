//! `trace`: an algorithm step by step on a text, numbers or pixels.

mod args;
mod codec;
mod lz;
mod lzw;
mod notation;
mod reading;
mod steps;
mod symbols;

use self::args::Algorithm;
use crate::cli::failure::CommandResult;
use crate::cli::output::console;
use crate::cli::output::text::json_line;

pub use args::Args;

pub fn run(args: Args) -> CommandResult {
    args.check()?;
    let given = reading::given(&args)?;
    let trace = match (args.algorithm, args.dialect) {
        (Algorithm::Lzw, Some(packing)) => codec::trace(&args, packing, &given.text)?,
        (Algorithm::Lzw, None) => lzw::trace(&args, &given)?,
        (Algorithm::Lz77, _) => lz::trace_lz77(&args, &given)?,
        (Algorithm::Lz78, _) => lz::trace_lz78(&args, &given)?,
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
