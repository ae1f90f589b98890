//! Compares a GIF with its original.
//!
//! `first_difference` asks for the same indices and the same other bytes, which holds after frames are
//! re-encoded. `compare_appearance` asks only that a browser shows the same pixels at every moment,
//! which holds after frames are rebuilt.

use super::read::blocks::Blocks;
use super::read::frame::Frame;
use super::read::outline::{Outline, first_cause};
use super::read::player::Player;
use crate::formats::untouchable::bytes_differ;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};
use crate::model::report::Fidelity;
use crate::model::wording::counted;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Colour, distance, is_opaque};
use crate::runtime::memory;
use crate::runtime::source::{Extent, Source, mismatch};

fn differs_in(frame: Frame, message: &str) -> Finding {
    FindingCode::Differs.error(message).in_frame(frame.index)
}

/// Finds the first index, or byte outside the LZW data, that differs. The finding gives the place of the difference within `ours`.
pub(crate) fn first_difference(ours: Source, original: Source) -> Result<Option<Finding>> {
    let mut our_blocks = Blocks::open(ours)?;
    let mut their_blocks = Blocks::open(original)?;
    let mut our_frames = our_blocks.frames();
    let mut their_frames = their_blocks.frames();
    let mut our_start = 0;
    let mut their_start = 0;
    loop {
        let pair = (our_frames.next().transpose()?, their_frames.next().transpose()?);
        let before = |start, frame: Option<Frame>, source: Source| {
            Extent::between(start, frame.map_or(source.len(), |frame| frame.data.offset))
        };
        let differing = ours.first_difference(
            before(our_start, pair.0, ours),
            original,
            before(their_start, pair.1, original),
        )?;
        let (frame, theirs) = match (pair, differing) {
            ((Some(frame), None), _) => {
                return Ok(Some(differs_in(frame, "the original has no such frame")));
            }
            ((None, Some(frame)), _) => {
                return Ok(Some(differs_in(frame, "this frame of the original is missing")));
            }
            ((frame, _), Some(distance)) => {
                let message = "a byte outside the LZW data differs from the original's";
                let finding = FindingCode::Differs.error(message).at(our_start + distance);
                return Ok(Some(Finding { frame: frame.map(|frame| frame.index), ..finding }));
            }
            ((Some(frame), Some(theirs)), None) => (frame, theirs),
            ((None, None), None) => break,
        };
        let indices = frame.indices(ours)?;
        let (their_indices, hidden) = theirs.decode(original)?;
        if let Some(pixel) = mismatch(&indices, &their_indices) {
            let column = pixel % usize::from(frame.width);
            let message = format!(
                "the pixel in column {column} has index {}, and the original's has {}",
                indices[pixel], their_indices[pixel]
            );
            return Ok(Some(differs_in(frame, &message).in_row(frame.row_reached(pixel as u64))));
        }
        if hidden > 0 && *ours.read(frame.data)? != *original.read(theirs.data)? {
            let message = format!(
                "the original's LZW data holds {} beyond its pixels, and was not kept",
                counted(hidden, "non-zero byte")
            );
            return Ok(Some(differs_in(frame, &message)));
        }
        our_start = frame.data.end();
        their_start = theirs.data.end();
    }
    drop(their_frames);
    match their_blocks.untouchable {
        Some(cause) => bytes_differ(ours, original, cause),
        None => Ok(None),
    }
}

/// Errors are summed for so many pixels of a row together, so that a small change takes little work.
const SPAN: usize = 256;

/// Compares what the two files show. Returns the first difference above `bound` as a finding, or else
/// the size of the errors.
pub(crate) fn compare_appearance(
    ours: Source,
    original: Source,
    bound: u8,
) -> Result<Result<Fidelity, Finding>> {
    let our_outline = Outline::read(ours)?;
    let their_outline = Outline::read(original)?;
    if let Some(what) = difference_in_outline(&our_outline, &their_outline) {
        return Ok(Err(FindingCode::Differs.error(what)));
    }
    let screen = our_outline.canvas();
    let mut ours = Playback::open(ours, screen)?;
    let mut theirs = Playback::open(original, screen)?;
    let by_span = memory::zeros(screen.height() * screen.width().div_ceil(SPAN))?;
    let mut errors = Errors { bound, largest: 0, by_span, now: 0, over_time: 0.0 };
    let mut time = 0;
    loop {
        let (our_touched, their_touched) =
            rayon::join(|| ours.advance_if_due(), || theirs.advance_if_due());
        let touched = [our_touched?, their_touched?];
        let step = ours.time_left.min(theirs.time_left);
        if step == 0 {
            break;
        }
        for area in Area::covering(touched.as_flattened()) {
            if let Some(finding) = errors.update(&ours.player.screen, &theirs.player.screen, area) {
                return Ok(Err(finding.in_frame(ours.frame)));
            }
        }
        errors.over_time += errors.now as f64 * step as f64;
        time += step;
        ours.time_left -= step;
        theirs.time_left -= step;
    }
    let are_stills = our_outline.dimensions.frames == 1 && their_outline.dimensions.frames == 1;
    if ours.time_left != theirs.time_left && !are_stills {
        let which = if ours.time_left == 0 { "the original" } else { "it" };
        let message =
            format!("{which} runs on after {:.2} s, where the other ends", time as f64 / 100.0);
        return Ok(Err(FindingCode::Differs.error(message)));
    }
    let samples = 3.0 * screen.pixels() as f64 * time as f64;
    let psnr = if errors.over_time > 0.0 {
        Some(10.0 * (255.0 * 255.0 * samples / errors.over_time).log10())
    } else {
        None
    };
    Ok(Ok(Fidelity { max_error: errors.largest, psnr }))
}

