//! How a family of images will be stored: its strips, and the predictors that it may have.

use std::collections::{HashMap, HashSet};

use super::reader_limits::{Limit, StoredImage};
use super::reader_rules::ReaderRules;
use super::survey::{Family, Survey};
use crate::codec::deflate;
use crate::formats::tiff::structure::{Compression, Grid, JPEG_IS_INEXACT, Shape};
use crate::formats::tiff::tags::predictor;
use crate::lzw::{Filter, Method};
use crate::model::error::Result;
use crate::model::options::{Codec, Options};
use crate::runtime::limits::MAX_IN_MEMORY;

/// The decoded size of a new strip. It is large enough to fill the LZW table many times, and small
/// enough for random access.
pub(crate) const STRIP_BYTES: u64 = 1 << 20;
const LARGE_STRIP_BYTES: u64 = 8 << 20;
/// A coding that one more reader refuses is chosen only if it is smaller by this much.
const WORTH_A_READER_PERCENT: u64 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Compress,
    Decompress,
}

impl Goal {
    /// Whether images get new chunks even where those are larger than the old ones.
    pub fn may_grow(self, options: &Options) -> bool {
        self == Self::Decompress || options.force_lzw
    }
}

/// How a page's new chunks are made.
#[derive(Clone, Copy)]
pub(crate) struct Coding {
    pub compression: Compression,
    /// The value of the Predictor tag.
    pub predictor: u16,
    pub filter: Option<Filter>,
    pub deflate_mode: deflate::Mode,
    pub grid: Grid,
}

/// A compression and a predictor to try.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub compression: Compression,
    pub filter: Option<Filter>,
    /// Whether it has to be clearly smaller to win, because more readers refuse it than another.
    pub loses_readers: bool,
}

impl Candidate {
    /// What a trial compares, for a coding of `size` bytes.
    pub fn cost(self, size: u64) -> u64 {
        if self.loses_readers { (size * 100).div_ceil(100 - WORTH_A_READER_PERCENT) } else { size }
    }
}

/// A family that can be re-encoded.
pub(crate) struct Plan<'a> {
    pub family: &'a Family,
    /// How the input cuts each image into chunks.
    pub old: Grid,
    /// How the output does.
    pub new: Grid,
    /// Whether the highest effort may choose larger strips than those of `new`.
    may_enlarge: bool,
    pub goal: Goal,
    pub rules: ReaderRules<'a>,
    /// What is worth a trial, simplest first.
    pub candidates: Vec<Candidate>,
}

/// Why a family keeps its bytes.
pub(crate) enum Obstacle {
    Undecodable(String),
    /// A reader that has to open the file could not follow.
    Reader(&'static Limit),
    /// No tag says which value is white, and readers guess otherwise for fax than for the rest.
    WouldTurnNegative,
}

/// The plan for each family, or why it has none.
pub(crate) fn plans<'a>(
    survey: &'a Survey,
    goal: Goal,
    options: &'a Options,
) -> Vec<Result<Plan<'a>, Obstacle>> {
    let images: usize = survey.families.iter().map(|family| family.members.len()).sum();
    let values = survey.values.clone().into_sorted();
    let value_bytes = values.iter().flatten().map(|extent| extent.len).sum();
    let plan = |family: &'a Family| {
        let image = StoredImage {
            shape: family.shape,
            big_endian: survey.big_endian,
            stacked: images > 1,
            value_bytes,
            compression: family.storage.compression,
            predictor: family.storage.predictor,
        };
        Plan::new(survey, family, image, goal, options)
    };
    let mut plans: Vec<_> = survey.families.iter().map(plan).collect();
    keep_series_apart(&mut plans, goal);
    plans
}

/// Groups the plans into *stacks*, one for each shape. Readers decode all pages of a stack by the
/// tags of the first, so it gets one coding or keeps its bytes as a whole. The first plan of a
/// stack is its *lead*: only the candidates of that one are tried.
pub(crate) fn in_stacks<'p, 'a>(plans: &[&'p Plan<'a>]) -> Vec<Vec<&'p Plan<'a>>> {
    let mut numbers = HashMap::new();
    let mut stacks: Vec<Vec<&Plan>> = Vec::new();
    for &plan in plans {
        let key = (plan.family.shape, plan.family.opaque_predictor);
        let number = *numbers.entry(key).or_insert(stacks.len());
        if number == stacks.len() {
            stacks.push(Vec::new());
        }
        stacks[number].push(plan);
    }
    // A family may keep a predictor that its readers refuse, because it had that one before. The
    // family with the fewest choices leads, so that such a predictor does not spread to the others.
    let order = |plan: &&Plan| (plan.candidates.len(), !plan.may_lose_readers());
    stacks.iter_mut().for_each(|stack| stack.sort_by_key(order));
    stacks
}

