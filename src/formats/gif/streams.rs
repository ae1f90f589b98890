//! Re-encodes every frame, and copies every other byte unless it is to be stripped.

use super::read::blocks::{Block, Blocks};
use super::read::frame::{Frame, write_data};
use super::reader_limits::ReaderLimits;
use crate::codec::checked::CheckedEncoder;
use crate::formats::outcome::{Outcome, Reason};
use crate::lzw::Dialect;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Findings, Remedy};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::{Part, Report, Status, StreamCounts};
use crate::model::wording::{agreeing, counted};
use crate::runtime::pool::Buffer;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};
use crate::runtime::{memory, pipeline};

/// Small frames are grouped into jobs of about this much memory.
pub(super) const JOB_BYTES: u64 = 256 << 10;

struct NewFrame {
    frame: Frame,
    /// The length of its new data; 0 if it keeps the old.
    len: usize,
    streams: StreamCounts,
    /// The non-zero bytes that its old data holds beyond its pixels.
    hidden: u64,
}

pub(super) fn jobs(
    frames: impl Iterator<Item = Result<Frame>>,
) -> impl Iterator<Item = Result<(Vec<Frame>, u64)>> {
    let weighed =
        frames.map(|frame| frame.map(|frame| (frame, frame.pixels() + 2 * frame.data.len)));
    pipeline::batches(weighed, JOB_BYTES)
}

/// Neighbouring frames, with their new data one after another.
#[derive(Default)]
pub(super) struct Batch {
    frames: Vec<NewFrame>,
    data: Buffer,
}

impl Batch {
    pub fn encode(
        source: Source,
        frames: Vec<Frame>,
        options: &Options,
        progress: &Progress,
    ) -> Result<Self> {
        let mut batch = Self::default();
        for frame in frames {
            batch.frames.push(encode_frame(source, frame, options, progress, &mut batch.data)?);
        }
        Ok(batch)
    }

    /// The bytes that the frames' data takes in the output, be it new or old.
    pub fn output_bytes(&self) -> u64 {
        let bytes = |new: &NewFrame| if new.len == 0 { new.frame.data.len } else { new.len as u64 };
        self.frames.iter().map(bytes).sum()
    }

    pub fn memory(&self) -> usize {
        self.data.len() + size_of_val(&self.frames[..])
    }

    pub fn append(&mut self, next: Self) {
        self.frames.extend(next.frames);
        self.data.extend_from_slice(&next.data);
    }
}

/// Re-encodes all frames after the `first` ones, which are encoded already.
pub(super) fn reencode(
    source: Source,
    first: Batch,
    sink: &mut Sink,
    options: &Options,
    progress: &Progress,
) -> Result<Outcome> {
    let mut blocks = Blocks::open(source)?;
    let mut copier = Copier::new(source, options.strip)?;
    let mut tally = Tally::default();
    let mut write = |batch: Batch| {
        let mut data = &batch.data[..];
        for new in batch.frames {
            let (bytes, rest) = data.split_at(new.len);
            data = rest;
            if !bytes.is_empty() {
                copier.replace(new.frame.data, bytes, sink)?;
            }
            tally.add(new, options);
        }
        Ok(())
    };
    let rest = blocks.frames().skip(first.frames.len());
    write(first)?;
    pipeline::run(jobs(rest), |frames| Batch::encode(source, frames, options, progress), write)?;
    let is_changed = copier.finish(sink)?;
    tally.note_kept(blocks.dimensions.frames, options);
    let report = blocks.report(Status::Written);
    let report = Report { parts: tally.parts, findings: tally.findings.into_vec(), ..report };
    if is_changed {
        Ok(Outcome::new_file(report))
    } else {
        Ok(Outcome::Kept(Reason::NothingToChange, report))
    }
}

/// Collects what is to be reported of the frames.
#[derive(Default)]
struct Tally {
    /// The frames that did not shrink, and the first of them.
    kept: u64,
    first_kept: Option<u64>,
    findings: Findings,
    parts: Vec<Part>,
}

impl Tally {
    fn add(&mut self, NewFrame { frame, len, streams, hidden }: NewFrame, options: &Options) {
        if hidden > 0 {
            self.findings.push(hidden_data(hidden, len > 0).in_frame(frame.index));
        } else if len == 0 {
            self.kept += 1;
            self.first_kept.get_or_insert(frame.index);
        }
        if options.detail {
            self.parts.push(part(frame, len, streams));
        }
    }

