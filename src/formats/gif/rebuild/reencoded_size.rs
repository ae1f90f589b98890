//! The size of a GIF whose frames are only re-encoded. Frames are counted only until a comparison is
//! decided.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::formats::gif::read::blocks::Blocks;
use crate::formats::gif::streams::{self, Batch, Copier};
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::runtime::pipeline;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// The new streams are kept up to this size, so that they need not be made again if they win.
const KEPT_BYTES: usize = 8 << 20;

pub(super) struct ReencodedSize<'a> {
    /// Yields the frames that have not been counted yet.
    blocks: Blocks<'a>,
    options: &'a Options,
    /// Counting is work on the side, so it can be cancelled but reports no share.
    progress: Progress,
    /// The output's size so far: all that is not frame data, and the data of the counted frames.
    counted: u64,
    /// The new streams of the first frames, up to `KEPT_BYTES`.
    pub kept: Batch,
}

impl<'a> ReencodedSize<'a> {
    pub fn new(source: Source<'a>, options: &'a Options, progress: &Progress) -> Result<Self> {
        let mut sink = Sink::counting();
        let is_stripped = Copier::new(source, options.strip)?.finish(&mut sink)?;
        let mut counted = if is_stripped { sink.len() } else { source.len() };
        for frame in Blocks::open(source)?.frames() {
            counted = counted.saturating_sub(frame?.data.len);
        }
        let progress = progress.silent();
        Ok(Self {
            blocks: Blocks::open(source)?,
            options,
            progress,
            counted,
            kept: Batch::default(),
        })
    }

    /// Counts further frames on this thread until `stop` is set.
    pub fn count_until(&mut self, stop: &AtomicBool) -> Result<()> {
        while !stop.load(Ordering::Relaxed) {
            let Some(frame) = self.blocks.frames().next() else { break };
            let batch =
                Batch::encode(self.blocks.source, vec![frame?], self.options, &self.progress)?;
            self.counted += keep(&mut self.kept, batch);
        }
        Ok(())
    }

    pub fn exceeds(&mut self, size: u64) -> Result<bool> {
        let source = self.blocks.source;
        let counted = Cell::new(self.counted);
        let mut rest = self.blocks.frames();
        let frames = std::iter::from_fn(|| if counted.get() <= size { rest.next() } else { None });
        let encode = |frames| Batch::encode(source, frames, self.options, &self.progress);
        pipeline::run(streams::jobs(frames), encode, |batch| {
            counted.set(counted.get() + keep(&mut self.kept, batch));
            Ok(())
        })?;
        self.counted = counted.get();
        Ok(self.counted > size)
    }
}

/// Adds `batch` to those that are `kept`, while there is room. Returns its bytes in the output.
fn keep(kept: &mut Batch, batch: Batch) -> u64 {
    let bytes = batch.output_bytes();
    if kept.memory() < KEPT_BYTES {
        kept.append(batch);
    }
    bytes
}

#[test]
fn it_is_the_size_that_new_streams_give() {
    let file =
        [include_bytes!("../../../../fixtures/sample.gif"), &b"after the trailer"[..]].concat();
    let source = Source::Memory(&file);
    let progress = Progress::default();
    for (strip, has_head_start) in [(false, false), (false, true), (true, false), (true, true)] {
        let options = Options { strip, ..Options::default() };
        let mut sink = Sink::counting();
        streams::reencode(source, Batch::default(), &mut sink, &options, &progress).unwrap();
        let exceeds = |size| {
            let mut reencoded = ReencodedSize::new(source, &options, &progress).unwrap();
            reencoded.count_until(&AtomicBool::new(!has_head_start)).unwrap();
            reencoded.exceeds(size).unwrap()
        };
        assert!(exceeds(sink.len() - 1) && !exceeds(sink.len()));
    }
}
