//! Checks a GIF against the GIF89a specification, and lists all that is wrong with it.

use super::read::blocks::Blocks;
use super::read::frame::{Frame, Stream};
use super::read::landmarks::missing_terminator;
use super::streams::JOB_BYTES;
use super::structure::{Structure, unterminated};
use crate::codec::diagnosis;
use crate::codec::long_stream::with_decoder_for;
use crate::lzw::{self, Codes, Cpu, Lengths, Summary};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Findings, Severity};
use crate::model::progress::Progress;
use crate::model::report::{Report, Status};
use crate::raster::area::Area;
use crate::runtime::pipeline;
use crate::runtime::source::Source;

pub(crate) fn verify(source: Source, progress: &Progress) -> Result<Report> {
    let mut blocks = Blocks::open(source)?;
    let screen = blocks.screen();
    let mut findings = Findings::default();
    let mut structure = Structure::new(&blocks);
    let frames = std::iter::from_fn(|| structure.next_frame(&mut blocks));
    let frames =
        frames.map(|frame| frame.map(|frame| (frame, frame.data.len + frame.pixels() / 8)));
    let work = |frames: Vec<Frame>| {
        let mut found = Vec::new();
        for frame in &frames {
            found.extend(check_frame(source, screen, frame)?.findings);
        }
        progress.check()?;
        let bytes: u64 = frames.iter().map(|frame| frame.data.len).sum();
        progress.advance(bytes as f64 / source.len() as f64);
        Ok(found)
    };
    pipeline::run(pipeline::batches(frames, JOB_BYTES), work, |found| {
        findings.extend(found);
        Ok(())
    })?;
    findings.extend(structure.finish()?);
    if blocks.dimensions.frames == 0 {
        findings.push(FindingCode::NoImage.warning("the file holds no frame"));
    }
    Ok(Report { findings: findings.into_vec(), ..blocks.report(Status::Valid) })
}

/// What is wrong with one frame.
#[derive(Default)]
pub(super) struct FrameCheck {
    pub findings: Vec<Finding>,
    /// Whether a repair has to write the frame anew, and cannot just copy it.
    pub needs_mending: bool,
}

impl FrameCheck {
    fn add(&mut self, finding: Finding) {
        self.needs_mending |= finding.severity != Severity::Note;
        self.findings.push(finding);
    }

    fn warn(&mut self, frame: &Frame, code: FindingCode, offset: u64, message: impl Into<String>) {
        self.add(code.warning(message).in_frame(frame.index).at(offset));
    }
}

pub(super) fn check_frame(source: Source, screen: Area, frame: &Frame) -> Result<FrameCheck> {
    let mut check = FrameCheck::default();
    let Frame { left, top, width, height, .. } = *frame;
    if frame.area().right > screen.right || frame.area().bottom > screen.bottom {
        let message = format!(
            "the {width} x {height} frame at ({left}, {top}) reaches outside the {} x {} screen",
            screen.right, screen.bottom
        );
        check.warn(frame, FindingCode::FrameOutsideScreen, frame.offset, message);
    }
    if frame.pixels() == 0 {
        let message = "the frame has no pixels, which giflib refuses";
        check.warn(frame, FindingCode::NoImage, frame.offset, message);
    } else if frame.colours() == 0 {
        let message = "the frame has no local or global palette, so readers choose its colours";
        check.warn(frame, FindingCode::NoPalette, frame.offset, message);
    }
    let is_empty = frame.pixels() == 0 && frame.complete;
    match frame.stream(source) {
        Ok(stream) => check_stream(source, screen, frame, &stream, &mut check)?,
        Err(error) if error.code() == FindingCode::Unreadable => return Err(error),
        Err(error) if error.code() == FindingCode::BadCodeSize && is_empty => {
            check.add(Finding { severity: Severity::Warning, ..error.into_finding() });
        }
        Err(error) => {
            check.add(error.into_finding());
            if !frame.complete && frame.data.len > 0 {
                check.add(frame.cut_short(source).into_finding());
            }
        }
    }
    Ok(check)
}

/// What a frame's stream shows, up to its error.
#[derive(Debug, PartialEq)]
struct Reading {
    summary: Summary,
    error: Option<lzw::Error>,
    /// The number and index of the first pixel that is outside the palette and not transparent.
    stray: Option<(u64, u8)>,
    /// Whether a pixel has a transparent index that is outside the palette.
    uses_transparent: bool,
}

/// Whether the frame has a palette, and the stream can hold an index outside it.
fn may_stray(frame: &Frame, stream: &Stream) -> bool {
    (1..1 << stream.dialect.min_code_size().min(8)).contains(&frame.colours())
}

fn transparent_outside(frame: &Frame) -> Option<u8> {
    frame.control.transparent.filter(|&index| (1..=index.into()).contains(&frame.colours()))
}

/// Reads a stream without making its pixels, which is faster. Returns `None` unless it is an ordinary
/// stream that gives just the frame's pixels, each with a colour.
fn measure(frame: &Frame, stream: &Stream) -> Option<Reading> {
    let allowing = |transparent: Option<u8>| {
        let mut lengths = Lengths::new(stream.dialect, Cpu::detect(), frame.pixels());
        if may_stray(frame, stream) {
            let outside = frame.colours()..stream.dialect.clear_code();
            lengths.forbid(outside.filter(|&symbol| Some(symbol) != transparent.map(usize::from)));
        }
        lengths.feed(&stream.bytes);
        let summary = lengths.summary().filter(|summary| summary.decoded == frame.pixels())?;
        Some(Reading { summary, error: None, stray: None, uses_transparent: transparent.is_some() })
    };
    // If a stream passes only with the transparent index allowed, a pixel has that index.
    allowing(None).or_else(|| allowing(Some(transparent_outside(frame)?)))
}

