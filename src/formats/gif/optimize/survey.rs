//! The survey of a whole animation, and the passes that write new frames from it.

use std::cell::Cell;
use std::sync::Arc;

use super::block_writer::BlockWriter;
use super::changes::{Changes, Disposals, Obstacle, Update};
use super::global_palette::{ColourSets, GlobalPalette};
use super::lossy::{AllowedLoss, Lifetimes, Painter, Surface, distortion};
use super::mapping::Coded;
use super::{disposal_plan, exact};
use crate::formats::gif::read::outline::Outline;
use crate::formats::gif::reader_limits::{ReaderLimits, may_restore};
use crate::formats::gif::streams;
use crate::lzw::Effort;
use crate::model::error::Result;
use crate::model::finding::{FindingCode, Remedy};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::{Report, Status};
use crate::runtime::limits::MAX_REBUILT_SCREEN;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;
use crate::runtime::{memory, pipeline};

/// The survey keeps its patches up to this size, so that later passes need not decode the input again.
const KEPT_BYTES: usize = 24 << 20;
/// Small frames are grouped into jobs of about this much memory.
const JOB_BYTES: u64 = 128 << 10;

/// What the first pass over the frames found. Any number of files can be written from it.
pub(crate) struct FrameSurvey<'a> {
    pub source: Source<'a>,
    outline: &'a Outline,
    disposals: Disposals,
    palette: GlobalPalette,
    /// Only lossy passes need these.
    lifetimes: Option<Lifetimes>,
    /// The frames to write, or `None` if they are too large to keep and are worked out for each pass.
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
    progress: &Progress,
) -> Result<Surveyed<'a>> {
    if let Some(cause) = outline.dispute {
        return Ok(Surveyed::Refused(cause, None));
    }
    if let Some(cause) = outline.dispute_unless_stripped
        && !options.strip
    {
        return Ok(Surveyed::Refused(cause, Some(Remedy::StripToRebuild)));
    }
    if outline.screen.pixels() as u64 > MAX_REBUILT_SCREEN {
        return Ok(refusal(Obstacle::TooLarge));
    }
    match survey_with_best_disposals(source, outline, for_loss, options, progress) {
        Ok(Ok(survey)) => Ok(Surveyed::Ready(survey.into())),
        Ok(Err(obstacle)) => Ok(refusal(obstacle)),
        Err(error) if error.code() == FindingCode::IndexOutsidePalette => {
            Ok(Surveyed::Refused("a pixel has no colour in its palette", None))
        }
        Err(error) => Err(error),
    }
}

/// Falls back on the input's own disposals if better ones leave a frame too many colours to draw.
fn survey_with_best_disposals<'a>(
    source: Source<'a>,
    outline: &'a Outline,
    for_loss: bool,
    options: &Options,
    progress: &Progress,
) -> Result<Result<FrameSurvey<'a>, Obstacle>> {
    let is_planned = options.effort == Effort::Max && may_restore(outline, options);
    let plan = if is_planned { disposal_plan::restorations(source, outline)? } else { None };
    let best = plan.map_or(Disposals::Cheapest, Disposals::Planned);
    match survey_with(source, outline, best, for_loss, options, progress)? {
        Err(Obstacle::TooManyColours) => {
            survey_with(source, outline, Disposals::Original, for_loss, options, progress)
        }
        other => Ok(other),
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
    let remedy = match obstacle {
        Obstacle::HiddenData => Some(Remedy::DropUnreferenced),
        _ => None,
    };
    Surveyed::Refused(cause, remedy)
}

