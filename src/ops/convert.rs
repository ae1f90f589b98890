//! Between GIF, TIFF and PNM, only where no pixel changes.

use std::path::Path;

use super::files::input::Input;
use super::output::{self, Output};
use crate::error::{Error, Result, fail};
use crate::finding::{Finding, FindingCode};
use crate::formats::{gif, pnm, tiff};
use crate::options::Options;
use crate::raster::picture::Picture;
use crate::report::{Dimensions, Format, Report, Status};
use crate::runtime::sink::Sink;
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
            _ => return None,
        })
    }
}

/// Converts a GIF, TIFF or binary PNM. It fails rather than change a pixel, and a finding names
/// the metadata that is left behind. A GIF gives its frames as a viewer composes them.
///
/// # Errors
///
/// `unsupported` where a pixel would change; `no-image` for a frame that is not there;
/// `unknown-format`, `limit-exceeded`, or the finding for a damaged file. Also `unreadable`,
/// `unwritable` or `output-exists`, as [`Output`] says.
pub fn convert(input: &Input, target: Target, output: Output, options: &Options) -> Result<Report> {
    let options = &Options { cross_check: false, ..options.clone() };
    let job = |sink: &mut Sink| match target {
        Target::Gif if options.rebuilds_frames() => convert_and_rebuild(input, sink, options),
        _ => convert_to(input, target, sink, options),
    };
    output::write(input, output, options, &job)
}

/// The GIF of whole frames waits in an unnamed temporary file.
fn convert_and_rebuild(input: &Input, sink: &mut Sink, options: &Options) -> Result<Report> {
    let spool = tempfile::tempfile().map_err(Error::writing)?;
    let mut plain = Sink::file(&spool);
    let mut report = convert_to(input, Target::Gif, &mut plain, options)?;
    plain.flush()?;
    let plain = Source::File(&spool, plain.len());
    let rebuilt = gif::compress(plain, sink, options)?;
    if rebuilt.status == Status::Unchanged {
        sink.truncate(0)?;
        sink.copy(plain, plain.whole(), 0)?;
    }
    report.fidelity = rebuilt.fidelity;
    report.findings.extend(
        rebuilt.findings.into_iter().filter(|finding| finding.code == FindingCode::FramesKept),
    );
    Ok(report)
}

fn convert_to(input: &Input, target: Target, sink: &mut Sink, options: &Options) -> Result<Report> {
    let mut pages = tiff::Pages::default();
    let mut animation = gif::Animation::default();
    let mut total = Dimensions::default();
    let mut findings = read(input, options, target, |picture| {
        if total.frames == 0 {
            (total.width, total.height) = (picture.width, picture.height);
        }
        let row_bits = u64::from(picture.width)
            * picture.channels as u64
            * u64::from(picture.max_value.ilog2() + 1);
        total.frames += 1;
        total.pixels += u64::from(picture.width) * u64::from(picture.height);
        total.raster_bytes += row_bits.div_ceil(8) * u64::from(picture.height);
        let kind = match target {
            Target::Tiff => return pages.add(&picture, options, sink),
            Target::Gif => return animation.add(&picture, options, sink),
            Target::Pnm => pnm::Kind::Any,
            Target::Pbm => pnm::Kind::Pbm,
            Target::Pgm => pnm::Kind::Pgm,
            Target::Ppm => pnm::Kind::Ppm,
            Target::Pam => pnm::Kind::Pam,
        };
        pnm::write(picture, kind, sink)
    })?;
    match (total.frames, options.frame, target) {
        (0, Some(frame), _) => {
            fail!(NoImage, "there is no frame or page {frame}; they count from 0")
        }
        (0, None, _) => fail!(NoImage, "the file holds no image"),
        (_, _, Target::Tiff) => pages.finish(sink)?,
        (_, _, Target::Gif) => animation.finish(sink)?,
        _ => {}
    }
    findings.append(&mut pages.findings);
    findings.extend(animation.merged_hidden_colours.then(|| {
        FindingCode::MetadataLost
            .warning("not carried over: the colours under fully transparent pixels")
    }));
    Ok(Report {
        format: input.format(),
        dimensions: Some(total),
        findings,
        ..Report::new(Status::Written)
    })
}

/// Gives `show` the wanted pictures. Returns what they leave out.
fn read(
    input: &Input,
    options: &Options,
    target: Target,
    mut show: impl FnMut(Picture) -> Result<()>,
) -> Result<Vec<Finding>> {
    let source = input.source();
    let only = options.frame;
    let left_behind = match input.format() {
        Some(Format::Tiff) => {
            let rounded = tiff::pictures(source, only, target == Target::Gif, show)?;
            tiff::metadata_names(source)?
                .into_iter()
                .chain(rounded.then(|| "the low 8 bits of the palette's colours".into()))
                .collect()
        }
        Some(Format::Gif) => {
            let outline = gif::Outline::read(source)?;
            let channels = if is_opaque(source, &outline, options)? { 3 } else { 4 };
            gif::pictures(
                source,
                &outline,
                options.each_image,
                choosing(only, |picture| {
                    show(picture.clone().with_channels(channels)).map(|()| true)
                }),
            )?;
            outline.metadata_names()
        }
        Some(Format::Pnm) => {
            let had_comments = pnm::pictures(
                source,
                choosing(only, |picture| show(picture.clone()).map(|()| true)),
            )?;
            Vec::from_iter(had_comments.then(|| "comments".to_owned()))
        }
        _ => return Err(input.wrong_format("a TIFF, GIF or binary PNM")),
    };
    let message = format!("not carried over: {}", left_behind.join(", "));
    Ok(Vec::from_iter(
        (!left_behind.is_empty()).then(|| FindingCode::MetadataLost.warning(message)),
    ))
}

/// Decided for all frames at once, so that the pages of one file are alike.
fn is_opaque(gif: Source, outline: &gif::Outline, options: &Options) -> Result<bool> {
    if outline.surely_opaque {
        return Ok(true);
    }
    let mut opaque = true;
    let look = |picture: &Picture| {
        opaque = picture.is_opaque();
        Ok(opaque)
    };
    gif::pictures(gif, outline, options.each_image, choosing(options.frame, look))?;
    Ok(opaque)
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
