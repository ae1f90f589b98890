//! How a family of images will be stored: its strips, and its predictor by trial.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::audience::Audience;
use super::readers::{Case, Limit};
use super::survey::{Family, Survey};
use crate::codec::checked;
use crate::codec::predictor::{Filter, Method};
use crate::error::Result;
use crate::formats::tiff::read::lines::Lines;
use crate::formats::tiff::read::page::Storage;
use crate::formats::tiff::read::shape::Grid;
use crate::formats::tiff::read::tree::Tiff;
use crate::formats::tiff::tags::{compression, predictor};
use crate::lzw::{Dialect, Effort};
use crate::options::{Options, Predictor};
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::pool::Buffer;

/// Large enough to fill the table many times, and small enough for random access.
pub(crate) const STRIP_BYTES: u64 = 1 << 20;
pub(crate) const LARGE_STRIP_BYTES: u64 = 8 << 20;
/// A trial looks at this many places.
const BANDS: u64 = 8;
/// Predictors within this factor of each other get a second, larger trial.
const CLOSE: f64 = 1.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Compress,
    Decompress,
    /// Only the predictors are wanted.
    Archive,
}

/// How a page's new chunks are made.
#[derive(Clone, Copy)]
pub(crate) struct Coding {
    pub compression: u16,
    /// The value of the Predictor tag.
    pub predictor: u16,
    pub filter: Option<Filter>,
    pub grid: Grid,
}

/// A family that can be re-encoded.
pub(crate) struct Plan<'a> {
    pub family: &'a Family,
    pub old: Grid,
    pub new: Grid,
    /// Whether the highest effort may choose larger strips than those of `new`.
    may_enlarge: bool,
    pub goal: Goal,
    pub audience: Audience,
    /// The predictors worth a trial, simplest first; `None` stands for no predictor.
    candidates: Vec<Option<Filter>>,
}

/// Why a family keeps its bytes.
pub(crate) enum Obstacle {
    Undecodable(String),
    /// A reader that has to open the file could not follow.
    Reader(&'static Limit),
}

/// The plan for each family, or why it has none.
pub(crate) fn plans<'a>(
    survey: &'a Survey,
    goal: Goal,
    options: &Options,
) -> Vec<Result<Plan<'a>, Obstacle>> {
    let mut plans: Vec<_> =
        survey.families.iter().map(|family| Plan::new(survey, family, goal, options)).collect();
    keep_series_apart(&mut plans);
    plans
}

/// The plans in *stacks*: those of one shape together, led by the one whose trial counts. Readers decode
/// all pages of a stack by the tags of the first, so it gets one coding, or keeps its bytes.
pub(crate) fn in_stacks<'p, 'a>(plans: &[&'p Plan<'a>]) -> Vec<Vec<&'p Plan<'a>>> {
    let mut numbers = HashMap::new();
    let mut stacks: Vec<Vec<&Plan>> = Vec::new();
    for &plan in plans {
        let key = (plan.family.shape, plan.family.opaque_predictor);
        let number = *numbers.entry(key).or_insert(stacks.len());
        stacks.resize_with(stacks.len().max(number + 1), Vec::new);
        stacks[number].push(plan);
    }
    // A predictor that a family may have only because it had it before must not spread.
    let order = |plan: &&Plan| (plan.candidates.len(), Reverse(plan.family.decoded_bytes));
    stacks.iter_mut().for_each(|stack| stack.sort_by_key(order));
    stacks
}

/// Readers merge images of one shape into one series if they are stored alike. So families that
/// differ only in how they were stored get strips of slightly different heights.
fn keep_series_apart(plans: &mut [Result<Plan, Obstacle>]) {
    let mut groups: HashMap<_, Vec<&mut Plan>> = HashMap::new();
    for plan in plans.iter_mut().flatten().filter(|plan| plan.may_enlarge) {
        groups.entry(plan.family.shape).or_default().push(plan);
    }
    for group in groups.into_values().filter(|group| group.len() > 1) {
        let mut users: HashMap<u64, usize> = HashMap::new();
        group.iter().for_each(|plan| *users.entry(plan.old.chunk_lines).or_default() += 1);
        let (mut given, mut lines) = (HashSet::new(), u64::MAX);
        for plan in group {
            let taken = |lines| {
                given.contains(&lines)
                    || users
                        .get(&lines)
                        .is_some_and(|&users| users > usize::from(lines == plan.old.chunk_lines))
            };
            lines = (1..=lines.min(plan.new.chunk_lines))
                .rev()
                .find(|&lines| !taken(lines))
                .unwrap_or(0);
            if lines > 0 {
                plan.new.chunk_lines = lines;
                given.insert(lines);
            }
            plan.may_enlarge = false;
        }
    }
}

