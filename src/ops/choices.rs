//! What other settings would give, measured and not guessed.

use super::compress::estimate;
use super::files::input::Input;
use crate::error::Result;
use crate::finding::{Finding, FindingCode, Remedy, Severity};
use crate::formats::tiff;
use crate::options::{ArchiveDialect, Codec, Options, Predictor};
use crate::report::{Choice, Format, Report};

/// A good start for video and photos.
const TRIED_ERROR: u8 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Setting {
    Smallest,
    FloatPredictor,
    DropUnreferenced,
    OptimizeFrames,
    Strip,
    MaxError,
    Archive,
}

impl Setting {
    fn apply(self, options: Options) -> Options {
        match self {
            Self::Smallest => Options { codec: Codec::Smallest, ..options },
            Self::FloatPredictor => Options { predictor: Predictor::Float, ..options },
            Self::DropUnreferenced => Options { drop_unreferenced: true, ..options },
            Self::OptimizeFrames => Options { optimize_frames: true, ..options },
            Self::Strip => Options { strip: true, ..options },
            Self::MaxError => Options { max_error: Some(TRIED_ERROR), ..options },
            Self::Archive => Options {
                archive: Some(ArchiveDialect::Tiff),
                effort: options.effort,
                ..Options::default()
            },
        }
    }

    /// What it costs, besides what the report says.
    fn price(self) -> Option<&'static str> {
        match self {
            Self::Smallest => Some("speed"),
            Self::OptimizeFrames => Some("the frames as an editor sees them"),
            Self::Archive => Some("opening in other programs, until it is restored"),
            _ => None,
        }
    }
}

/// [`estimate`], with [`Report::choices`]: the other settings that give a smaller file. It tries
/// the smallest codec, the floating-point predictor, dropping unreferenced data, an archive, rebuilt
/// frames, stripping and an error of 16, as far as they apply, and their combinations. A combination
/// is listed only if each of its settings gains something.
///
/// # Errors
///
/// Those of [`estimate`].
pub fn compare_choices(input: &Input, options: &Options) -> Result<Report> {
    let share = |runs: usize| options.progress.part(1.0 / runs as f64);
    let report = estimate(input, &Options { progress: share(4), ..options.clone() })?;
    let base = Options { detail: false, progress: options.progress.silent(), ..options.clone() };
    let combinations = combinations(input, &base, &report);
    let mut sizes = vec![(Vec::new(), report.output_bytes.unwrap_or(0))];
    let mut choices = Vec::new();
    for settings in &combinations {
        let options = settings.iter().fold(base.clone(), |options, setting| setting.apply(options));
        let progress = share(4 * combinations.len() / 3);
        let tried = match estimate(input, &Options { progress, ..options.clone() }) {
            Ok(tried) => tried,
            Err(error) if error.code() == FindingCode::SelfCheckFailed => return Err(error),
            // It is no choice for this file.
            Err(_) => continue,
        };
        let output_bytes = tried.output_bytes.unwrap_or(0);
        let is_part = |others: &[Setting]| others.iter().all(|other| settings.contains(other));
        if sizes.iter().all(|(others, size)| !is_part(others) || output_bytes < *size) {
            sizes.push((settings.clone(), output_bytes));
            let gives_up = gives_up(settings, &tried, &report);
            choices.push(Choice { options, output_bytes, gives_up });
        }
    }
    choices.sort_by_key(|choice| std::cmp::Reverse(choice.output_bytes));
    Ok(Report { choices: Some(choices), ..report })
}

/// The settings that could change anything, alone and together. Each comes after all its parts.
fn combinations(input: &Input, options: &Options, report: &Report) -> Vec<Vec<Setting>> {
    let is_tiff = report.format == Some(Format::Tiff);
    let is_gif = report.format == Some(Format::Gif);
    let traits = if is_tiff { tiff::traits(input.source()) } else { tiff::Traits::default() };
    let has_surplus =
        report.findings.iter().any(|found| found.remedy == Some(Remedy::DropUnreferenced));
    let applying = [
        (Setting::Smallest, is_tiff && !options.force_lzw),
        (Setting::FloatPredictor, traits.has_floats && !options.careful),
        (Setting::DropUnreferenced, traits.has_gaps || has_surplus),
        (Setting::OptimizeFrames, is_gif && !options.rebuilds_frames()),
        (Setting::Strip, is_gif),
        (Setting::MaxError, is_gif && options.max_error.is_none() && options.max_size.is_none()),
    ];
    let mut all = vec![Vec::new()];
    for (setting, applies) in applying {
        if applies && setting.apply(options.clone()) != *options {
            let with_it: Vec<_> =
                all.iter().map(|others| [&others[..], &[setting]].concat()).collect();
            all.extend(with_it);
        }
    }
    // An error implies rebuilt frames, and has to gain beyond them.
    let lacks_frames = |settings: &[Setting]| {
        settings.contains(&Setting::MaxError)
            && !settings.contains(&Setting::OptimizeFrames)
            && !options.rebuilds_frames()
    };
    all.retain(|settings| !settings.is_empty() && !lacks_frames(settings));
    all.extend((is_tiff && !options.careful).then(|| vec![Setting::Archive]));
    all
}

/// What the `tried` settings lose that the `usual` ones do not, the worst first.
fn gives_up(settings: &[Setting], tried: &Report, usual: &Report) -> String {
    let mut losses: Vec<String> = Vec::new();
    if let Some(fidelity) = tried.fidelity
        && let Some(psnr) = fidelity.psnr
    {
        losses
            .push(format!("exact pixels (off by up to {}, PSNR {psnr:.1} dB)", fidelity.max_error));
    }
    let known: Vec<_> = usual.findings.iter().flat_map(losses_of).collect();
    for loss in tried.findings.iter().flat_map(losses_of) {
        if !losses.contains(&loss) && !known.contains(&loss) {
            losses.push(loss);
        }
    }
    losses.extend(settings.iter().filter_map(|setting| setting.price()).map(String::from));
    if losses.is_empty() { "nothing".into() } else { losses.join("; ") }
}

/// What a finding says is gone, in few words.
fn losses_of(finding: &Finding) -> Vec<String> {
    match finding.code {
        FindingCode::DataDropped => vec!["data that belongs to no known tag or pixel".into()],
        FindingCode::Stripped => vec!["comments and other metadata".into()],
        // Without a remedy, it tells of a page that was left alone for a reader's sake.
        FindingCode::ReaderLimit if finding.remedy.is_some() => {
            let what = if finding.severity == Severity::Note { "opening" } else { "right pixels" };
            let readers = tiff::readers_named(&finding.message);
            readers.map(|reader| format!("{what} in {reader}")).collect()
        }
        _ => Vec::new(),
    }
}