    fn note_kept(&mut self, frames: u64, options: &Options) {
        // With `force_lzw`, a frame is kept only if its bytes are already the ones that we would write.
        if options.force_lzw {
            return;
        }
        let Some(first) = self.first_kept else { return };
        let message = match frames {
            1 => "kept as it was: re-encoding does not make it smaller".into(),
            _ => format!(
                "{} of {frames} frames {}",
                self.kept,
                agreeing(
                    self.kept,
                    "is kept as it was: re-encoding does not make it smaller",
                    "are kept as they were: re-encoding does not make them smaller"
                )
            ),
        };
        let note = FindingCode::NotSmaller.note(message).in_frame(first);
        self.findings.push(if options.careful { note.with(Remedy::ForceLzw) } else { note });
    }
}

pub(super) fn hidden_data(bytes: u64, dropped: bool) -> Finding {
    let what = format!(
        "{} in the LZW data {} to no pixel",
        counted(bytes, "non-zero byte"),
        agreeing(bytes, "belongs", "belong")
    );
    if dropped {
        FindingCode::DataDropped
            .warning(format!("{what}, and {} dropped", agreeing(bytes, "was", "were")))
    } else {
        FindingCode::UnreferencedData
            .warning(format!("kept as it was: {what}"))
            .with(Remedy::DropUnreferenced)
    }
}

fn part(frame: Frame, len: usize, streams: StreamCounts) -> Part {
    Part {
        index: frame.index,
        width: frame.width.into(),
        height: frame.height.into(),
        storage: if frame.interlaced { "LZW, interlaced" } else { "LZW" }.into(),
        input_bytes: frame.data.len,
        output_bytes: if len == 0 { frame.data.len } else { len as u64 },
        streams,
        ..Part::default()
    }
}

/// The dialect with the smallest code size that holds `indices`, and a palette of `colours`.
pub(super) fn dialect_for(indices: &[u8], colours: usize) -> Dialect {
    // The smallest code size is 2, so that bit is set from the start.
    let mut used_bits = colours.saturating_sub(1) as u8 | 2;
    for block in indices.chunks(4096) {
        used_bits = block.iter().fold(used_bits, |all, index| all | index);
        if used_bits >= 128 {
            break;
        }
    }
    Dialect::gif(used_bits.ilog2() as u8 + 1).expect("2 to 8 are valid code sizes")
}

/// Appends the frame's new data to `out`, if it is to be used.
fn encode_frame(
    source: Source,
    frame: Frame,
    options: &Options,
    progress: &Progress,
    out: &mut Vec<u8>,
) -> Result<NewFrame> {
    let (indices, hidden) = frame.decode(source)?;
    if hidden > 0 && !options.force_lzw && !options.drop_unreferenced {
        return Ok(NewFrame { frame, len: 0, streams: StreamCounts::default(), hidden });
    }
    // The new data is about as long as the old, and is held several times over.
    memory::check_room(5 * frame.data.len)?;
    let colours = if options.careful { frame.colours() } else { 0 };
    let dialect = ReaderLimits::of(options).applied_to(dialect_for(&indices, colours));
    let share_per_byte = frame.data.len as f64 / source.len() as f64 / indices.len().max(1) as f64;
    let encoder = CheckedEncoder {
        in_pieces: true,
        share_per_byte,
        ..CheckedEncoder::new(dialect, options.effort, progress)
    };
    let mut stream = Buffer::empty();
    let start = out.len();
    let streams = encoder.encode(&indices, &mut stream)?;
    write_data(dialect, &stream, out);
    let len = (out.len() - start) as u64;
    let wanted = len < frame.data.len
        || options.force_lzw && (len > frame.data.len || source.read(frame.data)? != out[start..]);
    if !wanted {
        out.truncate(start);
    }
    Ok(NewFrame { frame, len: out.len() - start, streams, hidden })
}

/// Copies the bytes between the frames' data, except for those that are stripped.
pub(super) struct Copier<'a> {
    source: Source<'a>,
    /// The blocks that are still to come, or `None` if nothing is to be stripped.
    blocks: Option<Blocks<'a>>,
    /// The bytes before this offset have been copied or left out.
    position: u64,
}

impl<'a> Copier<'a> {
    pub fn new(source: Source<'a>, strips: bool) -> Result<Self> {
        let blocks = if strips { Some(Blocks::open(source)?) } else { None };
        Ok(Self { source, blocks, position: 0 })
    }

    /// Copies everything before a frame's `old` data, and writes the `new` data in its place.
    pub fn replace(&mut self, old: Extent, new: &[u8], sink: &mut Sink) -> Result<()> {
        self.strip_up_to(old.offset, sink)?;
        self.leave_out(old, sink)?;
        sink.append(new)
    }

    /// Copies the rest. Returns false, and writes nothing, if the output would be the input.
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
