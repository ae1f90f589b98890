//! Chooses a stack's compression, predictor and strips, by coding some or all of its pixels.

use rayon::prelude::*;

use super::plan::{Candidate, Coding, Goal, Plan, in_stacks, members_in_order, predictor_of};
use crate::codec::deflate::{Mode, REACH_BYTES};
use crate::codec::row_ends::clear_padding;
use crate::formats::tiff::pixels::{Encoding, Lines};
use crate::formats::tiff::structure::{Compression, Grid, Tiff};
use crate::formats::tiff::tags::predictor;
use crate::lzw::Effort;
use crate::model::error::Result;
use crate::model::options::{Codec, Options};
use crate::model::progress::Progress;
use crate::runtime::pool::Buffer;
use crate::runtime::{memory, pipeline};

/// A sample is taken from this many places.
const BANDS: u64 = 16;
/// The same for the sample that chooses the mode of Deflate, whose bands are longer.
const MODE_BANDS: u64 = 8;
/// Candidates within this factor of each other get a second, larger trial.
const CLOSE: f64 = 1.05;
/// The same for two codecs, which gain unequally from more data.
const CLOSE_CODECS: f64 = 1.1;
/// A winner that loses readers, and leads by less than this, is confirmed on all the pixels.
const VERY_CLOSE: f64 = 1.02;
/// Small stacks are tried in batches that need about this much memory.
const BATCH_BYTES: u64 = 1 << 20;

/// The families of one shape that are to be re-encoded, with the coding that their trial chose.
pub(crate) struct Stack<'a> {
    /// The first one is the lead.
    pub plans: Vec<&'a Plan<'a>>,
    lead_coding: Coding,
}

impl Stack<'_> {
    /// The coding of one of its families.
    pub fn coding(&self, plan: &Plan) -> Coding {
        let is_lead = std::ptr::eq(plan, self.plans[0]);
        if is_lead { self.lead_coding } else { plan.coding_like(self.lead_coding) }
    }
}

/// Groups `plans` into stacks, and runs the trial of each. This comes before any writing, because
/// the directories stand at the front of the file, and their sizes depend on the codings.
pub(crate) fn choose_codings<'a>(
    plans: &[&'a Plan<'a>],
    tiff: &Tiff,
    options: &Options,
    progress: &Progress,
) -> Result<Vec<Stack<'a>>> {
    let with_memory = in_stacks(plans).into_iter().map(|plans| {
        let memory = 3 * plans[0].new.chunk_bytes();
        Ok((plans, memory))
    });
    let try_batch = |batch: Vec<Vec<&'a Plan<'a>>>| {
        let mut tried = Vec::new();
        for plans in batch {
            progress.check()?;
            let lead_coding = plans[0].coding_as_lead(&plans, tiff, options)?;
            tried.push(Stack { plans, lead_coding });
        }
        Ok(tried)
    };
    let mut stacks = Vec::new();
    pipeline::run(pipeline::batches(with_memory, BATCH_BYTES), try_batch, |tried| {
        stacks.extend(tried);
        Ok(())
    })?;
    Ok(stacks)
}

impl Plan<'_> {
    /// The coding of this family, judged alone.
    pub fn coding(&self, tiff: &Tiff, options: &Options) -> Result<Coding> {
        self.coding_as_lead(&[self], tiff, options)
    }

    /// The coding of this family, judged by the whole `stack` that it leads.
    fn coding_as_lead(&self, stack: &[&Plan], tiff: &Tiff, options: &Options) -> Result<Coding> {
        let plain = Coding {
            compression: Compression::None,
            predictor: predictor::NONE,
            filter: None,
            deflate_mode: Mode::usual(options.effort),
            grid: self.new,
        };
        if self.goal == Goal::Decompress {
            return Ok(plain);
        }
        if self.family.opaque_predictor {
            return Ok(Coding {
                compression: if options.codec == Codec::Deflate {
                    Compression::Deflate
                } else {
                    Compression::Lzw
                },
                predictor: self.family.storage.predictor,
                ..plain
            });
        }
        let trial = Trial::new(self, stack)?;
        let (winner, deflate_mode, grid) = if options.effort == Effort::Max {
            let (winner, grid) = trial.try_everything(tiff, options)?;
            (winner, plain.deflate_mode, grid)
        } else {
            let (winner, deflate_mode) = trial.try_samples(tiff, options, options.effort)?;
            (winner, deflate_mode, self.new)
        };
        let Candidate { compression, filter, .. } = self.candidates[winner];
        Ok(Coding { compression, predictor: predictor_of(filter), filter, deflate_mode, grid })
    }
}

