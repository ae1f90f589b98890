//! The command that has gifsicle shrink the frames of a GIF, where `--max-size` alone is not enough.

use std::path::{Path, PathBuf};

use lzwimg::{Options, Remedy, Report};

use crate::cli::files::destinations::with_suffix;
use crate::cli::output::command_line::CommandLine;
use crate::cli::output::text::shell_word;
use crate::cli::stdio::is_dash;

/// Where gifsicle gets its GIF from.
pub enum GifSource<'a> {
    File(&'a Path),
    /// `convert` makes it of this file.
    Converted(&'a Path),
}

/// A job that has been run, and that the command repeats with smaller frames.
pub struct Scaling<'a> {
    pub gif: GifSource<'a>,
    pub output: &'a Path,
    pub options: &'a Options,
}

impl Scaling<'_> {
    /// Ends the message of each finding that has a scale with the command for it.
    pub fn add_command(&self, report: &mut Report) {
        for finding in &mut report.findings {
            if let Some(percent) = finding.scale_percent {
                let strips = finding.remedy == Some(Remedy::ScaleDownAndStrip);
                finding.message = format!("{}: {}", finding.message, self.command(percent, strips));
            }
        }
    }

    fn command(&self, percent: u8, strips: bool) -> String {
        let scale = format!("gifsicle --scale {}", f64::from(percent) / 100.0);
        // What came through a pipe cannot be read again.
        let is_file = |input: &Path| !is_dash(input) && input.is_file();
        let named = |input| if is_file(input) { shell_word(input) } else { "FILE".into() };
        let scaled = match self.gif {
            // As an argument, gifsicle would take some names for options or frame numbers.
            GifSource::File(input) => format!("{scale} < {}", named(input)),
            GifSource::Converted(input) => {
                let frame = self.options.frame.map(|frame| format!(" --frame {frame}"));
                let each_image = if self.options.each_image { " --each-image" } else { "" };
                let flags = frame.unwrap_or_default() + each_image;
                format!("lzwimg convert {} - --to gif{flags} | {scale}", named(input))
            }
        };
        let mut options = self.options.clone();
        options.strip |= strips;
        let compress = CommandLine::new("compress -", &options).on_one_line();
        format!("{scaled} | {compress} -o {}", shell_word(&self.free_output()))
    }

    /// The name that the job's result was to have, or else a like one that no file has.
    fn free_output(&self) -> PathBuf {
        let is_stream = is_dash(self.output) || self.output.exists() && !self.output.is_file();
        let wanted = if is_stream { Path::new("out.gif") } else { self.output };
        let mut name = wanted.to_owned();
        for number in 1.. {
            if name.symlink_metadata().is_err() {
                break;
            }
            let suffix = if number == 1 { "_scaled".into() } else { format!("_scaled{number}") };
            name = with_suffix(wanted, &suffix);
        }
        name
    }
}
