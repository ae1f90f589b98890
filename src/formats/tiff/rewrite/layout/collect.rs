//! Writes the new chunks as they come from the encoder, and takes back a stack that did not shrink.

use std::collections::HashMap;

use super::placement::{Placed, Placement};
use super::space::Space;
use crate::formats::tiff::pixels::SurplusChunks;
use crate::formats::tiff::rewrite::choose::plan::{Coding, Goal, Plan};
use crate::formats::tiff::rewrite::encode::NewChunks;
use crate::formats::tiff::seal::{KnownChecksums, NewStorage};
use crate::formats::tiff::structure::{Compression, Flavor};
use crate::formats::tiff::tags::predictor;
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::report::StreamCounts;
use crate::runtime::limits::MAX_REPAIRED_SURPLUS;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;

/// What re-encoding one image gave.
pub(crate) struct Attempt {
    pub compression: Compression,
    pub predictor: u16,
    pub bytes: u64,
    pub streams: StreamCounts,
    /// False if the image keeps its old bytes after all.
    pub used: bool,
}

/// Which families got new chunks, and why the others did not.
#[derive(Default)]
pub(crate) struct Recoded<'a> {
    /// The families that have new chunks.
    pub used: Vec<(&'a Plan<'a>, Coding)>,
    /// The families that keep their bytes, because re-encoding did not shrink them.
    pub not_smaller: Vec<&'a Plan<'a>>,
    /// The lead of each stack that keeps its bytes because its chunks hold *surplus*, which is bytes
    /// beyond their pixels. The number says how many.
    pub with_surplus: Vec<(&'a Plan<'a>, u64)>,
    /// How many bytes of surplus were lost with the old chunks of the `used` families.
    pub dropped_surplus: u64,
    /// The old chunks that are copied as bytes that no tag points to, so that their surplus is not lost.
    pub kept_surplus: SurplusChunks,
    /// What each image came to, by directory number. It is empty unless details were asked for.
    pub attempts: HashMap<usize, Attempt>,
}

pub(super) struct Collector<'a, 's> {
    options: &'s Options,
    flavor: Flavor,
    /// The space as it was before the current stack, to return to if that is taken back.
    stack_space: Space<'s>,
    /// Where the current stack starts in `Placement::chunks`.
    stack_first: usize,
    /// Where the current page does.
    page_first: usize,
    page_streams: StreamCounts,
    stack_surplus: SurplusChunks,
    /// The finished families of the current stack.
    families: Vec<(&'a Plan<'a>, Coding)>,
    recoded: Recoded<'a>,
    input_checksums: KnownChecksums,
}

impl<'a, 's> Collector<'a, 's> {
    pub fn new(options: &'s Options, flavor: Flavor, space: Space<'s>) -> Self {
        Self {
            options,
            flavor,
            stack_space: space,
            stack_first: 0,
            page_first: 0,
            page_streams: StreamCounts::default(),
            stack_surplus: SurplusChunks::default(),
            families: Vec::new(),
            recoded: Recoded::default(),
            input_checksums: KnownChecksums::default(),
        }
    }

    /// Also returns the checksums of those bytes of the input that were read on the way.
    pub fn finish(self) -> (Recoded<'a>, KnownChecksums) {
        (self.recoded, self.input_checksums)
    }

    /// Writes the `new` chunks to the next room in `space`, and notes their places.
    pub fn take(
        &mut self,
        mut new: NewChunks<'a>,
        placement: &mut Placement,
        space: &mut Space<'s>,
        sink: &mut Sink,
    ) -> Result<()> {
        // Chunks that follow one another in the output take one write.
        let mut run = Extent::default();
        let mut unwritten = &new.data[..];
        for chunk in &new.chunks {
            let mut extent = Extent::new(0, chunk.len as u64);
            if extent.len > 0 {
                extent.offset = space.take(extent.len, 1);
                if extent.offset != run.end() {
                    let bytes = unwritten.split_off(..run.len as usize).unwrap_or_default();
                    sink.write_at(run.offset, bytes)?;
                    run = Extent::new(extent.offset, 0);
                }
                run.len += extent.len;
            }
            placement.chunks.push(extent);
            placement.checksums.push(chunk.checksum);
            self.page_streams.add(chunk.counts);
            if let Some(number) = chunk.ends_page {
                self.end_page(&new, number, placement);
            }
        }
        sink.write_at(run.offset, unwritten)?;
        for &piece in &new.input_pieces {
            self.input_checksums.add(piece);
        }
        self.stack_surplus.append(std::mem::take(&mut new.surplus));
        if new.ends_stack {
            self.end_stack(placement, space, sink)?;
            self.page_first = placement.chunks.len();
        }
        Ok(())
    }

