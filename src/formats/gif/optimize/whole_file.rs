//! Rebuilding a whole animation: a pass for its colours, then one that writes it.

use std::cell::Cell;
use std::sync::Arc;

use super::census::{Census, GlobalPalette};
use super::changes::{Changes, Disposals, Obstacle, Update};
use super::lossy::{Licence, Lifetimes, Painter};
use super::writer::Writer;
use super::{exact, foresight};
use crate::error::Result;
use crate::finding::{FindingCode, Remedy};
use crate::formats::gif::read::outline::Outline;
use crate::lzw::Effort;
use crate::options::Options;
use crate::report::Part;
use crate::runtime::limits::MAX_REBUILT_SCREEN;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;
use crate::runtime::{memory, pipeline};

/// The first pass keeps its patches up to this size, which saves the second the decoding.
const KEPT_BYTES: usize = 24 << 20;
/// Small frames are grouped into jobs of about this much memory.
const JOB_BYTES: u64 = 128 << 10;

/// What the first pass found.
pub(crate) struct Survey {
    disposals: Disposals,
    palette: GlobalPalette,
    /// Only where errors are allowed.
    lifetimes: Option<Lifetimes>,
    /// `None` if they are too many to keep.
    updates: Option<Vec<Arc<Update>>>,
    shows_transparency: bool,
    /// Those that are dropped from the old streams.
    pub hidden_bytes: u64,
    /// Set if the pass ended early.
    obstacle: Option<Obstacle>,
}

pub(crate) enum Surveyed {
    Ready(Box<Survey>),
    /// Why the frames cannot be rebuilt, and what would remove that cause.
    Refused(&'static str, Option<Remedy>),
}

/// The first pass.
pub(crate) fn survey(source: Source, outline: &Outline, options: &Options) -> Result<Surveyed> {
    if let Some(cause) = outline.dispute {
        return Ok(Surveyed::Refused(cause, None));
    }
    if let Some(cause) = outline.dispute_unless_stripped.filter(|_| !options.strip) {
        return Ok(Surveyed::Refused(cause, Some(Remedy::StripToRebuild)));
    }
    if outline.screen.pixels() as u64 > MAX_REBUILT_SCREEN {
        return Ok(Obstacle::TooLarge.refusal());
    }
    let with = |disposals| survey_with(source, outline, disposals, options);
    let survey = match best_disposals(source, outline, options).and_then(with) {
        Ok(Survey { obstacle: Some(Obstacle::TooManyColours), .. }) => with(Disposals::Original),
        other => other,
    };
    match survey {
        Ok(Survey { obstacle: Some(obstacle), .. }) => Ok(obstacle.refusal()),
        Ok(survey) => Ok(Surveyed::Ready(survey.into())),
        Err(error) if error.code() == FindingCode::IndexOutsidePalette => {
            Ok(Surveyed::Refused("a pixel has no colour in its palette", None))
        }
        Err(error) => Err(error),
    }
}

fn best_disposals(source: Source, outline: &Outline, options: &Options) -> Result<Disposals> {
    let is_planned = options.effort == Effort::Max && !options.careful;
    let plan = if is_planned { foresight::restorations(source, outline)? } else { None };
    Ok(plan.map_or(Disposals::Cheapest, Disposals::Planned))
}

impl Obstacle {
    fn refusal(self) -> Surveyed {
        let remedy = matches!(self, Self::HiddenData).then_some(Remedy::DropUnreferenced);
        Surveyed::Refused(self.cause(), remedy)
    }

    fn cause(self) -> &'static str {
        match self {
            Self::TooManyColours => "a frame would need more than 256 colours",
            Self::TooLarge => "the screen is too large for what is drawn on it",
            Self::Disputed => {
                "a part of the screen is transparent in browsers, and coloured in other readers"
            }
            Self::Ghosts => "new frames would need more than 256 colours, or leave ghosts in Glide",
            Self::HiddenData => "a frame's data holds more than its pixels",
        }
    }
}

fn survey_with(
    source: Source,
    outline: &Outline,
    disposals: Disposals,
    options: &Options,
) -> Result<Survey> {
    let mut changes = Changes::new(source, outline, &disposals, options)?;
    let mut census = Census::default();
    let mut lifetimes =
        (options.error_bound() > 0).then(|| Lifetimes::new(outline.screen)).transpose()?;
    let mut updates = Some(Vec::new());
    let mut bytes = 0;
    for update in changes.by_ref() {
        options.progress.check()?;
        let update = update?;
        census.add(&update);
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
    // Only now is it known whether the first frame has to declare transparency for the others.
    if let Some(first) = updates.iter_mut().flatten().next().and_then(Arc::get_mut) {
        first.declares_transparency |= shows_transparency;
    }
    let palette = census.palette(shows_transparency);
    Ok(Survey {
        disposals,
        palette,
        lifetimes,
        updates,
        shows_transparency,
        hidden_bytes,
        obstacle,
    })
}

/// How to write the frames.
#[derive(Clone, Copy)]
pub(crate) struct Pass {
    /// `None` for exact frames.
    pub licence: Option<Licence>,
    /// The pass stops early, with an unfinished file, once that is larger.
    pub most_bytes: u64,
}

/// The second pass. Returns the new frames, if details were asked for.
pub(crate) fn write(
    source: Source,
    outline: &Outline,
    survey: &Survey,
    pass: Pass,
    options: &Options,
    sink: &mut Sink,
) -> Result<Vec<Part>> {
    let palette = &survey.palette;
    let updates: Box<dyn Iterator<Item = Result<Arc<Update>>>> = match &survey.updates {
        Some(updates) => Box::new(updates.iter().cloned().map(Ok)),
        None => {
            let changes = Changes::new(source, outline, &survey.disposals, options)?;
            Box::new(changes.zip(0..).map(|(update, number)| {
                let mut update = update?;
                update.declares_transparency |= number == 0 && survey.shows_transparency;
                Ok(Arc::new(update))
            }))
        }
    };
    let written = Cell::new(0);
    let updates = updates.take_while(|_| written.get() <= pass.most_bytes).map(|update| {
        let update = update?;
        let memory = 6 * update.patch.cells.len() as u64;
        memory::check_room(if pass.licence.is_some() { 4 * memory } else { 2 * memory })?;
        Ok((update, memory))
    });
    let mut writer = Writer::new(source, outline, palette, options, sink)?;
    let mut reached = 0;
    let mut add = |update: &Update, coded, is_blank| {
        options.progress.check()?;
        options.progress.advance(
            0.8 * (update.offset - std::mem::replace(&mut reached, update.offset)) as f64
                / source.len() as f64,
        );
        writer.add(update, coded, is_blank).map(|()| written.set(writer.len()))
    };
    if let Some((licence, lifetimes)) = pass.licence.zip(survey.lifetimes.as_ref()) {
        // Each frame depends on what the last one really shows.
        let mut painter =
            Painter::new(outline.screen, lifetimes, palette, licence, options.careful)?;
        for update in updates {
            let (update, _) = update?;
            let (coded, is_blank) = painter.encode(&update)?;
            add(&update, coded, is_blank)?;
        }
    } else {
        let encode = |update: Arc<Update>| (exact::encode(&update, palette, options), update);
        let work =
            |updates: Vec<Arc<Update>>| Ok(updates.into_iter().map(encode).collect::<Vec<_>>());
        pipeline::run(pipeline::batches(updates, JOB_BYTES), work, |coded| {
            coded.into_iter().try_for_each(|(coded, update)| add(&update, coded, false))
        })?;
    }
    writer.finish()
}
