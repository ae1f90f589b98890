//! Commands that a user can copy into a shell.

use std::path::Path;

use lzwimg::Options;
use unicode_width::UnicodeWidthStr;

use super::text::shell_word;
use super::wildcards::folded;
use crate::cli::files::lists::is_dash;
use crate::cli::flags::{ManyFiles, spelled};

/// The most files that are named where naming their batch would do.
const MOST_FILES: usize = 3;
/// The most inputs of a batch that are repeated.
const MOST_INPUTS: usize = 12;

pub struct CommandLine {
    /// Quoted. A flag and its value are one part, so that they stay on one line.
    parts: Vec<String>,
    /// What its user has to add, where the inputs came through standard input.
    reminder: Option<&'static str>,
}

impl CommandLine {
    /// `lzwimg`, the `command`, and the flags that ask for these `options`.
    pub fn new(command: &str, options: &Options) -> Self {
        let quoted = |flag: String| match flag.split_once(' ') {
            Some((flag, value)) => format!("{flag} {}", shell_word(value.as_ref())),
            None => flag,
        };
        let flags = spelled(options).into_iter().map(quoted);
        let parts = [format!("lzwimg {command}")].into_iter().chain(flags).collect();
        Self { parts, reminder: None }
    }

    /// `compress` with these `options`, to replace its inputs.
    pub fn in_place(options: &Options) -> Self {
        let mut line = Self::new("compress", options);
        line.parts.push("--in-place".into());
        line.parts.extend((options.error_bound() > 0).then(|| "--accept-loss".into()));
        line
    }

    /// Names each of the files.
    pub fn on_files(mut self, paths: &[&Path]) -> Self {
        self.parts.extend(paths.iter().map(|path| shell_word(path)));
        self
    }

    /// Names the files if they are few, or else the whole `batch` if that is shorter to say.
    pub fn on_part_of(mut self, batch: &ManyFiles, paths: &[&Path]) -> Self {
        let named: Vec<_> = paths.iter().copied().filter(|path| !is_dash(path)).collect();
        if named.len() < paths.len() {
            self.parts.push("FILE".into());
            self.reminder = Some("FILE stands for what came through standard input.");
        }
        if named.len() <= MOST_FILES {
            return self.on_files(&named);
        }
        let inputs = batch.inputs.iter().map(AsRef::as_ref).filter(|path| !is_dash(path));
        let inputs = folded(&Vec::from_iter(inputs));
        let has_piped_list = batch.files_from.as_deref().is_some_and(is_dash);
        if has_piped_list || inputs.len() > MOST_INPUTS {
            let words = folded(&named);
            if words.len() <= MOST_INPUTS || !has_piped_list && words.len() <= inputs.len() {
                self.parts.extend(words);
                return self;
            }
        }
        if let Some(list) = &batch.files_from {
            self.parts.push(format!("--files-from {}", shell_word(list)));
            self.parts.extend(batch.null.then(|| "-0".into()));
        }
        if has_piped_list {
            self.reminder = Some("Pipe the same list into it.");
        }
        // A list may name folders too.
        if batch.files_from.is_some() || batch.inputs.iter().any(|input| input.is_dir()) {
            self.parts.push("-r".into());
        }
        self.parts.extend(inputs);
        self
    }

    /// The command after `lead`. Where it passes `columns`, it goes on as a shell lets it.
    pub fn after(&self, lead: &str, columns: usize) -> String {
        const BREAK: &str = " \\\n   ";
        let mut text = format!("{lead}{}", self.parts[0]);
        let mut used = text.width();
        for (number, part) in self.parts.iter().enumerate().skip(1) {
            let room_for_break = if number + 1 < self.parts.len() { 2 } else { 0 };
            // The shells of Windows agree on no way to go on.
            if cfg!(unix) && used + 1 + part.width() + room_for_break > columns {
                text += BREAK;
                used = 3;
            }
            text += &format!(" {part}");
            used += 1 + part.width();
        }
        text.extend(self.reminder.map(|reminder| format!("\n  # {reminder}")));
        text + "\n"
    }
}
