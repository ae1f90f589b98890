//! Between GIF, TIFF, PNG, BMP and PNM, and from JPEG, only where no pixel changes.

use std::path::Path;

use super::detect::wrong_format;
use super::input::Input;
use super::output::{Job, Output};
use super::worth::Operation;
#[cfg(feature = "jpeg")]
use crate::formats::jpeg;
use crate::formats::outcome::Outcome;
use crate::formats::{bmp, gif, png, pnm, tiff};
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode, Severity};
use crate::model::options::Options;
use crate::model::report::{Dimensions, Format, Report, Status};
use crate::raster::picture::{Leftovers, Picture};
use crate::runtime::sink::{Sink, Spool};
use crate::runtime::source::Source;

/// What to convert to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// LZW TIFF, a page for each picture.
    Tiff,
    /// GIF, for up to 256 colours a picture.
    Gif,
    /// PBM, PGM or PPM, whichever the pixels are.
    Pnm,
    /// PBM: black and white.
    Pbm,
    /// PGM: grey.
    Pgm,
    /// PPM: colour.
    Ppm,
    /// PAM, which also holds alpha.
    Pam,
    /// PNG, for one picture.
    Png,
    /// A Windows bitmap, for one picture of up to 8 bits a sample.
    Bmp,
}

impl Target {
    /// The target that a path's extension names, in any case.
    pub fn of_path(path: &Path) -> Option<Self> {
        Some(match &*path.extension()?.to_str()?.to_ascii_lowercase() {
            "tif" | "tiff" => Self::Tiff,
            "gif" => Self::Gif,
            "pnm" => Self::Pnm,
            "pbm" => Self::Pbm,
            "pgm" => Self::Pgm,
            "ppm" => Self::Ppm,
            "pam" => Self::Pam,
            "png" => Self::Png,
            "bmp" => Self::Bmp,
            _ => return None,
        })
    }

    fn format(self) -> Format {
        match self {
            Self::Tiff => Format::Tiff,
            Self::Gif => Format::Gif,
            Self::Pnm | Self::Pbm | Self::Pgm | Self::Ppm | Self::Pam => Format::Pnm,
            Self::Png => Format::Png,
            Self::Bmp => Format::Bmp,
        }
    }
}

/// Converts a GIF, TIFF, PNG, BMP, PNM or JPEG. It fails rather than change a pixel; findings name the
/// metadata that is left behind, and a scale that had to be rounded. A GIF gives its frames as a
/// browser composes them.
///
/// # Errors
///
/// `unsupported` where a pixel would change; `no-image` for a frame that is not there;
/// `unknown-format`, `limit-exceeded`, or the finding for a damaged file. Also `unreadable`,
/// `unwritable` or `output-exists`, as [`Output`] says.
pub fn convert(input: &Input, target: Target, output: Output, options: &Options) -> Result<Report> {
    let write = &|sink: &mut Sink| match target {
        Target::Gif if options.rebuilds_frames() => convert_and_rebuild(input, sink, options),
        _ => convert_to(input, target, sink, options).map(Outcome::new_file),
    };
    let operation = Operation::Convert(target.format());
    Job { operation, source: input.source(), options, write }.deliver(input, output)
}

/// The GIF of whole frames waits in a temporary file, unless both input and result are in memory.
fn convert_and_rebuild(input: &Input, sink: &mut Sink, options: &Options) -> Result<Outcome> {
    let mut spool = Spool::new(Spool::needs_disk(input.source(), sink))?;
    let mut plain = spool.sink();
    let mut report = convert_to(input, Target::Gif, &mut plain, options)?;
    let plain = plain.written()?.expect("the GIF is written, not counted");
    let rebuilt =
        gif::rebuild(plain, &gif::Outline::read(plain)?, options, &options.progress, sink)?;
    if !rebuilt.outcome.is_new() {
        sink.truncate(0)?;
        sink.copy(plain, plain.whole(), 0)?;
    }
    report.fidelity = rebuilt.outcome.report().fidelity;
    report.findings.extend(rebuilt.notes);
    Ok(Outcome::new_file(report).held_back_by(rebuilt.why_too_large))
}

