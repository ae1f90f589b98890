//! An operation that a binding's user names at run time, with options given as keywords.

use std::path::Path;

use super::options::{Value, set};
use super::rules::{Misuse, Task, archive, check};
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::report::Report;
use crate::ops::{self, Input, Output};

impl Task {
    /// The options that these `keywords` ask for. The name of an `output` may ask for an archive.
    ///
    /// # Errors
    ///
    /// A wrong name or value, or options that do not go together.
    pub fn options(
        self,
        keywords: &[(String, Value)],
        output: Option<&Path>,
    ) -> Result<Options, Misuse> {
        let mut options = Options::default();
        let mut is_archive = false;
        let mut dialect = None;
        for (name, value) in keywords {
            match name.as_str() {
                "archive" => is_archive = value.switch(name)?,
                "dialect" => {
                    let wrong = |advice| Misuse::WrongValue(name.clone(), advice);
                    dialect = Some(value.named().map_err(wrong)?);
                }
                _ => set(&mut options, name, value)?,
            }
        }
        let output = if matches!(self, Self::Compress { .. }) { output } else { None };
        options.archive = archive(is_archive, dialect, output)?;
        check(&options, self)?;
        Ok(options)
    }

    /// Whether the task makes a file.
    pub fn has_output(self) -> bool {
        !matches!(self, Self::Verify { .. } | Self::Estimate { .. })
    }

    /// Does the task. Only `Verify` reads the `original`.
    ///
    /// # Errors
    ///
    /// Those of the operation.
    pub fn run(
        self,
        input: &Input,
        original: Option<&Input>,
        output: Output,
        options: &Options,
    ) -> Result<Report> {
        match self {
            Self::Compress { .. } => ops::compress(input, output, options),
            Self::Decompress => ops::decompress(input, output, options),
            Self::Repair => ops::repair(input, output, options),
            Self::Convert(target) => ops::convert(input, target, output, options),
            Self::Verify { .. } => Ok(match original {
                Some(original) => ops::verify_against(input, original, options),
                None => ops::verify(input, options),
            }),
            Self::Estimate { compare: true } => ops::compare_choices(input, options),
            Self::Estimate { compare: false } => ops::estimate(input, options),
        }
    }
}
