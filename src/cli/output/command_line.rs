//! Commands that a user can copy into a shell.

use std::path::Path;

use lzwimg::Options;
use unicode_width::UnicodeWidthStr;

use super::text::shell_word;
use crate::cli::files::lists::is_dash;
use crate::cli::flags::{ManyFiles, spelled};

/// The most files that are named where naming their batch would do.
const MOST_FILES: usize = 3;
/// The most inputs of a batch that are repeated.
const MOST_INPUTS: usize = 12;

/// Its parts, quoted. A flag and its value are one part, so that they stay on one line.
pub struct CommandLine(Vec<String>);

impl CommandLine {
    /// `lzwimg`, the `command`, and the flags that ask for these `options`.
    pub fn new(command: &str, options: &Options) -> Self {
        let quoted = |flag: String| match flag.split_once(' ') {
            Some((flag, value)) => format!("{flag} {}", shell_word(value.as_ref())),
            None => flag,
        };
        let flags = spelled(options).into_iter().map(quoted);
        Self([format!("lzwimg {command}")].into_iter().chain(flags).collect())
    }

    /// `compress` with these `options`, to replace its inputs.
    pub fn in_place(options: &Options) -> Self {
        let mut line = Self::new("compress", options);
        line.0.push("--in-place".into());
        line.0.extend((options.error_bound() > 0).then(|| "--overwrite".into()));
        line
    }

    /// Names each of the files.
    pub fn on_files(mut self, paths: &[&Path]) -> Self {
        self.0.extend(paths.iter().map(|path| shell_word(path)));
        self
    }

    /// Names the files if they are few, or else the whole `batch` if that is short to say.
    pub fn on_part_of(mut self, batch: &ManyFiles, paths: &[&Path]) -> Self {
        if paths.len() <= MOST_FILES && !paths.iter().any(|path| is_dash(path)) {
            return self.on_files(paths);
        }
        let reads_stdin = batch.inputs.iter().chain(&batch.files_from).any(|path| is_dash(path));
        if reads_stdin || batch.inputs.len() > MOST_INPUTS {
            self.0.push("FILE...".into());
            return self;
        }
        if let Some(list) = &batch.files_from {
            self.0.push(format!("--files-from {}", shell_word(list)));
            self.0.extend(batch.null.then(|| "-0".into()));
        }
        // A list may name folders too.
        if batch.files_from.is_some() || batch.inputs.iter().any(|input| input.is_dir()) {
            self.0.push("-r".into());
        }
        self.on_files(&Vec::from_iter(batch.inputs.iter().map(AsRef::as_ref)))
    }

    /// The command after `lead`. Where it passes `columns`, it goes on as a shell lets it.
    pub fn after(&self, lead: &str, columns: usize) -> String {
        const BREAK: &str = " \\\n   ";
        let mut text = format!("{lead}{}", self.0[0]);
        let mut used = text.width();
        for (number, part) in self.0.iter().enumerate().skip(1) {
            let room_for_break = if number + 1 < self.0.len() { 2 } else { 0 };
            // The shells of Windows agree on no way to go on.
            if cfg!(unix) && used + 1 + part.width() + room_for_break > columns {
                text += BREAK;
                used = 3;
            }
            text += &format!(" {part}");
            used += 1 + part.width();
        }
        text + "\n"
    }
}