impl<'a> Plan<'a> {
    fn new(
        survey: &Survey,
        family: &'a Family,
        goal: Goal,
        options: &Options,
    ) -> Result<Self, Obstacle> {
        let old = family.grid.clone().map_err(Obstacle::Undecodable)?;
        let Storage { compression, predictor, .. } = family.storage;
        if goal == Goal::Decompress && family.opaque_predictor {
            let reason = format!("predictor {predictor} is not defined for these samples");
            return Err(Obstacle::Undecodable(reason));
        }
        let fixed = survey.front.is_some()
            || family.shape.tile.is_some()
            || family.sparse
            || family.opaque_predictor;
        if fixed && old.chunk_bytes() > MAX_IN_MEMORY {
            return Err(Obstacle::Undecodable(format!(
                "its strips must stay as they are, and decode to more than {MAX_IN_MEMORY} bytes"
            )));
        }
        let stays = fixed || goal == Goal::Decompress && old.chunk_bytes() <= LARGE_STRIP_BYTES;
        let case =
            Case { shape: family.shape, big_endian: survey.big_endian, compression, predictor };
        let audience = Audience { marks: survey.marks, old: case };
        let candidates = match goal {
            _ if family.opaque_predictor => Vec::new(),
            Goal::Decompress => Vec::new(),
            Goal::Compress => candidates(audience, old, options).map_err(Obstacle::Reader)?,
            Goal::Archive => archive_candidates(case, old, options.predictor),
        };
        Ok(Self {
            family,
            old,
            new: if stays { old } else { old.in_strips_of(STRIP_BYTES) },
            may_enlarge: !fixed,
            goal,
            audience,
            candidates,
        })
    }

    /// Whether the family is so small that its trial may as well run inside its one job.
    pub fn is_one_job(&self) -> bool {
        self.family.members.len() == 1 && self.new.chunks() == 1
    }

    pub fn may_have_predictor(&self) -> bool {
        self.candidates != [None]
    }

    /// The coding of a family whose stack is led by one that has `lead`.
    pub fn coding_like(&self, lead: Coding) -> Coding {
        let predictor = if self.family.opaque_predictor && self.goal == Goal::Compress {
            self.family.storage.predictor
        } else {
            lead.predictor
        };
        Coding { grid: self.new, predictor, ..lead }
    }

    pub fn coding(&self, tiff: &Tiff, options: &Options) -> Result<Coding> {
        let plain =
            Coding { compression: compression::NONE, predictor: 1, filter: None, grid: self.new };
        if self.goal == Goal::Decompress {
            return Ok(plain);
        }
        if self.family.opaque_predictor {
            return Ok(Coding {
                compression: compression::LZW,
                predictor: self.family.storage.predictor,
                ..plain
            });
        }
        let (filter, grid) = match options.effort {
            Effort::Max => self.try_everything(tiff, &self.candidates)?,
            effort => (self.try_samples(tiff, &self.candidates, effort)?, self.new),
        };
        Ok(Coding { compression: compression::LZW, predictor: predictor_of(filter), filter, grid })
    }

    fn try_samples(
        &self,
        tiff: &Tiff,
        candidates: &[Option<Filter>],
        effort: Effort,
    ) -> Result<Option<Filter>> {
        if let [only] = candidates {
            return Ok(*only);
        }
        let total = self.old.bytes().saturating_mul(self.family.members.len() as u64);
        let budget = (total / 16).clamp(32 << 10, 512 << 10).min((total / 4).max(2 << 10));
        let mut sizes = self.sample_sizes(tiff, candidates, budget, effort)?;
        let best = sizes[smallest(&sizes)] as f64;
        if effort != Effort::Fast
            && budget < total
            && sizes.iter().filter(|&&size| size as f64 <= CLOSE * best).count() > 1
        {
            sizes = self.sample_sizes(tiff, candidates, 8 * budget, effort)?;
        }
        Ok(candidates[smallest(&sizes)])
    }

    /// The LZW size, under each candidate, of about `budget` bytes from evenly spread bands.
    fn sample_sizes(
        &self,
        tiff: &Tiff,
        candidates: &[Option<Filter>],
        budget: u64,
        effort: Effort,
    ) -> Result<Vec<u64>> {
        let (grid, members) = (self.old, &self.family.members);
        let total = grid.lines() * members.len() as u64;
        let wanted = (budget / grid.line_bytes).clamp(1, total);
        let bands = if wanted == total { 1 } else { BANDS.min(wanted) };
        let (mut sample, mut reader) = (Buffer::empty(), None);
        for band in 0..bands {
            let mut line = total / bands * band + (total - wanted) / bands / 2;
            let end = total.min(line + wanted / bands);
            while line < end {
                let (member, first) = ((line / grid.lines()) as usize, line % grid.lines());
                let count = (end - line).min(grid.lines() - first);
                let lines = match reader.take() {
                    Some((current, lines)) if current == member => lines,
                    _ => Lines::new(tiff.source, tiff.page(members[member] as usize)?, grid),
                };
                sample.extend_from_slice(
                    &reader.insert((member, lines)).1.read(first..first + count)?,
                );
                line += count;
            }
        }
        Ok(sizes(candidates, effort, &sample, self.new))
    }

