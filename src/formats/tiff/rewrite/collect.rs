//! Takes finished chunks in order, writes them, and takes back a stack that did not shrink.

use std::collections::HashMap;

use super::new_chunks::NewChunks;
use super::placement::{Placed, Placement};
use super::plan::{Coding, Goal, Plan};
use super::sealing::Sealed;
use super::space::Space;
use crate::formats::tiff::pixels::SurplusChunks;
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
    pub used: bool,
}

/// What came of re-encoding.
#[derive(Default)]
pub(crate) struct Outcome<'a> {
    /// Whether the new file is to be used.
    pub changed: bool,
    /// The bytes that the old chunks of those images held beyond their pixels, and that are dropped.
    pub surplus: u64,
    /// The old chunks that are copied as bytes that no tag points to, so that their surplus is not lost.
    pub kept_surplus: SurplusChunks,
    /// The families that keep their bytes, because re-encoding did not shrink them.
    pub not_smaller: Vec<&'a Plan<'a>>,
    /// Those that keep their bytes because their chunks hold so many beyond their pixels.
    pub with_surplus: Vec<(&'a Plan<'a>, u64)>,
    /// Those that have new chunks.
    pub used: Vec<(&'a Plan<'a>, Coding)>,
    /// By directory number, if details were asked for.
    pub attempts: HashMap<usize, Attempt>,
    pub sealed: Sealed,
    /// As `Space::left_empty`.
    pub left_empty: u64,
    /// The last of the maker notes that keep their offsets.
    pub last_staying_note: Option<Extent>,
}

pub(crate) struct Collector<'a, 's> {
    options: &'s Options,
    flavor: Flavor,
    /// As it was before the current stack.
    stack_space: Space<'s>,
    /// The first of the current stack's chunks in the placement, and of the current page's.
    stack_first: usize,
    page_first: usize,
    page_streams: StreamCounts,
    stack_surplus: SurplusChunks,
    /// The finished families of the current stack.
    families: Vec<(&'a Plan<'a>, Coding)>,
    pub outcome: Outcome<'a>,
    pub input_checksums: KnownChecksums,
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
            outcome: Outcome::default(),
            input_checksums: KnownChecksums::default(),
        }
    }

    pub fn take(
        &mut self,
        mut new: NewChunks<'a>,
        placement: &mut Placement,
        space: &mut Space<'s>,
        sink: &mut Sink,
    ) -> Result<()> {
        // Chunks that follow one another in the output take one write.
        let (mut run, mut unwritten) = (Extent::default(), &new.data[..]);
        for chunk in &new.chunks {
            let mut extent = Extent::new(0, chunk.len as u64);
            if extent.len > 0 {
                extent.offset = space.take(extent.len, 1);
                if extent.offset != run.end() {
                    sink.write_at(
                        run.offset,
                        unwritten.split_off(..run.len as usize).unwrap_or_default(),
                    )?;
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
        new.input_pieces.iter().for_each(|&piece| self.input_checksums.add(piece));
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
            self.outcome.attempts.insert(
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
        let coding = Some(NewStorage::of(&new.coding, &new.plan.family.shape));
        placement.pages[number] =
            Some(Placed { chunks: self.page_first..placement.chunks.len(), coding });
        self.page_first = placement.chunks.len();
        if new.plan.family.members.last() == Some(&(number as u32)) {
            self.families.push((new.plan, new.coding));
        }
    }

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
        let room: i128 = families.iter().map(|(plan, coding)| self.room(plan, coding)).sum();
        let pays = may_grow || i128::from(placement.bytes_from(self.stack_first)) < room;
        let may_drop = surplus.bytes <= self.droppable_surplus();
        if pays && (may_drop || lead.goal == Goal::Decompress) {
            self.outcome.changed = true;
            if may_drop {
                self.outcome.surplus += surplus.bytes;
            } else {
                self.outcome.kept_surplus.append(surplus);
            }
            self.outcome.used.extend(families);
            self.stack_space = *space;
            self.stack_first = placement.chunks.len();
            return Ok(());
        }
        for &member in families.iter().flat_map(|(plan, _)| &plan.family.members) {
            placement.pages[member as usize] = None;
            self.outcome.attempts.entry(member as usize).and_modify(|attempt| attempt.used = false);
        }
        if pays {
            self.outcome.with_surplus.push((lead, surplus.bytes));
        } else {
            self.outcome.not_smaller.extend(families.iter().map(|(plan, _)| plan));
        }
        placement.chunks.truncate(self.stack_first);
        placement.checksums.truncate(self.stack_first);
        *space = self.stack_space;
        sink.truncate(space.next)
    }

    /// How many bytes beyond the pixels may be dropped. Forcing LZW drops a few, which mends a stream
    /// that runs on. Far more of them suggest that the tags are wrong, and the bytes are real pixels.
    fn droppable_surplus(&self) -> u64 {
        match self.options {
            options if options.drop_unreferenced => u64::MAX,
            options if options.force_lzw => MAX_REPAIRED_SURPLUS,
            _ => 0,
        }
    }

    /// The size of new chunks at which a family neither grows nor shrinks, with its tables and any
    /// added entries.
    fn room(&self, plan: &Plan, coding: &Coding) -> i128 {
        let flavor = self.flavor;
        let family = plan.family;
        let table = |chunks: usize| if chunks > 1 { chunks * (flavor.word() + 4) } else { 0 };
        let has_strips = coding.grid.chunks() > 1 && family.shape.tile.is_none();
        let added = usize::from(family.lacks.compression)
            + usize::from(family.lacks.rows_per_strip && has_strips)
            + usize::from(family.lacks.predictor && coding.predictor != predictor::NONE);
        let for_each_image = |bytes: usize| (family.members.len() * bytes) as u64;
        let new_overhead = for_each_image(table(coding.grid.chunks()) + added * flavor.entry_len());
        i128::from(family.stored_bytes + for_each_image(table(plan.old.chunks())))
            - i128::from(new_overhead)
    }
}