    fn end_page(&mut self, new: &NewChunks<'a>, number: usize, placement: &mut Placement) {
        let streams = std::mem::take(&mut self.page_streams);
        if self.options.detail {
            let bytes = placement.bytes_from(self.page_first);
            self.recoded.attempts.insert(
                number,
                Attempt {
                    compression: new.coding.compression,
                    predictor: new.coding.predictor,
                    bytes,
                    streams,
                    used: true,
                },
            );
        }
        let storage = Some(NewStorage::of(&new.coding, &new.plan.family.shape));
        placement.pages[number] =
            Some(Placed { chunks: self.page_first..placement.chunks.len(), storage });
        self.page_first = placement.chunks.len();
        if new.plan.family.members.last() == Some(&(number as u32)) {
            self.families.push((new.plan, new.coding));
        }
    }

    /// Keeps the new chunks of the stack if they pay and lose nothing. Otherwise it cuts them off the
    /// output again, and the old chunks are copied later.
    fn end_stack(
        &mut self,
        placement: &mut Placement,
        space: &mut Space<'s>,
        sink: &mut Sink,
    ) -> Result<()> {
        let families = std::mem::take(&mut self.families);
        let surplus = std::mem::take(&mut self.stack_surplus);
        let lead = families[0].0;
        let may_grow = lead.goal.may_grow(self.options);
        let break_even: i128 =
            families.iter().map(|(plan, coding)| self.break_even(plan, coding)).sum();
        let pays = may_grow || i128::from(placement.bytes_from(self.stack_first)) < break_even;
        let may_drop = surplus.bytes <= self.droppable_surplus();
        if pays && (may_drop || lead.goal == Goal::Decompress) {
            if may_drop {
                self.recoded.dropped_surplus += surplus.bytes;
            } else {
                self.recoded.kept_surplus.append(surplus);
            }
            self.recoded.used.extend(families);
            self.stack_space = *space;
            self.stack_first = placement.chunks.len();
            return Ok(());
        }
        for &member in families.iter().flat_map(|(plan, _)| &plan.family.members) {
            placement.pages[member as usize] = None;
            self.recoded.attempts.entry(member as usize).and_modify(|attempt| attempt.used = false);
        }
        if pays {
            self.recoded.with_surplus.push((lead, surplus.bytes));
        } else {
            self.recoded.not_smaller.extend(families.iter().map(|(plan, _)| plan));
        }
        placement.chunks.truncate(self.stack_first);
        placement.checksums.truncate(self.stack_first);
        *space = self.stack_space;
        sink.truncate(space.next)
    }

    /// How many bytes beyond the pixels may be dropped. Forcing LZW drops a few, which mends a stream
    /// that runs on. Far more of them suggest that the tags are wrong, and the bytes are real pixels.
    fn droppable_surplus(&self) -> u64 {
        if self.options.drop_unreferenced {
            u64::MAX
        } else if self.options.force_lzw {
            MAX_REPAIRED_SURPLUS
        } else {
            0
        }
    }

    /// The size of new chunks at which a family neither grows nor shrinks, with its tables and any
    /// added entries.
    fn break_even(&self, plan: &Plan, coding: &Coding) -> i128 {
        let flavor = self.flavor;
        let family = plan.family;
        let table = |chunks: usize| if chunks > 1 { chunks * (flavor.word() + 4) } else { 0 };
        let has_strips = coding.grid.chunks() > 1 && family.shape.tile.is_none();
        let is_added = [
            family.lacks.compression,
            family.lacks.rows_per_strip && has_strips,
            family.lacks.predictor && coding.predictor != predictor::NONE,
        ];
        let added = is_added.into_iter().filter(|&is_added| is_added).count();
        let for_each_image = |bytes: usize| (family.members.len() * bytes) as u64;
        let new_overhead = for_each_image(table(coding.grid.chunks()) + added * flavor.entry_len());
        i128::from(family.stored_bytes + for_each_image(table(plan.old.chunks())))
            - i128::from(new_overhead)
    }
}