/// The pixels of a stack, and the candidates of its lead. It takes the images in the file's order,
/// whatever their families, so that a trial of our own output comes to the same result.
struct Trial<'a> {
    lead: &'a Plan<'a>,
    candidates: &'a [Candidate],
    /// Directory numbers, each with the plan of its family.
    members: Vec<(u32, &'a Plan<'a>)>,
    decoded_bytes: u64,
    stored_bytes: u64,
}

impl<'a> Trial<'a> {
    fn new(lead: &'a Plan<'a>, stack: &[&'a Plan<'a>]) -> Result<Self> {
        // A trial holds a line or a chunk, its differences and its stream, for each candidate.
        memory::check_room(8 * stack.iter().map(|plan| plan.new.chunk_bytes()).max().unwrap_or(0))?;
        Ok(Self {
            lead,
            candidates: &lead.candidates,
            members: members_in_order(stack),
            decoded_bytes: stack.iter().map(|plan| plan.family.decoded_bytes).sum(),
            stored_bytes: stack.iter().map(|plan| plan.family.stored_bytes).sum(),
        })
    }

    /// The index of the candidate that does best on samples of the pixels, and the mode for Deflate.
    fn try_samples(&self, tiff: &Tiff, options: &Options, effort: Effort) -> Result<(usize, Mode)> {
        if self.candidates.iter().all(|candidate| candidate.compression == Compression::Lzw) {
            return Ok((self.try_lzw_samples(tiff, options, effort)?, Mode::usual(effort)));
        }
        let grid = self.members[0].1.new;
        // Deflate looks further back than a small sample reaches.
        let budget = (self.total_bytes() / 8).clamp(128 << 10, 512 << 10);
        let sample = self.sample(tiff, budget, BANDS)?;
        let sizes = self.sizes(self.candidates, effort, &sample, grid);
        let mut winner = smallest(&sizes);
        let is_rival = |&other: &usize| {
            self.candidates[other].compression != self.candidates[winner].compression
                && sizes[other] as f64 <= CLOSE_CODECS * sizes[winner] as f64
        };
        let rival = (0..sizes.len()).filter(is_rival).min_by_key(|&other| sizes[other]);
        if let Some(rival) = rival
            && budget < self.total_bytes()
        {
            let pair = [winner, rival];
            let finalists = pair.map(|index| self.candidates[index]);
            let larger = self.sample(tiff, 8 * budget, BANDS)?;
            winner = pair[smallest(&self.sizes(&finalists, effort, &larger, grid))];
        }
        Ok((winner, self.deflate_mode(tiff, self.candidates[winner], effort)?))
    }

    /// The fastest mode in which `candidate` is about as small as in the usual one.
    fn deflate_mode(&self, tiff: &Tiff, candidate: Candidate, effort: Effort) -> Result<Mode> {
        let usual = Mode::usual(effort);
        // A band has to be long enough to show what repeats from line to line.
        let band_bytes = (REACH_BYTES / self.lead.old.line_bytes + 2) * self.lead.old.line_bytes;
        // Where the sample is much of the whole, trying more modes would take longer than it saves.
        let bands = (self.total_bytes() / 4 / band_bytes).min(MODE_BANDS);
        if candidate.compression != Compression::Deflate || bands < MODE_BANDS / 2 {
            return Ok(usual);
        }
        let sample = self.sample(tiff, bands * band_bytes, bands)?;
        let size_with = |mode| self.size(candidate, mode, effort, &sample, self.members[0].1.new);
        Ok(usual.cheapest_like(sample.len() as u64, size_with(usual), size_with))
    }