/// The directory numbers of a stack in the file's order, each with the plan of its family.
pub(crate) fn members_in_order<'p, 'a>(stack: &[&'p Plan<'a>]) -> Vec<(u32, &'p Plan<'a>)> {
    let members =
        |&plan: &&'p Plan<'a>| plan.family.members.iter().map(move |&member| (member, plan));
    let mut all: Vec<_> = stack.iter().flat_map(members).collect();
    all.sort_by_key(|&(member, _)| member);
    all
}

/// Readers merge images of one shape into one series if they are stored alike. So families that
/// differ only in how they were stored get strips of slightly different heights.
fn keep_series_apart(plans: &mut [Result<Plan, Obstacle>], goal: Goal) {
    let mut groups: HashMap<_, Vec<&mut Plan>> = HashMap::new();
    for plan in plans.iter_mut().flatten().filter(|plan| plan.may_enlarge) {
        groups.entry(plan.family.shape).or_default().push(plan);
    }
    for group in groups.into_values().filter(|group| group.len() > 1) {
        // How many families have each strip height now. Decompressing passes over some families,
        // whose heights stay in use. Compressing takes a whole stack and ignores the old heights, or
        // else each run would deal out new ones.
        let mut users: HashMap<u64, usize> = HashMap::new();
        if goal == Goal::Decompress {
            for plan in &group {
                *users.entry(plan.old.chunk_lines).or_default() += 1;
            }
        }
        let mut given = HashSet::new();
        let mut lines = u64::MAX;
        for plan in group {
            let is_free = |lines: &u64| {
                let own_uses = if *lines == plan.old.chunk_lines { 1 } else { 0 };
                !given.contains(lines) && users.get(lines).is_none_or(|&all| all <= own_uses)
            };
            lines = (1..=lines.min(plan.new.chunk_lines)).rev().find(is_free).unwrap_or(0);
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
        image: StoredImage,
        goal: Goal,
        options: &'a Options,
    ) -> Result<Self, Obstacle> {
        let old = family.grid.clone().map_err(Obstacle::Undecodable)?;
        if let Some(reason) = why_only_copied(family, goal, options) {
            return Err(Obstacle::Undecodable(reason));
        }
        if family.shape.is_photometric_guessed && family.storage.compression.is_fax() {
            return Err(Obstacle::WouldTurnNegative);
        }
        if goal == Goal::Decompress && family.opaque_predictor {
            let reason = format!("predictor {} is not defined for these samples", image.predictor);
            return Err(Obstacle::Undecodable(reason));
        }
        let must_keep_grid = survey.cog.is_some()
            || family.shape.tile.is_some()
            || family.sparse
            || family.opaque_predictor;
        if must_keep_grid && old.chunk_bytes() > MAX_IN_MEMORY {
            return Err(Obstacle::Undecodable(format!(
                "its strips must stay as they are, and decode to more than {MAX_IN_MEMORY} bytes"
            )));
        }
        let keeps_grid =
            must_keep_grid || goal == Goal::Decompress && old.chunk_bytes() <= LARGE_STRIP_BYTES;
        let rules = ReaderRules { field: survey.field, old: image, options };
        let candidates = if goal == Goal::Decompress || family.opaque_predictor {
            Vec::new()
        } else {
            candidates(rules, old, options.codec).map_err(Obstacle::Reader)?
        };
        Ok(Self {
            family,
            old,
            new: if keeps_grid { old } else { in_strips_of(STRIP_BYTES, old, &family.shape) },
            may_enlarge: !must_keep_grid,
            goal,
            rules,
            candidates,
        })
    }

    pub fn may_lose_readers(&self) -> bool {
        self.candidates.iter().any(|candidate| candidate.loses_readers)
    }

    /// The largest strips that the highest effort may choose.
    pub fn enlarged(&self) -> Grid {
        if self.may_enlarge {
            in_strips_of(LARGE_STRIP_BYTES, self.old, &self.family.shape)
        } else {
            self.new
        }
    }

    pub fn may_have_predictor(&self) -> bool {
        self.family.opaque_predictor
            || self.candidates.iter().any(|candidate| candidate.filter.is_some())
    }

    /// The coding of this family, given that of the `lead` of its stack.
    pub fn coding_like(&self, lead: Coding) -> Coding {
        let predictor = if self.family.opaque_predictor && self.goal == Goal::Compress {
            self.family.storage.predictor
        } else {
            lead.predictor
        };
        Coding { grid: self.new, predictor, ..lead }
    }
}

/// Why a family that we could decode is copied all the same.
/// LZW seldom beats fax or zstd, so such pages are not even decoded unless that is asked for.
fn why_only_copied(family: &Family, goal: Goal, options: &Options) -> Option<String> {
    let storage = family.storage;
    if storage.compression == Compression::Jpeg {
        return Some(JPEG_IS_INEXACT.into());
    }
    let is_asked_for =
        goal.may_grow(options) || matches!(options.codec, Codec::Smallest | Codec::Group4);
    if is_asked_for || storage.compression.expansion().is_some() {
        return None;
    }
    let name = storage.compression.name();
    Some(format!("{name} is re-encoded only when forced, or for the smallest codec"))
}

/// The lines of `old` in strips of at most `bytes`. ffmpeg refuses a strip height that is no multiple
/// of the chroma subsampling, so an image of such a height is never joined into one strip.
fn in_strips_of(bytes: u64, old: Grid, shape: &Shape) -> Grid {
    let new = old.in_strips_of(bytes);
    if new.chunks() == 1 && old.chunks() > 1 && !shape.height.is_multiple_of(shape.rows_per_line())
    {
        return Grid { chunk_lines: new.chunk_lines.div_ceil(2), ..new };
    }
    new
}

/// Every predictor that libtiff defines for the samples, after `None`.
fn possible_filters(image: StoredImage, grid: Grid) -> impl Iterator<Item = Option<Filter>> {
    let methods = [Method::Float, Method::Horizontal].into_iter();
    let filters =
        methods.filter_map(move |method| image.shape.filter(method, grid, image.big_endian));
    std::iter::once(None).chain(filters.map(Some))
}

/// The codings that `codec` offers and the `rules` allow, or else the limit that rules out all.
pub(crate) fn candidates(
    rules: ReaderRules,
    grid: Grid,
    codec: Codec,
) -> Result<Vec<Candidate>, &'static Limit> {
    let shape = rules.old.shape;
    // As fax, a page that does not say which value is white would turn negative.
    let suits_fax = cfg!(feature = "fax")
        && (shape.bits, shape.samples) == (1, 1)
        && !shape.is_photometric_guessed;
    let compressions: &[Compression] = match codec {
        Codec::Group4 if suits_fax => &[Compression::GROUP4],
        Codec::Lzw | Codec::Group4 => &[Compression::Lzw],
        Codec::Deflate => &[Compression::Deflate],
        Codec::Smallest if suits_fax => {
            &[Compression::Lzw, Compression::Deflate, Compression::GROUP4]
        }
        Codec::Smallest => &[Compression::Lzw, Compression::Deflate],
    };
    let with_filters = |&compression| {
        possible_filters(rules.old, grid).map(move |filter| {
            (StoredImage { compression, predictor: predictor_of(filter), ..rules.old }, filter)
        })
    };
    let (possible, filters): (Vec<_>, Vec<_>) = compressions.iter().flat_map(with_filters).unzip();
    let chosen = match rules.choose(&possible) {
        // A reader that has to open the file may well take LZW.
        Err(_) if codec == Codec::Group4 => return candidates(rules, grid, Codec::Lzw),
        chosen => chosen?,
    };
    let fewest_refusers = chosen.iter().map(|&image| rules.refusers(image)).min();
    let candidate = |(image, filter): (StoredImage, _)| Candidate {
        compression: image.compression,
        filter,
        // Someone who names another codec asks for the smallest file.
        loses_readers: codec == Codec::Lzw && Some(rules.refusers(image)) > fewest_refusers,
    };
    let all = possible.into_iter().zip(filters);
    Ok(all.filter(|(image, _)| chosen.contains(image)).map(candidate).collect())
}

/// The value of the Predictor tag.
pub(crate) fn predictor_of(filter: Option<Filter>) -> u16 {
    filter.map_or(predictor::NONE, |filter| filter.method as u16)
}