/// Takes the pictures, and writes them in the target's format.
struct PictureWriter<'a> {
    target: Target,
    options: &'a Options,
    pages: tiff::Pages,
    animation: gif::Animation,
    total: Dimensions,
}

impl PictureWriter<'_> {
    fn add(&mut self, picture: &Picture, sink: &mut Sink) -> Result<()> {
        self.options.progress.check()?;
        let total = &mut self.total;
        if total.frames == 0 {
            (total.width, total.height) = (picture.width, picture.height);
        }
        let row_bits = u64::from(picture.width)
            * picture.channels as u64
            * u64::from(picture.max_value.ilog2() + 1);
        total.frames += 1;
        total.pixels += u64::from(picture.width) * u64::from(picture.height);
        total.raster_bytes += row_bits.div_ceil(8) * u64::from(picture.height);
        match self.target {
            Target::Png | Target::Bmp if total.frames > 1 => {
                fail!(Unsupported, remedy: OneFrame, "the file has several pictures, and PNG and BMP hold one")
            }
            Target::Gif => self.animation.add(picture, self.options, &self.options.progress, sink),
            Target::Tiff => self.pages.add(picture, self.options, &self.options.progress, sink),
            Target::Png => png::write(picture, self.options.effort, sink),
            Target::Bmp => bmp::write(picture, sink),
            Target::Pnm => pnm::write(picture, pnm::Kind::Any, sink),
            Target::Pbm => pnm::write(picture, pnm::Kind::Pbm, sink),
            Target::Pgm => pnm::write(picture, pnm::Kind::Pgm, sink),
            Target::Ppm => pnm::write(picture, pnm::Kind::Ppm, sink),
            Target::Pam => pnm::write(picture, pnm::Kind::Pam, sink),
        }
    }

    /// Returns all that is to be said of the conversion.
    fn finish(mut self, mut leftovers: Leftovers, sink: &mut Sink) -> Result<Vec<Finding>> {
        match (self.total.frames, self.options.frame, self.target) {
            (0, Some(frame), _) => {
                fail!(NoImage, "there is no frame or page {frame}; they count from 0")
            }
            (0, None, _) => fail!(NoImage, "the file holds no image"),
            (_, _, Target::Tiff) => self.pages.finish(sink)?,
            (_, _, Target::Gif) => self.animation.finish(sink)?,
            _ => {}
        }
        let mut findings = self.pages.findings;
        if self.animation.merged_hidden_colours {
            leftovers.metadata.push("the colours under fully transparent pixels".into());
        }
        if !leftovers.metadata.is_empty() {
            let message = format!("not carried over: {}", leftovers.metadata.join(", "));
            findings.push(FindingCode::MetadataLost.warning(message));
        }
        let to_gif = self.animation.rounded_from.map(|white| {
            format!("samples of maxval {white} were rounded to GIF's scale of 0 to 255")
        });
        let roundings = leftovers.rounding.into_iter().chain(to_gif);
        findings.extend(roundings.map(|what| FindingCode::Rounded.warning(what)));
        Ok(findings)
    }
}

fn convert_to(input: &Input, target: Target, sink: &mut Sink, options: &Options) -> Result<Report> {
    let outline = outline_of(input)?;
    let animation = gif::Animation::new(outline.as_ref());
    let pages = tiff::Pages::default();
    let mut writer =
        PictureWriter { target, options, pages, animation, total: Dimensions::default() };
    let add = |picture: &Picture| writer.add(picture, sink);
    let (leftovers, doubts) = read(input, outline.as_ref(), target, options, add)?;
    let dimensions = Some(writer.total);
    let findings = [doubts, writer.finish(leftovers, sink)?].concat();
    Ok(Report { format: input.format(), dimensions, findings, ..Report::new(Status::Written) })
}

/// The samples of the first `pixels` of the first picture, row by row from the top left.
///
/// # Errors
///
/// As for [`convert`].
#[cfg(feature = "frontend")]
pub fn first_samples(input: &Input, pixels: usize) -> Result<Vec<u16>> {
    let mut samples = Vec::new();
    let take = |picture: &Picture| {
        samples.extend(picture.samples.iter().take(pixels.saturating_mul(picture.channels)));
        Ok(())
    };
    let options = Options { frame: Some(0), ..Options::default() };
    read(input, outline_of(input)?.as_ref(), Target::Pam, &options, take)?;
    Ok(samples)
}