    fn total_bytes(&self) -> u64 {
        self.lead.old.bytes().saturating_mul(self.members.len() as u64)
    }

    /// Chooses among predictors for LZW, on a small sample first.
    fn try_lzw_samples(&self, tiff: &Tiff, options: &Options, effort: Effort) -> Result<usize> {
        if self.candidates.len() == 1 {
            return Ok(0);
        }
        let costs_on = |budget| -> Result<Vec<u64>> {
            let sample = self.sample(tiff, budget, BANDS)?;
            let sizes = self.sizes(self.candidates, effort, &sample, self.members[0].1.new);
            Ok(self.costs(&sizes, sample.len() as u64, options))
        };
        let total = self.total_bytes();
        let budget = (total / 16).clamp(32 << 10, 512 << 10).min((total / 4).max(2 << 10));
        let mut costs = costs_on(budget)?;
        let is_worth_time = effort != Effort::Fast || self.lead.may_lose_readers();
        if is_worth_time && budget < total && has_runner_up(&costs, CLOSE) {
            costs = costs_on(8 * budget)?;
            let loses_readers = self.candidates[smallest(&costs)].loses_readers;
            if loses_readers && 8 * budget < total && has_runner_up(&costs, VERY_CLOSE) {
                let sizes = self.whole_sizes(tiff, self.candidates, effort, |plan| plan.new)?;
                costs = self.costs(&sizes, self.decoded_bytes, options);
            }
        }
        Ok(smallest(&costs))
    }

    /// What to compare the candidates by, given their `sizes` for so many `decoded_bytes`.
    fn costs(&self, sizes: &[u64], decoded_bytes: u64, options: &Options) -> Vec<u64> {
        let share = decoded_bytes as f64 / self.decoded_bytes.max(1) as f64;
        let old_size = (share * self.stored_bytes as f64) as u64;
        // A stack that would grow keeps its old bytes. So a coding that a reader refuses has to be
        // clearly smaller than those too.
        let old_competes = self.lead.may_lose_readers() && !self.lead.goal.may_grow(options);
        let cost = |(candidate, &size): (&Candidate, &u64)| {
            let may_be_kept = old_competes && !candidate.loses_readers;
            candidate.cost(if may_be_kept { size.min(old_size) } else { size })
        };
        self.candidates.iter().zip(sizes).map(cost).collect()
    }

    /// About `budget` bytes of decoded lines, from up to so many `bands` that are spread evenly over the stack.
    fn sample(&self, tiff: &Tiff, budget: u64, bands: u64) -> Result<Buffer> {
        let grid = self.lead.old;
        let members = &self.members;
        let total = grid.lines() * members.len() as u64;
        let wanted = (budget / grid.line_bytes).clamp(1, total);
        let bands = if wanted == total { 1 } else { bands.min(wanted) };
        let mut sample = Buffer::empty();
        let mut reader = None;
        for band in 0..bands {
            // Each band has another place in its part, or else all could lie in one strip of like pages.
            let room = (total - wanted) / bands;
            let mut line = total / bands * band + room * (2 * (7 * band % BANDS) + 1) / (2 * BANDS);
            let end = total.min(line + wanted / bands);
            while line < end {
                let member = (line / grid.lines()) as usize;
                let first = line % grid.lines();
                let count = (end - line).min(grid.lines() - first);
                // The reader is kept while the image is the same, since it may hold a decoded chunk.
                let mut lines = match reader.take() {
                    Some((current, lines)) if current == member => lines,
                    _ => {
                        let (number, plan) = members[member];
                        Lines::new(tiff.source, tiff.page(number as usize)?, plan.old)
                    }
                };
                sample.extend_from_slice(&lines.read(first..first + count)?);
                reader = Some((member, lines));
                line += count;
            }
        }
        Ok(sample)
    }