fn decode(frame: &Frame, stream: &Stream) -> Reading {
    let colours = frame.colours();
    let mut position = 0;
    let mut stray = None;
    let mut uses_transparent = false;
    let look_for_stray = |block: &[u8]| {
        if may_stray(frame, stream)
            && stray.is_none()
            && usize::from(block.iter().fold(0, |most, &index| most.max(index))) >= colours
        {
            uses_transparent |=
                transparent_outside(frame).is_some_and(|index| block.contains(&index));
            let place = block.iter().position(|&index| {
                usize::from(index) >= colours && Some(index) != frame.control.transparent
            });
            stray = place.map(|place| (position + place as u64, block[place]));
        }
        position += block.len() as u64;
    };
    let (error, summary) = with_decoder_for(stream.dialect, stream.bytes.len(), |decoder| {
        let decoded = decoder.decode_blocks(&stream.bytes, Some(frame.pixels()), look_for_stray);
        (decoded.err(), decoder.summary())
    });
    Reading { summary, error, stray, uses_transparent }
}

fn check_stream(
    source: Source,
    screen: Area,
    frame: &Frame,
    stream: &Stream,
    check: &mut FrameCheck,
) -> Result<()> {
    let size = stream.dialect.min_code_size();
    if !(2..=8).contains(&size) {
        let message = format!("the minimum code size is {size}, and should be 2 to 8");
        check.warn(frame, FindingCode::BadCodeSize, frame.data.offset, message);
    }
    let colours = frame.colours();
    let Reading { summary, error, stray, uses_transparent } =
        measure(frame, stream).unwrap_or_else(|| decode(frame, stream));
    let len = stream.bytes.len() as u64;
    let runs_on = error.is_none() && diagnosis::has_data_after_end(summary, len);
    let mut all = diagnosis::examine(summary, error, len, frame.pixels(), true);
    if let Some((pixel, index)) = stray {
        let mut decoded = 0;
        let code = Codes::new(stream.dialect, &stream.bytes).find(|code| {
            decoded += code.length as u64;
            decoded > pixel
        });
        let finding = FindingCode::IndexOutsidePalette
            .warning(format!("a pixel has index {index}, but the palette has {colours} colours"))
            .damage();
        all.push((Finding { bit: code.map(|code| code.bit), ..finding }, pixel));
    }
    if let Some(index) = transparent_outside(frame) {
        // Common writers name such an index to mean "none", and giflib refuses it only in a pixel.
        let severity = if uses_transparent { Severity::Warning } else { Severity::Note };
        let message =
            format!("the transparent index is {index}, but the palette has {colours} colours");
        let finding = Finding::new(severity, FindingCode::IndexOutsidePalette, message);
        // A wider palette cures this, so the frame needs no mending.
        check.findings.push(finding.in_frame(frame.index).at(frame.offset));
    }
    if !frame.complete {
        // These two findings are only consequences of the truncation, which is reported below.
        all.retain(|(finding, _)| {
            !matches!(finding.code, FindingCode::TooFewPixels | FindingCode::MissingEoi)
        });
    }
    for finding in all {
        check.add(frame.locate(stream, finding));
    }
    if !frame.complete {
        let cut = frame.cut_short(source).into_finding().in_row(frame.row_reached(summary.decoded));
        check.add(Finding { bit: Some(summary.end_bit), ..cut });
    }
    // Without its terminator, a frame's data can take in whole frames and still seem to end well.
    if runs_on && let Some(next) = missing_terminator(source, screen, frame.data.offset + 1)? {
        check.add(unterminated(next).in_frame(frame.index));
    }
    Ok(())
}

#[test]
fn measuring_gives_the_decoders_reading_unless_a_pixel_strays() {
    for (highest, transparent) in (2..7).flat_map(|highest| (0..9).map(move |at| (highest, at))) {
        let dialect = lzw::Dialect::gif(3).unwrap();
        let mut pixels = Vec::from_iter((0..200u32).map(|at| (at * at / 7 % 3) as u8));
        pixels[150] = highest;
        let mut codes = Vec::new();
        lzw::Encoder::new(dialect).encode(&pixels, &mut codes).unwrap();
        // The palette has four colours.
        let mut file = [&b"GIF89a\x14\0\x0A\0\x81\0\0"[..], &[0; 12]].concat();
        file.extend([0x21, 0xF9, 4, 1, 0, 0, transparent, 0]);
        file.extend(super::read::frame::descriptor(Area::new(0, 0, 20, 10), 0));
        super::read::frame::write_data(dialect, &codes, &mut file);
        let source = Source::Memory(&file);
        let frame = Blocks::open(source).unwrap().frames().next().unwrap().unwrap();
        let stream = frame.stream(source).unwrap();
        let decoded = decode(&frame, &stream);
        assert_eq!(decoded.stray.is_some(), highest >= 4 && highest != transparent);
        assert_eq!(measure(&frame, &stream), decoded.stray.is_none().then_some(decoded));
    }
}
