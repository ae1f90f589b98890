//! Options by their names: setting one to a value, and spelling them all as flags.

use super::names::Named;
use super::rules::Misuse;
use crate::options::{ArchiveDialect, Options};
use crate::size::parse_size;

/// A value from a language that checks no types beforehand.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each is named after what it holds")]
pub enum Value {
    Switch(bool),
    Number(f64),
    Text(String),
}

impl Value {
    /// The enum's value of that name.
    ///
    /// # Errors
    ///
    /// The names that there are.
    pub fn named<T: Named>(&self) -> Result<T, String> {
        let all = || T::ALL.iter().map(|&(value, _)| value);
        let found = all().find(|value| matches!(self, Self::Text(name) if name == value.name()));
        found
            .ok_or_else(|| format!("give one of {}", Vec::from_iter(all().map(T::name)).join(", ")))
    }

    fn whole(&self, least: u64, most: u64) -> Result<u64, String> {
        let number = match self {
            Self::Number(number) if *number >= 0.0 && number.fract() == 0.0 => Some(*number as u64),
            Self::Text(digits) => digits.parse().ok(),
            _ => None,
        };
        let number = number.filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("give a whole number from {least} to {most}"))
    }

    /// A number from 0 to 100, which as a text may end in `%`.
    ///
    /// # Errors
    ///
    /// What to give instead.
    pub fn percentage(&self) -> Result<f64, String> {
        let number = match self {
            Self::Number(number) => Some(*number),
            Self::Text(text) => text.strip_suffix('%').unwrap_or(text).parse().ok(),
            Self::Switch(_) => None,
        };
        let number = number.filter(|number| (0.0..=100.0).contains(number));
        number.ok_or_else(|| "give a number from 0 to 100".into())
    }
}

/// Sets the field of `options` that has this `name`. For `archive`, see [`archive`](super::archive).
///
/// # Errors
///
/// A value that the option cannot have, or a name that no option has.
pub fn set(options: &mut Options, name: &str, value: &Value) -> Result<(), Misuse> {
    let wrong = |advice: String| Misuse::WrongValue(name.into(), advice);
    let switch = || match value {
        Value::Switch(true) | Value::Number(1.0) => Ok(true),
        Value::Switch(false) | Value::Number(0.0) => Ok(false),
        _ => Err(Misuse::NotASwitch(name.into())),
    };
    let size = || match value {
        Value::Text(text) => parse_size(text).map_err(|error| error.to_string()),
        _ => value.whole(1, u64::MAX),
    };
    match name {
        "effort" => options.effort = value.named().map_err(wrong)?,
        "codec" => options.codec = value.named().map_err(wrong)?,
        "predictor" => options.predictor = value.named().map_err(wrong)?,
        "frame" => options.frame = Some(value.whole(0, u64::MAX).map_err(wrong)?),
        "max_error" => options.max_error = Some(value.whole(0, 255).map_err(wrong)? as u8),
        "max_size" => options.max_size = Some(size().map_err(wrong)?),
        "min_saving" => options.min_saving = Some(value.percentage().map_err(wrong)?),
        "force_lzw" => options.force_lzw = switch()?,
        "careful" => options.careful = switch()?,
        "drop_unreferenced" => options.drop_unreferenced = switch()?,
        "no_seal" => options.no_seal = switch()?,
        "optimize_frames" => options.optimize_frames = switch()?,
        "strip" => options.strip = switch()?,
        "cross_check" => options.cross_check = switch()?,
        "overwrite" => options.overwrite = switch()?,
        "rm" => options.remove_input = switch()?,
        "detail" => options.detail = switch()?,
        "each_image" => options.each_image = switch()?,
        "appearance" => options.appearance = switch()?,
        #[cfg(feature = "checksum")]
        "checksum" => options.checksum = switch()?,
        _ => return Err(wrong("there is no such option".into())),
    }
    Ok(())
}

/// The command's flag for the option of this `name`.
pub fn flag(name: &str) -> String {
    if name == "optimize_frames" { "-O".into() } else { format!("--{}", name.replace('_', "-")) }
}

/// The flags of `compress`, each with its value, that ask for the same bytes as these options.
/// Defaults are left out.
pub fn spelled(options: &Options) -> Vec<String> {
    // This names every field, so that the compiler stops here at a new one. Add that to `set` too.
    #[rustfmt::skip]
    let &Options {
        effort, codec, predictor, force_lzw, careful, drop_unreferenced, optimize_frames, strip,
        no_seal, archive, max_error, max_size, min_saving,
        cross_check: _, overwrite: _, detail: _, frame: _, each_image: _, appearance: _,
        remove_input: _, progress: _, #[cfg(feature = "checksum")] checksum: _,
    } = options;
    let default = Options::default();
    let flags = [
        (effort != default.effort).then(|| format!("--effort {}", effort.name())),
        (codec != default.codec).then(|| format!("--codec {}", codec.name())),
        (predictor != default.predictor).then(|| format!("--predictor {}", predictor.name())),
        force_lzw.then(|| flag("force_lzw")),
        careful.then(|| flag("careful")),
        drop_unreferenced.then(|| flag("drop_unreferenced")),
        no_seal.then(|| flag("no_seal")),
        optimize_frames.then(|| flag("optimize_frames")),
        strip.then(|| flag("strip")),
        archive.map(|_| flag("archive")),
        (archive == Some(ArchiveDialect::Gif)).then(|| "--dialect gif".into()),
        max_error.map(|bound| format!("--max-error {bound}")),
        max_size.map(|most| format!("--max-size {most}")),
        min_saving.map(|least| format!("--min-saving {least}")),
    ];
    flags.into_iter().flatten().collect()
}
