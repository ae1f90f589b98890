//! Rebuilding a whole animation: a pass for its colours, then one that writes it.

use std::cell::Cell;
use std::sync::Arc;

use super::block_writer::BlockWriter;
use super::changes::{Changes, Disposals, Obstacle, Update};
use super::global_palette::{ColourSets, GlobalPalette};
use super::lossy::{AllowedLoss, Lifetimes, Painter, Surface, distortion};
use super::{disposal_plan, exact};
use crate::formats::gif::read::outline::Outline;
use crate::formats::gif::streams;
use crate::lzw::Effort;
use crate::model::error::Result;
use crate::model::finding::{FindingCode, Remedy};
use crate::model::options::Options;
use crate::model::report::{Report, Status};
use crate::runtime::limits::MAX_REBUILT_SCREEN;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;
use crate::runtime::{memory, pipeline};

/// The first pass keeps its patches up to this size, which saves the second the decoding.
const KEPT_BYTES: usize = 24 << 20;
/// Small frames are grouped into jobs of about this much memory.
const JOB_BYTES: u64 = 128 << 10;

/// What the first pass found. Any number of second passes can be written from it.
pub(crate) struct FrameSurvey<'a> {
    source: Source<'a>,
    outline: &'a Outline,
    disposals: Disposals,
    palette: GlobalPalette,
    /// Only lossy passes need these.
    lifetimes: Option<Lifetimes>,
    /// `None` if they are too many to keep.
    updates: Option<Vec<Arc<Update>>>,
    shows_transparency: bool,
    /// The non-zero bytes in the old streams that belong to no pixel. New frames drop them.
    hidden_bytes: u64,
}

pub(crate) enum Surveyed<'a> {
    Ready(Box<FrameSurvey<'a>>),
    /// Why the frames cannot be rebuilt, and what would remove that cause.
    Refused(&'static str, Option<Remedy>),
}

/// The first pass. With `for_loss`, it also gathers what a lossy second pass needs.
pub(crate) fn survey<'a>(
    source: Source<'a>,
    outline: &'a Outline,
    for_loss: bool,
    options: &Options,
) -> Result<Surveyed<'a>> {
    if let Some(cause) = outline.dispute {
        return Ok(Surveyed::Refused(cause, None));
    }
    if let Some(cause) = outline.dispute_unless_stripped.filter(|_| !options.strip) {
        return Ok(Surveyed::Refused(cause, Some(Remedy::StripToRebuild)));
    }
    if outline.screen.pixels() as u64 > MAX_REBUILT_SCREEN {
        return Ok(refusal(Obstacle::TooLarge));
    }
    let with = |disposals| survey_with(source, outline, disposals, for_loss, options);
    let is_planned = options.effort == Effort::Max && !options.careful;
    let plan = if is_planned { disposal_plan::restorations(source, outline) } else { Ok(None) };
    let survey =
        match plan.and_then(|plan| with(plan.map_or(Disposals::Cheapest, Disposals::Planned))) {
            Ok(Err(Obstacle::TooManyColours)) => with(Disposals::Original),
            other => other,
        };
    match survey {
        Err(error) if error.code() == FindingCode::IndexOutsidePalette => {
            Ok(Surveyed::Refused("a pixel has no colour in its palette", None))
        }
        survey => Ok(survey?.map_or_else(refusal, |survey| Surveyed::Ready(survey.into()))),
    }
}

fn refusal<'a>(obstacle: Obstacle) -> Surveyed<'a> {
    let cause = match obstacle {
        Obstacle::TooManyColours => "a frame would need more than 256 colours",
        Obstacle::TooLarge => "the screen is too large for what is drawn on it",
        Obstacle::Disputed => {
            "a part of the screen is transparent in browsers, and coloured in other readers"
        }
        Obstacle::RestoreAfterClear => {
            "new frames would need more than 256 colours, or leave ghosts in Glide"
        }
        Obstacle::HiddenData => "a frame's data holds more than its pixels",
    };
    Surveyed::Refused(cause, (obstacle == Obstacle::HiddenData).then_some(Remedy::DropUnreferenced))
}

fn survey_with<'a>(
    source: Source<'a>,
    outline: &'a Outline,
    disposals: Disposals,
    for_loss: bool,
    options: &Options,
) -> Result<Result<FrameSurvey<'a>, Obstacle>> {
    let mut changes = Changes::new(source, outline, &disposals, options)?;
    let mut colour_sets = ColourSets::default();
    let mut lifetimes = for_loss.then(|| Lifetimes::new(outline.screen)).transpose()?;
    let mut updates = Some(Vec::new());
    let mut bytes = 0;
    for update in changes.by_ref() {
        options.progress.check()?;
        let update = update?;
        colour_sets.add(&update);
        if let Some(lifetimes) = &mut lifetimes {
            lifetimes.add(&update.patch);
        }
        bytes += update.patch.cells.memory() + size_of_val(&update.patch.colours[..]) + 256;
        updates.take_if(|_| bytes > KEPT_BYTES);
        if let Some(updates) = &mut updates {
            updates.push(Arc::new(update));
        }
    }
    let Changes { shows_transparency, hidden_bytes, obstacle, .. } = changes;
    if let Some(obstacle) = obstacle {
        return Ok(Err(obstacle));
    }
    // Only now is it known whether the first frame has to declare transparency for the others.
    if let Some(first) = updates.iter_mut().flatten().next().and_then(Arc::get_mut) {
        first.declares_transparency |= shows_transparency;
    }
    let palette = colour_sets.palette(shows_transparency);
    Ok(Ok(FrameSurvey {
        source,
        outline,
        disposals,
        palette,
        lifetimes,
        updates,
        shows_transparency,
        hidden_bytes,
    }))
}