/// One of the two files, as it plays.
struct Playback<'a> {
    player: Player<'a>,
    /// The index of the frame that is on the screen.
    frame: u64,
    /// How much longer that frame stays, in hundredths of a second.
    time_left: u64,
}

impl<'a> Playback<'a> {
    fn open(source: Source<'a>, screen: Area) -> Result<Self> {
        Ok(Self { player: Player::open(source, screen)?, frame: 0, time_left: 0 })
    }

    /// Shows the next frame if the time of the last is up. Returns the areas that may have changed.
    fn advance_if_due(&mut self) -> Result<[Area; 2]> {
        if self.time_left == 0
            && let Some(shown) = self.player.advance()?
        {
            self.frame = shown.frame.index;
            self.time_left = shown.frame.control.duration();
            return Ok(shown.touched);
        }
        Ok(Default::default())
    }
}

fn difference_in_outline(ours: &Outline, theirs: &Outline) -> Option<&'static str> {
    first_cause([
        (
            ours.has_plain_text() || theirs.has_plain_text(),
            "how plain text looks depends on the reader",
        ),
        (ours.canvas() != theirs.canvas(), "the screen has another size than the original's"),
        (ours.aspect_ratio != theirs.aspect_ratio, "the aspect ratio differs from the original's"),
        (ours.loops != theirs.loops, "the loop count differs from the original's"),
    ])
}

/// Sums of squared errors.
struct Errors {
    bound: u8,
    largest: u8,
    by_span: Vec<u32>,
    /// The sum over the two pictures that are on the screen now.
    now: u64,
    over_time: f64,
}

impl Errors {
    /// Sums the errors within `touched` anew. Returns a finding for the first pixel that is off by
    /// too much.
    fn update(&mut self, ours: &Canvas, theirs: &Canvas, touched: Area) -> Option<Finding> {
        let spans = touched.left / SPAN..touched.right.div_ceil(SPAN);
        let places =
            (touched.top..touched.bottom).flat_map(|y| spans.clone().map(move |span| (y, span)));
        for (y, span) in places {
            let sum = &mut self.by_span[y * ours.width.div_ceil(SPAN) + span];
            let columns = span * SPAN..ours.width.min((span + 1) * SPAN);
            let place = y * ours.width + columns.start..y * ours.width + columns.end;
            let ours = &ours.pixels[place.clone()];
            let theirs = &theirs.pixels[place];
            if *sum == 0 && ours == theirs {
                continue;
            }
            let pairs = ours.iter().zip(theirs);
            let mut largest = 0;
            let mut squares = 0;
            let mut alphas = 0;
            for (&ours, &theirs) in pairs.clone() {
                let (error, square) = distance(ours, theirs);
                largest = largest.max(error);
                squares += square;
                alphas |= (ours ^ theirs) >> 24;
            }
            if largest > self.bound || alphas != 0 {
                let first = columns
                    .zip(pairs)
                    .find_map(|(x, (&ours, &theirs))| self.fault(x, ours, theirs));
                return Some(
                    FindingCode::Differs.error(first.unwrap_or_default()).in_row(y as u64),
                );
            }
            self.largest = self.largest.max(largest);
            self.now = self.now - u64::from(*sum) + u64::from(squares);
            *sum = squares;
        }
        None
    }

    fn fault(&self, column: usize, ours: Colour, theirs: Colour) -> Option<String> {
        let error = distance(ours, theirs).0;
        if is_opaque(ours) != is_opaque(theirs) {
            let what = "is transparent in only one of the two files";
            return Some(format!("the pixel in column {column} {what}"));
        }
        if error <= self.bound {
            return None;
        }
        Some(format!("the pixel in column {column} is off by {error} from the original's"))
    }
}