    /// Codes the whole stack with every candidate, then the winner in large strips. What the
    /// default effort would choose is among these, so the result is never larger.
    fn try_everything(&self, tiff: &Tiff, options: &Options) -> Result<(usize, Grid)> {
        let (usual, large) = (self.lead.new, self.lead.enlarged());
        if self.candidates.len() == 1 && large == usual {
            return Ok((0, usual));
        }
        let sizes = self.whole_sizes(tiff, self.candidates, Effort::Default, |plan| plan.new)?;
        let mut winner = smallest(&self.costs(&sizes, self.decoded_bytes, options));
        // The default effort, going by samples, may pick the smallest coding though a reader refuses
        // it. We then pick it too, so that the highest effort is never the larger.
        let least = smallest(&sizes);
        if winner != least && self.try_samples(tiff, options, Effort::Default)?.0 == least {
            winner = least;
        }
        let size = sizes[winner];
        // Only data that shrinks a lot gains from large strips, and it needs little memory for output.
        if large != usual && size < self.decoded_bytes / 3 {
            let only_winner = [self.candidates[winner]];
            let in_large = self.whole_sizes(tiff, &only_winner, Effort::Default, Plan::enlarged)?;
            if in_large[0] < size {
                return Ok((winner, large));
            }
        }
        Ok((winner, usual))
    }

    /// The size of the whole stack, in the chunks that `grid_of` gives, under each candidate.
    fn whole_sizes(
        &self,
        tiff: &Tiff,
        candidates: &[Candidate],
        effort: Effort,
        grid_of: fn(&Plan<'a>) -> Grid,
    ) -> Result<Vec<u64>> {
        let mut totals = vec![0; candidates.len()];
        for &(member, plan) in &self.members {
            let grid = grid_of(plan);
            let page = tiff.page(member as usize)?;
            let mut lines = Lines::new(tiff.source, &page, plan.old);
            for chunk in 0..grid.chunks() {
                if plan.family.sparse && page.chunks[chunk].len == 0 {
                    continue;
                }
                let sizes =
                    self.sizes(candidates, effort, &lines.read(grid.lines_of(chunk))?, grid);
                totals.iter_mut().zip(sizes).for_each(|(total, size)| *total += size);
            }
        }
        Ok(totals)
    }

    /// The size of `lines`, cut into the chunks of `grid`, under each candidate.
    fn sizes(
        &self,
        candidates: &[Candidate],
        effort: Effort,
        lines: &[u8],
        grid: Grid,
    ) -> Vec<u64> {
        let size = |&candidate| self.size(candidate, Mode::usual(effort), effort, lines, grid);
        if lines.len() > 32 << 10 {
            candidates.par_iter().map(size).collect()
        } else {
            candidates.iter().map(size).collect()
        }
    }

    fn size(
        &self,
        Candidate { compression, filter, .. }: Candidate,
        deflate_mode: Mode,
        effort: Effort,
        lines: &[u8],
        grid: Grid,
    ) -> u64 {
        let shape = &self.lead.family.shape;
        // Fax drops the bits after a row's last pixel. We judge every candidate without them, so that
        // a second run sees the same rows and makes the same choice.
        let mut pixels = Vec::new();
        if self.lead.candidates.iter().any(|candidate| candidate.compression.is_fax()) {
            pixels.extend(lines);
            clear_padding(&mut pixels, shape.line_width().into());
        }
        let lines = if pixels.is_empty() { lines } else { &pixels };
        let encoding = Encoding { compression, filter, deflate_mode, shape };
        let chunks = lines.chunks(grid.chunk_bytes() as usize);
        chunks.map(|chunk| encoding.trial_size(effort, chunk)).sum()
    }
}

/// The index of the first of the smallest.
fn smallest(sizes: &[u64]) -> usize {
    (0..sizes.len()).min_by_key(|&index| sizes[index]).unwrap_or(0)
}

/// Whether a second cost is within `factor` of the smallest.
fn has_runner_up(costs: &[u64], factor: f64) -> bool {
    let best = costs[smallest(costs)] as f64;
    costs.iter().filter(|&&cost| cost as f64 <= factor * best).count() > 1
}
