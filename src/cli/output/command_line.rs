//! Commands that a user can copy into a shell.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use lzwimg::Options;
use unicode_width::UnicodeWidthStr;

use super::text::shell_word;
use crate::cli::flags::{ManyFiles, spelled};
use crate::cli::stdio::is_dash;

/// Up to this many files are named one by one, even if naming their folder would do.
const MOST_FILES: usize = 3;
/// More names than this go into a list for `--files-from`.
const MOST_NAMES: usize = 12;

pub struct CommandLine {
    /// The words, quoted for a shell. A flag and its value are one part, so that they stay on one line.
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
        let line = Self::new("compress", options).with_flag("--in-place");
        if options.error_bound() > 0 { line.with_flag("--accept-loss") } else { line }
    }

    pub fn with_flag(mut self, flag: &str) -> Self {
        self.parts.push(flag.into());
        self
    }

    /// Names each of the files, however many they are.
    pub fn naming(mut self, paths: &[&Path]) -> Self {
        for path in paths {
            if is_dash(path) {
                self.parts.push("FILE".into());
                self.reminder = Some("FILE stands for what came through standard input.");
            } else {
                self.parts.push(shell_word(path));
            }
        }
        self
    }

    /// Takes these files and no others. Many go into a list, if one can be saved.
    pub fn on_files(self, paths: &[&Path]) -> Self {
        let (piped, named): (Vec<&Path>, Vec<&Path>) = paths.iter().partition(|path| is_dash(path));
        if named.len() > MOST_NAMES
            && let Ok(list) = save_list(&named)
        {
            let flag = format!("--files-from {}", shell_word(&list));
            return self.with_flag("-0").with_flag(&flag).naming(&piped);
        }
        self.naming(paths)
    }

    /// Repeats the inputs of `batch` where that is shorter than naming the files. It is only for
    /// a command that does nothing to the other files of the batch.
    pub fn on_part_of(mut self, batch: &ManyFiles, paths: &[&Path]) -> Self {
        let was_piped = batch.inputs.iter().chain(&batch.files_from).any(|path| is_dash(path));
        if paths.len() <= MOST_FILES || was_piped || batch.inputs.len() > MOST_NAMES {
            return self.on_files(paths);
        }
        if let Some(list) = &batch.files_from {
            self.parts.push(format!("--files-from {}", shell_word(list)));
            if batch.null {
                self.parts.push("-0".into());
            }
        }
        // A list may name folders too.
        if batch.files_from.is_some() || batch.inputs.iter().any(|input| input.is_dir()) {
            self.parts.push("-r".into());
        }
        for exclusion in &batch.exclude {
            // `shell_word` puts `./` before a leading dash, which does not change what a pattern matches.
            self.parts.push(format!("--exclude {}", shell_word(exclusion.typed().as_ref())));
        }
        self.parts.extend(batch.inputs.iter().map(|input| shell_word(input)));
        self
    }

    /// The command as a part of a sentence.
    pub fn on_one_line(&self) -> String {
        self.parts.join(" ")
    }

    /// The command on an indented line. If it is wider than `columns`, a backslash continues it.
    pub fn text(&self, columns: usize) -> String {
        const BREAK: &str = " \\\n   ";
        let mut text = format!("  {}", self.parts[0]);
        let mut used = text.width();
        for (number, part) in self.parts.iter().enumerate().skip(1) {
            let room_for_break = if number + 1 < self.parts.len() { 2 } else { 0 };
            // The shells of Windows have no common way to continue a line.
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

/// Leaves a list for `--files-from -0` in the temporary folder, where only its owner can read or
/// change it. Its paths are absolute, so that it means the same files from any folder.
fn save_list(paths: &[&Path]) -> io::Result<PathBuf> {
    let mut names = Vec::new();
    for path in paths {
        names.extend(std::path::absolute(path)?.as_os_str().as_encoded_bytes());
        names.push(0);
    }
    let mut list = tempfile::Builder::new().prefix("lzwimg-").suffix(".list").tempfile()?;
    list.write_all(&names)?;
    Ok(list.into_temp_path().keep()?)
}
