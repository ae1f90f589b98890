//! What other settings would give, measured and not guessed.

use super::compress::estimate_with;
use super::input::Input;
use crate::formats::tiff;
use crate::model::drawback::Drawback;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy};
use crate::model::options::{ArchiveDialect, Codec, Options, Predictor};
use crate::model::report::{Choice, Fidelity, Format, Report, Status};

/// A good start for video and photos.
const TRIED_ERROR: u8 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Setting {
    Deflate,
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
            Self::Deflate => Options { codec: Codec::Deflate, ..options },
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
    fn drawback(self) -> Option<Drawback> {
        match self {
            Self::Deflate | Self::Smallest => Some(Drawback::Slower),
            Self::OptimizeFrames => Some(Drawback::OtherFrames),
            Self::Archive => Some(Drawback::NeedsRestoring),
            Self::FloatPredictor | Self::DropUnreferenced | Self::Strip | Self::MaxError => None,
        }
    }
}

/// [`estimate`](crate::estimate), with [`Report::choices`]: the other settings that give a smaller file. It tries
/// the smallest codec, the floating-point predictor, dropping unreferenced data, an archive with
/// each codec, rebuilt frames, stripping and an error of 16, as far as they apply, and their
/// combinations. A combination is listed only if each of its settings gains something. A BMP or PNM
/// is reported as unchanged, with its archives as the choices.
///
/// # Errors
///
/// Those of [`estimate`](crate::estimate).
pub fn compare_choices(input: &Input, options: &Options) -> Result<Report> {
    let share = |runs: usize| options.progress.part(1.0 / runs as f64);
    let report = if options.archive.is_none() && is_bitmap(input) {
        left_alone(input)
    } else {
        estimate_with(input, options, &share(4))?
    };
    // These go to the caller with each choice, so they must not report to this run's progress.
    let base = Options { detail: false, progress: options.progress.silent(), ..options.clone() };
    let combinations = combinations(input, &base, &report)?;
    let mut sizes = vec![(Vec::new(), report.output_bytes.unwrap_or(0))];
    let mut choices = Vec::new();
    for settings in &combinations {
        let options = settings.iter().fold(base.clone(), |options, setting| setting.apply(options));
        let progress = share(4 * combinations.len() / 3);
        let tried = match estimate_with(input, &options, &progress) {
            Ok(tried) => tried,
            Err(error) if is_refusal(error.code()) => continue,
            Err(error) => return Err(error),
        };
        let output_bytes = tried.output_bytes.unwrap_or(0);
        let is_part = |others: &[Setting]| others.iter().all(|other| settings.contains(other));
        if sizes.iter().all(|(others, size)| !is_part(others) || output_bytes < *size) {
            sizes.push((settings.clone(), output_bytes));
            let drawbacks = drawbacks(settings, &tried, &report);
            let gives_up = Drawback::list(&drawbacks);
            choices.push(Choice { options, output_bytes, drawbacks, gives_up });
        }
    }
    choices.sort_by_key(|choice| std::cmp::Reverse(choice.output_bytes));
    Ok(Report { choices: Some(choices), ..report })
}

/// Whether only an archive makes the file smaller.
fn is_bitmap(input: &Input) -> bool {
    matches!(input.format(), Some(Format::Bmp | Format::Pnm))
}

fn left_alone(input: &Input) -> Report {
    let note = FindingCode::UnknownFormat.note("left as it is: not a TIFF or GIF");
    Report {
        format: input.format(),
        input_bytes: Some(input.size()),
        output_bytes: Some(input.size()),
        findings: vec![note.with(Remedy::Archive)],
        ..Report::new(Status::Unchanged)
    }
}

/// The settings that could change anything, alone and together. Each comes after all its parts.
fn combinations(input: &Input, options: &Options, report: &Report) -> Result<Vec<Vec<Setting>>> {
    let codecs = [Setting::Deflate, Setting::Smallest];
    if options.archive.is_some() {
        let applies =
            |codec: &Setting| !options.force_lzw && codec.apply(options.clone()) != *options;
        return Ok(codecs.into_iter().filter(applies).map(|codec| vec![codec]).collect());
    }
    let is_tiff = report.format == Some(Format::Tiff);
    let is_gif = report.format == Some(Format::Gif);
    let traits = if is_tiff { tiff::traits(input.source())? } else { tiff::Traits::default() };
    let has_surplus =
        report.findings.iter().any(|found| found.remedy == Some(Remedy::DropUnreferenced));
    let applying = [
        (Setting::Smallest, is_tiff && !options.force_lzw),
        (
            Setting::FloatPredictor,
            traits.has_floats && !options.careful && options.readers.is_empty(),
        ),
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
    if is_tiff && !options.careful || is_bitmap(input) {
        all.push(vec![Setting::Archive]);
        all.extend(codecs.map(|codec| vec![Setting::Archive, codec]));
    }
    Ok(all)
}

/// Whether an error says only that the settings do not suit the file. Any other, such as a full
/// disk, would make the list of choices wrong.
fn is_refusal(code: FindingCode) -> bool {
    matches!(code, FindingCode::Unsupported | FindingCode::TooLarge)
}

/// What the `tried` settings lose that the `usual` ones do not, the worst first.
fn drawbacks(settings: &[Setting], tried: &Report, usual: &Report) -> Vec<Drawback> {
    let mut all = Vec::new();
    if let Some(Fidelity { max_error, psnr: Some(psnr) }) = tried.fidelity {
        all.push(Drawback::Inexact { max_error, psnr });
    }
    let known: Vec<_> = usual.findings.iter().flat_map(drawbacks_in).collect();
    for drawback in tried.findings.iter().flat_map(drawbacks_in) {
        if !all.contains(&drawback) && !known.contains(&drawback) {
            all.push(drawback);
        }
    }
    all.extend(settings.iter().filter_map(|setting| setting.drawback()));
    all
}

fn drawbacks_in(finding: &Finding) -> Vec<Drawback> {
    match finding.code {
        FindingCode::DataDropped => vec![Drawback::DropsData],
        FindingCode::Stripped => vec![Drawback::DropsMetadata],
        _ => Drawback::for_readers_in(finding),
    }
}