fn survey_with<'a>(
    source: Source<'a>,
    outline: &'a Outline,
    disposals: Disposals,
    for_loss: bool,
    options: &Options,
    progress: &Progress,
) -> Result<Result<FrameSurvey<'a>, Obstacle>> {
    let mut changes = Changes::new(source, outline, &disposals, options)?;
    let mut colour_sets = ColourSets::default();
    let mut lifetimes = if for_loss { Some(Lifetimes::new(outline.screen)?) } else { None };
    let mut updates = Some(Vec::new());
    let mut bytes = 0;
    for update in changes.by_ref() {
        progress.check()?;
        let update = update?;
        colour_sets.add(&update);
        if let Some(lifetimes) = &mut lifetimes {
            lifetimes.add(&update.patch);
        }
        bytes += update.patch.cells.memory() + size_of_val(&update.patch.colours[..]) + 256;
        if bytes > KEPT_BYTES {
            updates = None;
        }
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
    pub fn size(&self, pass: Pass, options: &Options, progress: &Progress) -> Result<u64> {
        let without_detail = Options { detail: false, ..options.clone() };
        let mut sink = Sink::counting();
        self.write(pass, &without_detail, &progress.silent(), &mut sink)?;
        Ok(sink.len())
    }

    /// How much worse than the original the `written` file looks.
    pub fn distortion(&self, written: Source) -> Result<f32> {
        distortion(written, self.source, self.outline.canvas())
    }

    /// The second pass. It replaces whatever `sink` holds.
    pub fn write(
        &self,
        pass: Pass,
        options: &Options,
        progress: &Progress,
        sink: &mut Sink,
    ) -> Result<Report> {
        let Self { source, outline, ref palette, hidden_bytes, .. } = *self;
        sink.truncate(0)?;
        let updates = self.updates(options)?;
        let mut writer = PassWriter {
            blocks: BlockWriter::new(source, outline, palette, options, sink)?,
            most_bytes: pass.most_bytes,
            progress,
            input_len: source.len(),
            input_offset: 0,
        };
        if let Some(loss) = pass.loss
            && let Some(lifetimes) = &self.lifetimes
        {
            let painter =
                Painter::new(outline.screen, lifetimes, palette, loss, ReaderLimits::of(options))?;
            writer.write_lossy(updates, painter)?;
        } else {
            writer.write_exact(updates, palette, options)?;
        }
        let mut report =
            Report { parts: writer.blocks.finish()?, ..outline.report(Status::Written) };
        if hidden_bytes > 0 {
            report.findings.push(streams::hidden_data(hidden_bytes, true));
        }
        Ok(report)
    }

    fn updates<'a>(&'a self, options: &'a Options) -> Result<Updates<'a>> {
        if let Some(kept) = &self.updates {
            return Ok(Box::new(kept.iter().cloned().map(Ok)));
        }
        let changes = Changes::new(self.source, self.outline, &self.disposals, options)?;
        Ok(Box::new(changes.enumerate().map(|(number, update)| {
            let mut update = update?;
            update.declares_transparency |= number == 0 && self.shows_transparency;
            Ok(Arc::new(update))
        })))
    }
}

type Updates<'a> = Box<dyn Iterator<Item = Result<Arc<Update>>> + Send + 'a>;

/// Encodes and writes the frames of one pass, until they are all written or take too many bytes.
struct PassWriter<'a, 's> {
    blocks: BlockWriter<'a, 's>,
    most_bytes: u64,
    progress: &'a Progress,
    /// Progress is measured by how far into the input the written frames have got.
    input_len: u64,
    input_offset: u64,
}

impl PassWriter<'_, '_> {
    /// Exact frames do not depend on one another, so they are encoded on all threads.
    fn write_exact(
        &mut self,
        updates: Updates,
        palette: &GlobalPalette,
        options: &Options,
    ) -> Result<()> {
        let is_too_large = Cell::new(false);
        let weighed = updates.map(|update| {
            let update = update?;
            let memory = working_memory(&update);
            memory::check_room(2 * memory)?;
            Ok((update, memory))
        });
        let jobs = pipeline::batches(weighed.take_while(|_| !is_too_large.get()), JOB_BYTES);
        let encode = |batch: Vec<Arc<Update>>| {
            let coded =
                batch.into_iter().map(|update| (exact::encode(&update, palette, options), update));
            Ok(coded.collect::<Vec<_>>())
        };
        pipeline::run(jobs, encode, |batch| {
            for (coded, update) in batch {
                self.add(&update, coded, false)?;
                is_too_large.set(self.is_too_large());
            }
            Ok(())
        })
    }

    /// A lossy frame depends on what the last one really shows, so only its `Surface` can be worked
    /// out ahead.
    fn write_lossy(&mut self, mut updates: Updates, mut painter: Painter) -> Result<()> {
        let mut next = next_with_surface(&mut updates);
        while let Some((update, surface)) = next? {
            let (encoded, following) = rayon::join(
                || painter.encode(&update, &surface),
                || next_with_surface(&mut updates),
            );
            let (coded, is_blank) = encoded?;
            self.add(&update, coded, is_blank)?;
            if self.is_too_large() {
                break;
            }
            next = following;
        }
        Ok(())
    }

    fn add(&mut self, update: &Update, coded: Coded, is_blank: bool) -> Result<()> {
        self.progress.check()?;
        let bytes = update.offset - self.input_offset;
        self.input_offset = update.offset;
        self.progress.advance(bytes as f64 / self.input_len as f64);
        self.blocks.add(update, coded, is_blank)
    }

    fn is_too_large(&self) -> bool {
        self.blocks.len() > self.most_bytes
    }
}

fn next_with_surface(updates: &mut Updates) -> Result<Option<(Arc<Update>, Surface)>> {
    let Some(update) = updates.next().transpose()? else { return Ok(None) };
    memory::check_room(4 * working_memory(&update))?;
    let surface = Surface::of(&update.patch);
    Ok(Some((update, surface)))
}

/// Roughly the bytes of memory that it takes to encode `update` exactly.
fn working_memory(update: &Update) -> u64 {
    6 * update.patch.cells.len() as u64
}
