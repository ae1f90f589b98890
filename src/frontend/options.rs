//! Options by their names: setting one to a value, and spelling them all as flags.

use super::names::Named;
use super::readers::parse_readers;
use super::rules::Misuse;
use crate::model::options::{ArchiveDialect, Options};
use crate::model::size::{may_be_thousands, parse_size};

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

    /// The value of the switch that has this `name`.
    ///
    /// # Errors
    ///
    /// It is neither true nor false.
    pub fn switch(&self, name: &str) -> Result<bool, Misuse> {
        match self {
            Self::Switch(true) | Self::Number(1.0) => Ok(true),
            Self::Switch(false) | Self::Number(0.0) => Ok(false),
            _ => Err(Misuse::NotASwitch(name.into())),
        }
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

    /// A number from 0 to 100, which as a text may end in `%`, or else a size with its unit.
    ///
    /// # Errors
    ///
    /// What to give instead.
    pub fn min_saving(&self) -> Result<MinSaving, String> {
        let percent = match self {
            Self::Number(number) => Some(*number),
            Self::Text(text) => {
                let text = text.trim();
                let number = text.strip_suffix('%').unwrap_or(text).trim_end();
                let has_thousands = number
                    .split_once(',')
                    .is_some_and(|(whole, rest)| may_be_thousands(whole, rest));
                match number.replace(',', ".").parse() {
                    Err(_) if text.ends_with(char::is_alphabetic) => {
                        return parse_size(text)
                            .map(MinSaving::Bytes)
                            .map_err(|why| why.to_string());
                    }
                    // Whoever writes 10,000 means bytes, and not ten per cent.
                    _ if number == text && has_thousands => None,
                    parsed => parsed.ok(),
                }
            }
            Self::Switch(_) => None,
        };
        let percent = percent.filter(|percent| (0.0..=100.0).contains(percent));
        percent.map(MinSaving::Percent).ok_or_else(|| {
            "give a percentage from 0 to 100, or a size with its unit, such as 10kB".into()
        })
    }
}

/// The least that is worth a new file. Users give either through one option.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "each is named after its unit")]
pub enum MinSaving {
    Percent(f64),
    Bytes(u64),
}

impl MinSaving {
    /// Sets the field of `options` that holds this kind.
    pub fn apply(self, options: &mut Options) {
        match self {
            Self::Percent(least) => options.min_saving = Some(least),
            Self::Bytes(least) => options.min_saving_bytes = Some(least),
        }
    }
}

/// Sets the field of `options` that has this `name`. `Task::options` takes `archive` and `dialect` too.
///
/// # Errors
///
/// A value that the option cannot have, or a name that no option has.
pub fn set(options: &mut Options, name: &str, value: &Value) -> Result<(), Misuse> {
    let wrong = |advice: String| Misuse::WrongValue(name.into(), advice);
    let switch = || value.switch(name);
    let size = || match value {
        Value::Text(text) => parse_size(text).map_err(|error| error.to_string()),
        _ => value.whole(1, u64::MAX),
    };
    let readers = || match value {
        Value::Text(list) => parse_readers(list),
        _ => parse_readers(""),
    };
    match name {
        "effort" => options.effort = value.named().map_err(wrong)?,
        "codec" => options.codec = value.named().map_err(wrong)?,
        "predictor" => options.predictor = value.named().map_err(wrong)?,
        "frame" => options.frame = Some(value.whole(0, u64::MAX).map_err(wrong)?),
        "max_error" => options.max_error = Some(value.whole(0, 255).map_err(wrong)? as u8),
        "max_size" => options.max_size = Some(size().map_err(wrong)?),
        "min_saving" => value.min_saving().map_err(wrong)?.apply(options),
        "readers" => readers().map_err(wrong)?.iter().for_each(|reader| reader.add_to(options)),
        "force_lzw" => options.force_lzw = switch()?,
        "careful" => options.careful = switch()?,
        "drop_unreferenced" => options.drop_unreferenced = switch()?,
        "no_seal" => options.no_seal = switch()?,
        "reseal" => options.reseal = switch()?,
        "optimize_frames" => options.optimize_frames = switch()?,
        "keep_frames" => options.keep_frames = switch()?,
        "strip" => options.strip = switch()?,
        "cross_check" => options.cross_check = switch()?,
        "overwrite" => options.overwrite = switch()?,
        "accept_loss" => options.accept_loss = switch()?,
        "rm" => options.remove_input = switch()?,
        "keep_too_large" => options.keep_too_large = switch()?,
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
        no_seal, reseal, archive, max_error, max_size, min_saving, min_saving_bytes, ref readers,
        ref gif_readers, keep_frames,
        cross_check: _, overwrite: _, detail: _, frame: _, each_image: _, appearance: _,
        overwrite_empty: _, sealed_only: _, accept_loss: _, remove_input: _, keep_too_large: _, progress: _,
        #[cfg(feature = "checksum")] checksum: _,
    } = options;
    let default = Options::default();
    let mut reader_names = Vec::from_iter(readers.iter().copied().map(Named::name));
    reader_names.extend(gif_readers.iter().copied().map(Named::name));
    let flags = [
        (effort != default.effort).then(|| format!("--effort {}", effort.name())),
        (codec != default.codec).then(|| format!("--codec {}", codec.name())),
        (predictor != default.predictor).then(|| format!("--predictor {}", predictor.name())),
        (!reader_names.is_empty()).then(|| format!("--readers {}", reader_names.join(","))),
        force_lzw.then(|| flag("force_lzw")),
        careful.then(|| flag("careful")),
        drop_unreferenced.then(|| flag("drop_unreferenced")),
        no_seal.then(|| flag("no_seal")),
        reseal.then(|| flag("reseal")),
        optimize_frames.then(|| flag("optimize_frames")),
        keep_frames.then(|| flag("keep_frames")),
        strip.then(|| flag("strip")),
        archive.map(|_| flag("archive")),
        (archive == Some(ArchiveDialect::Gif)).then(|| "--dialect gif".into()),
        max_error.map(|bound| format!("--max-error {bound}")),
        max_size.map(|most| format!("--max-size {most}")),
        min_saving.map(|least| format!("--min-saving {least}")),
        min_saving_bytes.map(|least| format!("--min-saving {least}B")),
    ];
    flags.into_iter().flatten().collect()
}
