//! The `lzwimg` command: arguments and exit status.
//!
//! It is a part of the library only so that the Python package can ship it, and is no stable API. It
//! takes the library's types and functions from `lzwimg::`, as any other program would.

#![expect(
    clippy::field_reassign_with_default,
    reason = "that is how other programs make `Options`"
)]

mod commands;
mod failure;
mod files;
mod flags;
mod lab;
#[cfg(target_os = "linux")]
mod memory_cap;
mod output;
mod stdio;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::{CommandFactory, Parser, Subcommand};

use crate::cli::commands::{compress, convert, hooks, repair, report, stream, trace, verify};
use crate::cli::failure::Failure;
use crate::cli::output::console;
#[cfg(target_os = "linux")]
pub use memory_cap::restart_with_one_heap;
pub use output::notes::add_advice;

const EXAMPLES: &str = "\
Examples:
  lzwimg compress scan.tif                 write scan_compressed.tif
  lzwimg compress -r photos --in-place     shrink a whole tree
  lzwimg verify anim.gif                   say what is wrong, and where
  lzwimg repair anim.gif                   save what can be saved
  lzwimg report photos --html report.html  see what compressing would save
  lzwimg trace lzw abacabadabacabae        the algorithm step by step

Exit status: 0 done; 1 a file was invalid, unreadable or unwritable; 2 wrong usage.";

/// Fast, lossless LZW re-encoding and verification of TIFF and GIF files
#[derive(Parser)]
#[command(name = "lzwimg", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Compress(compress::CompressArgs),
    Decompress(compress::DecompressArgs),
    Verify(verify::Args),
    Repair(repair::Args),
    Report(report::Args),
    Convert(convert::Args),
    Stream(stream::Args),
    Trace(trace::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  lzwimg completions bash > lzwimg.bash")]
    Completions {
        /// The shell that will load the script
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example:\n  lzwimg man | man -l -")]
    Man,
}

/// Runs the command with these `words`, of which the first is its name, and gives the exit status.
/// It takes over the thread pool and Ctrl-C and may end the process, so a process runs it once.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let mut words = Vec::from_iter(words);
    hooks::mark_file_names(&mut words);
    let command = parse(&words);
    #[cfg(windows)]
    let command = with_wildcards_expanded(command);
    let result = match command {
        Command::Compress(args) => compress::compress(args),
        Command::Decompress(args) => compress::decompress(args),
        Command::Verify(args) => verify::run(args),
        Command::Repair(args) => repair::run(args),
        Command::Report(args) => report::run(args),
        Command::Convert(args) => convert::run(args),
        Command::Stream(args) => stream::run(args),
        Command::Trace(args) => trace::run(args),
        Command::Completions { shell } => console::print(|out| {
            // The generator panics if a write fails, so it gets a buffer.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "lzwimg", &mut script);
            out.write_all(&script)
        }),
        Command::Man => console::print(man_page),
    };
    let (status, message) = match result {
        Ok(()) => return 0,
        Err(Failure::Files) => return 1,
        Err(Failure::Fatal(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    console::complain(&message);
    status
}

/// Setting up the flags of all commands takes about as long as compressing an icon. So the commands
/// that scripts run for file after file are first parsed alone. If that fails, the full parser gives
/// the help or the error.
fn parse(words: &[OsString]) -> Command {
    fn alone<A: clap::Args>(words: &[OsString]) -> Option<A> {
        let command = A::augment_args(clap::Command::new("lzwimg"));
        A::from_arg_matches_mut(&mut command.try_get_matches_from(&words[1..]).ok()?).ok()
    }

    let command = match words.get(1).and_then(|word| word.to_str()) {
        Some("compress") => alone(words).map(Command::Compress),
        Some("decompress") => alone(words).map(Command::Decompress),
        Some("verify") => alone(words).map(Command::Verify),
        _ => None,
    };
    command.unwrap_or_else(|| Cli::parse_from(words).command)
}

#[cfg(windows)]
fn with_wildcards_expanded(mut command: Command) -> Command {
    let inputs = match &mut command {
        Command::Compress(args) => &mut args.batch.files.inputs,
        Command::Decompress(args) => &mut args.batch.files.inputs,
        Command::Verify(args) => &mut args.files.inputs,
        Command::Repair(args) => &mut args.files.inputs,
        Command::Report(args) => &mut args.files.inputs,
        _ => return command,
    };
    *inputs = inputs.iter().flat_map(|input| files::wildcards::expand(input)).collect();
    command
}

/// One page, with a section for each command.
fn man_page(out: &mut dyn Write) -> io::Result<()> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let page = clap_mangen::Man::new(cli.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    let verbatim = |text: String| {
        text.replace('\\', "\\e")
            .replace('-', "\\-")
            .replace("\n.", "\n\\&.")
            .replace("\n'", "\n\\&'")
    };
    writeln!(out, ".SH DESCRIPTION\n.nf\n{}\n.fi", verbatim(EXAMPLES.into()))?;
    for command in cli.get_subcommands() {
        let help = command.clone().term_width(72).render_long_help().to_string();
        writeln!(
            out,
            ".SH \"LZWIMG {}\"\n.nf\n{}.fi",
            command.get_name().to_uppercase(),
            verbatim(help)
        )?;
    }
    Ok(())
}
