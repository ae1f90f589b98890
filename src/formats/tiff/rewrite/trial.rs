//! A family's compression, predictor and strips, chosen by coding some or all of its pixels.

use rayon::prelude::*;

use super::plan::{Candidate, Coding, Goal, LARGE_STRIP_BYTES, Plan, predictor_of};
use crate::codec::{checked, deflate};
use crate::error::Result;
use crate::formats::tiff::read::lines::Lines;
use crate::formats::tiff::read::shape::Grid;
use crate::formats::tiff::read::tree::Tiff;
use crate::formats::tiff::tags::{compression, predictor};
use crate::lzw::{Dialect, Effort};
use crate::options::{Codec, Options};
use crate::runtime::memory;
use crate::runtime::pool::Buffer;

/// A trial looks at this many places.
const BANDS: u64 = 8;
/// Candidates within this factor of each other get a second, larger trial.
const CLOSE: f64 = 1.05;

impl Plan<'_> {
    pub fn coding(&self, tiff: &Tiff, options: &Options) -> Result<Coding> {
        let plain = Coding {
            compression: compression::NONE,
            predictor: predictor::NONE,
            filter: None,
            grid: self.new,
        };
        if self.goal == Goal::Decompress {
            return Ok(plain);
        }
        if self.family.opaque_predictor {
            return Ok(Coding {
                compression: if options.codec == Codec::Deflate {
                    compression::DEFLATE
                } else {
                    compression::LZW
                },
                predictor: self.family.storage.predictor,
                ..plain
            });
        }
        // A trial holds a line or a chunk, its differences and its stream, for each candidate.
        memory::check_room(8 * self.new.chunk_bytes())?;
        let (Candidate { compression, filter }, grid) = match options.effort {
            Effort::Max => self.try_everything(tiff, &self.candidates)?,
            effort => (self.try_samples(tiff, &self.candidates, effort)?, self.new),
        };
        Ok(Coding { compression, predictor: predictor_of(filter), filter, grid })
    }

    fn try_samples(
        &self,
        tiff: &Tiff,
        candidates: &[Candidate],
        effort: Effort,
    ) -> Result<Candidate> {
        if let [only] = candidates {
            return Ok(*only);
        }
        let total = self.old.bytes().saturating_mul(self.family.members.len() as u64);
        let budget = (total / 16).clamp(32 << 10, 512 << 10).min((total / 4).max(2 << 10));
        // Deflate looks further back than a small sample reaches.
        if candidates.iter().any(|candidate| candidate.compression != compression::LZW) {
            return Ok(
                candidates[smallest(&self.sample_sizes(tiff, candidates, 8 * budget, effort)?)]
            );
        }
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

    /// The size, under each candidate, of about `budget` bytes from evenly spread bands.
    fn sample_sizes(
        &self,
        tiff: &Tiff,
        candidates: &[Candidate],
        budget: u64,
        effort: Effort,
    ) -> Result<Vec<u64>> {
        let grid = self.old;
        let members = &self.family.members;
        let total = grid.lines() * members.len() as u64;
        let wanted = (budget / grid.line_bytes).clamp(1, total);
        let bands = if wanted == total { 1 } else { BANDS.min(wanted) };
        let mut sample = Buffer::empty();
        let mut reader = None;
        for band in 0..bands {
            let mut line = total / bands * band + (total - wanted) / bands / 2;
            let end = total.min(line + wanted / bands);
            while line < end {
                let member = (line / grid.lines()) as usize;
                let first = line % grid.lines();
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

    /// Codes the whole family with every candidate, then the winner in large strips. What the
    /// default effort would choose is among these, so the result is never larger.
    fn try_everything(&self, tiff: &Tiff, candidates: &[Candidate]) -> Result<(Candidate, Grid)> {
        let measure = |candidates: &[Candidate], grid: Grid| -> Result<Vec<u64>> {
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
        let winner = candidates[smallest(&totals)];
        let size = totals[smallest(&totals)];
        // Only data that shrinks a lot gains from large strips, and it needs little memory for output.
        let enlarge = large != self.new
            && size < self.family.decoded_bytes / 3
            && measure(&[winner], large)?[0] < size;
        Ok((winner, if enlarge { large } else { self.new }))
    }
}

/// The size of `lines`, cut into the chunks of `grid`, under each candidate.
fn sizes(candidates: &[Candidate], effort: Effort, lines: &[u8], grid: Grid) -> Vec<u64> {
    let size = |&Candidate { compression, filter }: &Candidate| {
        let stream = |chunk| match compression {
            compression::LZW => checked::trial(Dialect::TIFF, effort, filter, chunk),
            _ => checked::trial_with(filter, chunk, |data, out| {
                deflate::encode_unchecked(effort, data, out)
            }),
        };
        lines.chunks(grid.chunk_bytes() as usize).map(|chunk| stream(chunk).len() as u64).sum()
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