fn outline_of(input: &Input) -> Result<Option<gif::Outline>> {
    let is_gif = input.format() == Some(Format::Gif);
    is_gif.then(|| gif::Outline::read(input.source())).transpose()
}

/// Passes each picture to `show`. Returns what the pictures leave behind, and any doubts about them.
fn read(
    input: &Input,
    outline: Option<&gif::Outline>,
    target: Target,
    options: &Options,
    mut show: impl FnMut(&Picture) -> Result<()>,
) -> Result<(Leftovers, Vec<Finding>)> {
    let source = input.source();
    let mut show_only = |(picture, leftovers): (Picture, Leftovers)| match options.frame {
        None | Some(0) => show(&picture).map(|()| leftovers),
        Some(_) => Ok(leftovers),
    };
    let mut doubts = Vec::new();
    let leftovers = match (input.format(), outline) {
        (_, Some(outline)) => read_gif(source, outline, target, options, show)?,
        (Some(Format::Tiff), _) => {
            let leftovers = tiff::pictures(source, options.frame, target == Target::Gif, show)?;
            // The input stays, and with it the evidence, so its user may go on.
            let mismatches = tiff::seal_mismatches(source, options.frame, &options.progress)?;
            let as_warning = |found| Finding { severity: Severity::Warning, ..found };
            doubts.extend(mismatches.into_iter().map(as_warning));
            leftovers
        }
        (Some(Format::Pnm), _) => {
            pnm::pictures(source, choosing(options.frame, |picture| show(picture).map(|()| true)))?
        }
        (Some(Format::Png), _) => show_only(png::picture(source, options.frame == Some(0))?)?,
        (Some(Format::Bmp), _) => show_only(bmp::picture(source)?)?,
        #[cfg(feature = "jpeg")]
        (Some(Format::Jpeg), _) => {
            let (picture, leftovers, is_checked) = jpeg::picture(source, tiff::orientation)?;
            let doubt = "a progressive JPEG is not checked for damage, so look at the result";
            doubts.extend((!is_checked).then(|| FindingCode::NotChecked.warning(doubt)));
            show_only((picture, leftovers))?
        }
        #[cfg(not(feature = "jpeg"))]
        (Some(Format::Jpeg), _) => fail!(Unsupported, "this build does not decode JPEG"),
        _ => return Err(wrong_format(source, "a TIFF, GIF, PNG, BMP, PNM or JPEG")),
    };
    Ok((leftovers, doubts))
}

fn read_gif(
    source: Source,
    outline: &gif::Outline,
    target: Target,
    options: &Options,
    mut show: impl FnMut(&Picture) -> Result<()>,
) -> Result<Leftovers> {
    let frames = if options.frame.is_some() { 1 } else { outline.dimensions.frames };
    outline.check_composable(source, frames)?;
    let plays_alike = target == Target::Gif && options.frame.is_none();
    // A browser shows each image for a moment, so an animation keeps its timing only that way.
    let each_image =
        options.each_image || plays_alike && (outline.is_timed || outline.loops.is_some());
    // Decided for all pictures at once, so that the pages of one file are alike.
    let mut is_opaque = true;
    if !outline.surely_opaque {
        let look = |picture: &Picture| {
            is_opaque = picture.is_opaque();
            Ok(is_opaque)
        };
        gif::pictures(source, outline, each_image, choosing(options.frame, look))?;
    }
    let pass_on = |picture: &Picture| {
        show(&*picture.with_channels(if is_opaque { 3 } else { 4 })?).map(|()| true)
    };
    gif::pictures(source, outline, each_image, choosing(options.frame, pass_on))?;
    Ok(Leftovers { metadata: outline.metadata_names(plays_alike), rounding: None })
}

/// Passes on picture number `only`, or else all of them.
fn choosing(
    only: Option<u64>,
    mut show: impl FnMut(&Picture) -> Result<bool>,
) -> impl FnMut(&Picture) -> Result<bool> {
    let mut numbers = 0..;
    move |picture| match (only, numbers.next()) {
        (None, _) => show(picture),
        (wanted, number) if wanted == number => show(picture).map(|_| false),
        _ => Ok(true),
    }
}
