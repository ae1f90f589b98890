//! Rebuilding a whole animation: a pass for its colours, then one that writes it.

use super::census::Census;
use super::changes::{Changes, Disposals, Obstacle, Step};
use super::lifetimes::Lifetimes;
use super::lossy::Painter;
use super::writer::Writer;
use super::{exact, foresight};
use crate::error::Result;
use crate::finding::FindingCode;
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
    census: Census,
    /// Only where errors are allowed.
    lifetimes: Option<Lifetimes>,
    /// `None` if they are too many to keep.
    steps: Option<Vec<Step>>,
    shows_transparency: bool,
    /// Those that are dropped from the old streams.
    pub hidden_bytes: u64,
}

/// The first pass, or else the cause for which the frames cannot be rebuilt.
pub(crate) fn survey(
    source: Source,
    outline: &Outline,
    options: &Options,
) -> Result<Result<Survey, &'static str>> {
    if let Some(cause) = outline.dispute {
        return Ok(Err(cause));
    }
    if outline.screen.pixels() as u64 > MAX_REBUILT_SCREEN {
        return Ok(Err(Obstacle::TooLarge.cause()));
    }
    let with = |disposals| survey_with(source, outline, disposals, options);
    let survey = match best_disposals(source, outline, options).and_then(with) {
        Ok(Err(Obstacle::TooManyColours)) => with(Disposals::Original),
        other => other,
    };
    match survey {
        Err(error) if error.code() == FindingCode::IndexOutsidePalette => {
            Ok(Err("a pixel has no colour in its palette"))
        }
        survey => Ok(survey?.map_err(Obstacle::cause)),
    }
}

fn best_disposals(source: Source, outline: &Outline, options: &Options) -> Result<Disposals> {
    let is_planned = options.effort == Effort::Max && !options.careful;
    let plan = if is_planned { foresight::restorations(source, outline)? } else { None };
    Ok(plan.map_or(Disposals::Cheapest, Disposals::Planned))
}

impl Obstacle {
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
) -> Result<Result<Survey, Obstacle>> {
    let mut changes = Changes::new(source, outline, &disposals, options)?;
    let mut census = Census::default();
    let mut lifetimes =
        (options.error_bound() > 0).then(|| Lifetimes::new(outline.screen)).transpose()?;
    let mut steps = Some(Vec::new());
    let mut bytes = 0;
    for step in changes.by_ref() {
        let step = step?;
        census.add(&step);
        if let Some(lifetimes) = &mut lifetimes {
            lifetimes.add(&step.patch);
        }
        bytes += step.patch.cells.memory() + size_of_val(&step.patch.colours[..]) + 256;
        steps.take_if(|_| bytes > KEPT_BYTES);
        if let Some(steps) = &mut steps {
            steps.push(step);
        }
    }
    let Changes { shows_transparency, hidden_bytes, obstacle, .. } = changes;
    Ok(obstacle.map_or(
        Ok(Survey { disposals, census, lifetimes, steps, shows_transparency, hidden_bytes }),
        Err,
    ))
}

/// The second pass. Returns the new frames, if details were asked for.
pub(crate) fn write(
    source: Source,
    outline: &Outline,
    survey: Survey,
    options: &Options,
    sink: &mut Sink,
) -> Result<Vec<Part>> {
    let palette = survey.census.palette(survey.shows_transparency);
    let steps: Box<dyn Iterator<Item = Result<Step>>> = match survey.steps {
        Some(steps) => Box::new(steps.into_iter().map(Ok)),
        None => Box::new(Changes::new(source, outline, &survey.disposals, options)?),
    };
    let steps = steps.enumerate().map(|(number, step)| {
        let mut step = step?;
        step.declares_transparency |= number == 0 && survey.shows_transparency;
        let memory = 6 * step.patch.cells.len() as u64;
        memory::check_room(if survey.lifetimes.is_some() { 4 * memory } else { 2 * memory })?;
        Ok((step, memory))
    });
    let mut writer = Writer::new(source, outline, &palette, options, sink)?;
    let mut reached = 0;
    let mut add = |step: &Step, coded, is_blank| {
        options.progress.advance(
            0.8 * (step.offset - std::mem::replace(&mut reached, step.offset)) as f64
                / source.len() as f64,
        );
        writer.add(step, coded, is_blank)
    };
    if let Some(lifetimes) = &survey.lifetimes {
        // Each frame depends on what the last one really shows.
        let mut painter = Painter::new(outline.screen, lifetimes, &palette, options)?;
        for step in steps {
            let (step, _) = step?;
            let (coded, is_blank) = painter.encode(&step)?;
            add(&step, coded, is_blank)?;
        }
    } else {
        let encode = |step| (exact::encode(&step, &palette, options), step);
        let work = |steps: Vec<Step>| Ok(steps.into_iter().map(encode).collect::<Vec<_>>());
        pipeline::run(pipeline::batches(steps, JOB_BYTES), work, |coded| {
            coded.into_iter().try_for_each(|(coded, step)| add(&step, coded, false))
        })?;
    }
    writer.finish()
}