/// How to write the frames.
#[derive(Clone, Copy)]
pub(crate) struct Pass {
    /// `None` for exact frames.
    pub loss: Option<AllowedLoss>,
    /// The pass stops early, with an unfinished file, once the file is larger than this.
    pub most_bytes: u64,
}

impl Pass {
    pub fn whole(loss: Option<AllowedLoss>) -> Self {
        Self { loss, most_bytes: u64::MAX }
    }
}

impl FrameSurvey<'_> {
    /// The size that `write` would give.
    pub fn size(&self, pass: Pass, options: &Options) -> Result<u64> {
        let quiet =
            Options { detail: false, progress: options.progress.silent(), ..options.clone() };
        let mut sink = Sink::counting();
        self.write(pass, &quiet, &mut sink).map(|_| sink.len())
    }

    /// Roughly the memory that a lossy pass takes.
    pub fn lossy_memory(&self) -> u64 {
        32 * self.outline.screen.pixels() as u64
    }

    /// How much worse than the original the `written` file looks.
    pub fn distortion(&self, written: Source) -> Result<f32> {
        distortion(written, self.source, self.outline.canvas())
    }

    /// The second pass. It replaces whatever `sink` holds.
    pub fn write(&self, pass: Pass, options: &Options, sink: &mut Sink) -> Result<Report> {
        let Self { source, outline, ref palette, hidden_bytes, .. } = *self;
        sink.truncate(0)?;
        let updates: Box<dyn Iterator<Item = Result<Arc<Update>>> + Send> = match &self.updates {
            Some(updates) => Box::new(updates.iter().cloned().map(Ok)),
            None => {
                let changes = Changes::new(source, outline, &self.disposals, options)?;
                Box::new(changes.zip(0..).map(|(update, number)| {
                    let mut update = update?;
                    update.declares_transparency |= number == 0 && self.shows_transparency;
                    Ok(Arc::new(update))
                }))
            }
        };
        let written = Cell::new(0);
        let has_room = || written.get() <= pass.most_bytes;
        let mut updates = updates.map(|update| {
            let update = update?;
            let memory = 6 * update.patch.cells.len() as u64;
            memory::check_room(if pass.loss.is_some() { 4 * memory } else { 2 * memory })?;
            Ok((update, memory))
        });
        let mut writer = BlockWriter::new(source, outline, palette, options, sink)?;
        let mut reached = 0;
        let mut add = |update: &Update, coded, is_blank| {
            options.progress.check()?;
            let bytes = update.offset - std::mem::replace(&mut reached, update.offset);
            options.progress.advance(0.8 * bytes as f64 / source.len() as f64);
            writer.add(update, coded, is_blank).map(|()| written.set(writer.len()))
        };
        if let Some((loss, lifetimes)) = pass.loss.zip(self.lifetimes.as_ref()) {
            // Each frame depends on what the last one really shows, so only its preparation can run ahead.
            let mut painter =
                Painter::new(outline.screen, lifetimes, palette, loss, options.careful)?;
            let mut prepare_next = || {
                let next = updates.next().transpose();
                next.map(|next| next.map(|(update, _)| (Surface::of(&update.patch), update)))
            };
            let mut next = prepare_next();
            while has_room()
                && let Some((surface, update)) = next?
            {
                let encoded;
                (encoded, next) =
                    rayon::join(|| painter.encode(&update, &surface), &mut prepare_next);
                let (coded, is_blank) = encoded?;
                add(&update, coded, is_blank)?;
            }
        } else {
            let encode = |update: Arc<Update>| (exact::encode(&update, palette, options), update);
            let work =
                |updates: Vec<Arc<Update>>| Ok(updates.into_iter().map(encode).collect::<Vec<_>>());
            let updates = updates.take_while(|_| has_room());
            pipeline::run(pipeline::batches(updates, JOB_BYTES), work, |coded| {
                coded.into_iter().try_for_each(|(coded, update)| add(&update, coded, false))
            })?;
        }
        let findings =
            Vec::from_iter((hidden_bytes > 0).then(|| streams::hidden_data(hidden_bytes, true)));
        Ok(Report { parts: writer.finish()?, findings, ..outline.report(Status::Written) })
    }
}