    /// Codes the whole family with every predictor, then the winner in large strips. What the
    /// default effort would choose is among these, so the result is never larger.
    fn try_everything(
        &self,
        tiff: &Tiff,
        candidates: &[Option<Filter>],
    ) -> Result<(Option<Filter>, Grid)> {
        let measure = |candidates: &[Option<Filter>], grid: Grid| -> Result<Vec<u64>> {
            let mut totals = vec![0; candidates.len()];
            for &member in &self.family.members {
                let page = tiff.page(member as usize)?;
                let mut lines = Lines::new(tiff.source, &page, self.old);
                for chunk in (0..grid.chunks())
                    .filter(|&chunk| !self.family.sparse || page.chunks[chunk].len > 0)
                {
                    let sizes = sizes(
                        candidates,
                        Effort::Default,
                        &lines.read(grid.lines_of(chunk))?,
                        grid,
                    );
                    totals.iter_mut().zip(sizes).for_each(|(total, size)| *total += size);
                }
            }
            Ok(totals)
        };
        let large =
            if self.may_enlarge { self.old.in_strips_of(LARGE_STRIP_BYTES) } else { self.new };
        if candidates.len() == 1 && large == self.new {
            return Ok((candidates[0], self.new));
        }
        let totals = measure(candidates, self.new)?;
        let (filter, size) = (candidates[smallest(&totals)], totals[smallest(&totals)]);
        // Only data that shrinks a lot gains from large strips, and it needs little memory for output.
        let enlarge = large != self.new
            && size < self.family.decoded_bytes / 3
            && measure(&[filter], large)?[0] < size;
        Ok((filter, if enlarge { large } else { self.new }))
    }
}

/// Every predictor that libtiff defines for the samples, after `None`.
fn possible_filters(case: Case, grid: Grid) -> impl Iterator<Item = Option<Filter>> {
    let methods = [Method::Float, Method::Horizontal].into_iter();
    let filters =
        methods.filter_map(move |method| case.shape.filter(method, grid, case.big_endian));
    std::iter::once(None).chain(filters.map(Some))
}

pub(crate) fn candidates(
    audience: Audience,
    grid: Grid,
    options: &Options,
) -> Result<Vec<Option<Filter>>, &'static Limit> {
    let case_of = |filter| Case {
        compression: compression::LZW,
        predictor: predictor_of(filter),
        ..audience.old
    };
    let possible: Vec<_> = possible_filters(audience.old, grid).map(case_of).collect();
    let chosen = audience.choose(&possible, options)?;
    let is_chosen =
        |&filter: &Option<Filter>| chosen.iter().any(|case| case.predictor == predictor_of(filter));
    Ok(possible_filters(audience.old, grid).filter(is_chosen).collect())
}

/// Only we read an archive, so no reader's limits apply.
fn archive_candidates(case: Case, grid: Grid, wanted: Predictor) -> Vec<Option<Filter>> {
    let filter = |method| case.shape.filter(method, grid, case.big_endian);
    match wanted {
        Predictor::Auto => possible_filters(case, grid).collect(),
        Predictor::None => vec![None],
        Predictor::Horizontal => vec![filter(Method::Horizontal)],
        Predictor::Float => vec![filter(Method::Float)],
    }
}

/// The value of the Predictor tag.
pub(crate) fn predictor_of(filter: Option<Filter>) -> u16 {
    filter.map_or(predictor::NONE, |filter| filter.method as u16)
}

/// The LZW size of `lines`, cut into the chunks of `grid`, under each candidate.
fn sizes(candidates: &[Option<Filter>], effort: Effort, lines: &[u8], grid: Grid) -> Vec<u64> {
    let size = |&filter: &Option<Filter>| {
        lines
            .chunks(grid.chunk_bytes() as usize)
            .map(|chunk| checked::trial(Dialect::TIFF, effort, filter, chunk).len() as u64)
            .sum()
    };
    if lines.len() > 32 << 10 {
        candidates.par_iter().map(size).collect()
    } else {
        candidates.iter().map(size).collect()
    }
}

/// The index of the first of the smallest.
fn smallest(sizes: &[u64]) -> usize {
    (0..sizes.len()).min_by_key(|&index| sizes[index]).unwrap_or(0)
}
