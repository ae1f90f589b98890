//! Copies the bytes between the frames' data, less what is stripped.

use super::read::blocks::{Block, Blocks};
use crate::model::error::Result;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

pub(super) struct Copier<'a> {
    source: Source<'a>,
    /// The blocks that are still to come, or `None` if nothing is to be stripped.
    blocks: Option<Blocks<'a>>,
    /// The bytes before this offset have been copied or left out.
    position: u64,
}

impl<'a> Copier<'a> {
    pub fn new(source: Source<'a>, strips: bool) -> Result<Self> {
        Ok(Self { source, blocks: strips.then(|| Blocks::open(source)).transpose()?, position: 0 })
    }

    /// Copies all up to a frame's `old` data, and writes the `new` in its place.
    pub fn replace(&mut self, old: Extent, new: &[u8], sink: &mut Sink) -> Result<()> {
        self.strip_up_to(old.offset, sink)?;
        self.leave_out(old, sink)?;
        sink.append(new)
    }

    /// Returns false, and writes nothing, if the output would be the input.
    pub fn finish(&mut self, sink: &mut Sink) -> Result<bool> {
        self.strip_up_to(u64::MAX, sink)?;
        let is_changed = self.position > 0;
        if is_changed {
            self.leave_out(Extent::new(self.source.len(), 0), sink)?;
        }
        Ok(is_changed)
    }

    fn leave_out(&mut self, extent: Extent, sink: &mut Sink) -> Result<()> {
        sink.copy(self.source, Extent::between(self.position, extent.offset), sink.len())?;
        self.position = extent.end();
        Ok(())
    }

    fn strip_up_to(&mut self, frame_data: u64, sink: &mut Sink) -> Result<()> {
        while let Some(block) = self.blocks.as_mut().and_then(Iterator::next).transpose()? {
            match block {
                Block::Image(frame) if frame.data.offset == frame_data => break,
                Block::Extension(extension) if extension.purpose(self.source)?.is_stripped() => {
                    self.leave_out(extension.block(), sink)?;
                }
                Block::Stray(bytes) => self.leave_out(bytes, sink)?,
                Block::Trailer(after) if after.len > 0 => self.leave_out(after, sink)?,
                _ => {}
            }
        }
        Ok(())
    }
}
