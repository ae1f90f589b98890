//! Which options go together. The operations themselves refuse only a mixture that would harm the
//! input, and ignore what does not apply. A user is better served by being told.

use std::path::Path;

use crate::model::options::{ArchiveDialect, Codec, Hazard, Options};
use crate::ops::Target;

/// What the options are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is named after its operation")]
pub enum Task {
    Compress { in_place: bool },
    Decompress,
    Repair,
    Convert(Target),
    Verify { has_original: bool },
    Estimate { compare: bool },
}

type Name = &'static str;

/// A wrong use of options. It names them as Python does, such as `min_saving`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Misuse {
    /// Two options do not go together, for this reason.
    Excludes(Name, Name, &'static str),
    /// The first option means nothing without the second.
    Needs(Name, Name),
    /// The option goes only with LZW as the codec.
    NeedsLzw(Name),
    /// The option is for converting to GIF.
    NeedsGif(Name),
    /// A lossy result would replace its original, and the user has not agreed to that.
    LossInPlace,
    /// The option takes only true or false.
    NotASwitch(String),
    /// The option cannot have that value. The second text says what to give instead.
    WrongValue(String, String),
}

impl Misuse {
    /// A sentence in which `spell` writes each option's name as the user does.
    pub fn message(&self, spell: fn(&str) -> String) -> String {
        match self {
            Self::Excludes(one, other, reason) => {
                format!("{} does not go with {}: {reason}", spell(one), spell(other))
            }
            Self::Needs(one, other) => format!("{} needs {}", spell(one), spell(other)),
            Self::NeedsLzw(one) => format!("{} goes only with {} lzw", spell(one), spell("codec")),
            Self::NeedsGif(one) => format!("{} is for GIF output", spell(one)),
            Self::LossInPlace => format!(
                "{} or {} with {} replaces the original by a lossy result, and each run adds to the error. Add {} if you mean that",
                spell("max_error"),
                spell("max_size"),
                spell("in_place"),
                spell("accept_loss")
            ),
            Self::NotASwitch(one) => format!("{} must be True or False", spell(one)),
            Self::WrongValue(one, advice) => {
                format!("invalid value for '{}': {advice}", spell(one))
            }
        }
    }
}

/// Refuses options that do not go with each other, or with the `task`.
///
/// # Errors
///
/// The first rule that is broken.
pub fn check(options: &Options, task: Task) -> Result<(), Misuse> {
    use Misuse::{Excludes, Needs, NeedsGif, NeedsLzw};
    const EXACT: &str = "an archive keeps every byte";
    let is_archive = options.archive.is_some();
    let not_in_archive =
        |is_given, name, why| (is_archive && is_given, Excludes("archive", name, why));
    let has_saving = options.min_saving.is_some() || options.min_saving_bytes.is_some();
    let has_readers = !options.readers.is_empty() || !options.gif_readers.is_empty();
    let has_error = options.max_error.is_some();
    let verifies = matches!(task, Task::Verify { .. });
    let has_original = task == Task::Verify { has_original: true };
    let makes_no_gif = matches!(task, Task::Convert(target) if target != Target::Gif);
    let rules = [
        (options.force_lzw && has_saving, Excludes("force_lzw", "min_saving", "it always writes")),
        (options.force_lzw && options.codec != Codec::Lzw, NeedsLzw("force_lzw")),
        not_in_archive(options.codec == Codec::Group4, "codec", "Group 4 is only for TIFF pages"),
        not_in_archive(has_saving, "min_saving", "an archive is always written"),
        not_in_archive(options.optimize_frames, "optimize_frames", EXACT),
        not_in_archive(has_error, "max_error", EXACT),
        not_in_archive(options.max_size.is_some(), "max_size", EXACT),
        not_in_archive(options.strip, "strip", EXACT),
        not_in_archive(options.no_seal, "no_seal", "an archive always has its checksum"),
        not_in_archive(options.reseal, "reseal", "an archive always has its checksum"),
        (options.reseal && options.no_seal, Excludes("reseal", "no_seal", "it writes a seal")),
        not_in_archive(has_readers, "readers", "only lzwimg reads an archive"),
        (makes_no_gif && options.optimize_frames, NeedsGif("optimize_frames")),
        (makes_no_gif && options.keep_frames, NeedsGif("keep_frames")),
        (makes_no_gif && has_error, NeedsGif("max_error")),
        (options.appearance && !has_original, Needs("appearance", "against")),
        (verifies && has_error && !options.appearance, Needs("max_error", "appearance")),
    ];
    if let Some((_, misuse)) = rules.into_iter().find(|(is_broken, _)| *is_broken) {
        return Err(misuse);
    }
    let Task::Compress { in_place } = task else { return Ok(()) };
    match options.hazard(in_place) {
        Some(Hazard::ArchiveInPlace) => {
            Err(Excludes("archive", "in_place", "an archive needs a name of its own"))
        }
        Some(Hazard::LossInPlace) => Err(Misuse::LossInPlace),
        Some(Hazard::RemovalWithoutArchive) => Err(Needs("rm", "archive")),
        None => Ok(()),
    }
}

/// Whether a file's name ends in `.lzw`.
pub fn is_named_as_archive(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lzw"))
}

/// The value for [`Options::archive`]. A user asks for an archive with a switch, or by the name of
/// the `output`.
///
/// # Errors
///
/// A `dialect` without an archive.
pub fn archive(
    switch: bool,
    dialect: Option<ArchiveDialect>,
    output: Option<&Path>,
) -> Result<Option<ArchiveDialect>, Misuse> {
    match (switch || output.is_some_and(is_named_as_archive), dialect) {
        (false, Some(_)) => Err(Misuse::Needs("dialect", "archive")),
        (is_archive, _) => Ok(is_archive.then(|| dialect.unwrap_or_default())),
    }
}
