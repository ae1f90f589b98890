//! Re-encodes every frame, and copies every other byte.

use super::blocks::Blocks;
use super::frame::{Frame, write_data};
use crate::coder::Recipe;
use crate::error::Result;
use crate::finding::FindingCode;
use crate::lzw::Dialect;
use crate::options::Options;
use crate::pipeline;
use crate::pool::Buffer;
use crate::report::{Part, Report, Status, StreamCounts};
use crate::sink::Sink;
use crate::source::{Extent, Source};

/// Small frames are grouped into jobs of about this much memory.
pub(super) const JOB_BYTES: u64 = 256 << 10;

struct Recoded {
    frame: Frame,
    /// The length of its new data; 0 if it keeps the old.
    len: usize,
    streams: StreamCounts,
}

/// With status `Unchanged`, what is in `sink` is of no use.
pub(crate) fn compress(source: Source, sink: &mut Sink, options: &Options) -> Result<Report> {
    let mut blocks = Blocks::open(source)?;
    let weighed = blocks
        .frames()
        .map(|frame| frame.map(|frame| (frame, frame.pixels() + 2 * frame.data.len)));
    let work = |frames: Vec<Frame>| {
        let mut data = Buffer::empty();
        let recoded: Result<Vec<_>> =
            frames.into_iter().map(|frame| recode(source, frame, options, &mut data)).collect();
        Ok((recoded?, data))
    };
    let (mut copied_to, mut kept, mut first_kept, mut parts) = (0, 0, None, Vec::new());
    pipeline::run(pipeline::batches(weighed, JOB_BYTES), work, |(recoded, data)| {
        let mut data = &data[..];
        for Recoded { frame, len, streams } in recoded {
            if len == 0 {
                kept += 1;
                first_kept.get_or_insert(frame.index);
            } else {
                sink.copy(source, Extent::between(copied_to, frame.data.offset), sink.len())?;
                sink.append(&data[..len])?;
                (copied_to, data) = (frame.data.end(), &data[len..]);
            }
            if options.detail {
                parts.push(part(frame, len, streams));
            }
        }
        Ok(())
    })?;
    let mut report = Report { parts, ..blocks.report(Status::Unchanged) };
    if copied_to > 0 {
        sink.copy(source, Extent::between(copied_to, source.len()), sink.len())?;
        report.status = Status::Written;
    }
    let frames = blocks.dimensions.frames;
    // Under force, a frame is kept only if it is what we would write.
    report.findings.extend(first_kept.filter(|_| !options.force_lzw).map(|first| {
        let message: String = match frames {
            1 => "kept as it was: re-encoding does not make it smaller".into(),
            _ => format!("{kept} of {frames} frames are kept as they were: re-encoding does not make them smaller"),
        };
        let advice = if options.careful { "; --force-lzw applies --careful all the same" } else { "" };
        FindingCode::NotSmaller.note(message + advice).in_frame(first)
    }));
    Ok(report)
}

fn part(frame: Frame, len: usize, streams: StreamCounts) -> Part {
    Part {
        index: frame.index,
        width: frame.width.into(),
        height: frame.height.into(),
        storage: if frame.interlaced { "LZW, interlaced" } else { "LZW" }.into(),
        input_bytes: frame.data.len,
        output_bytes: if len == 0 { frame.data.len } else { len as u64 },
        predictors: Vec::new(),
        streams,
    }
}

/// The dialect with the smallest code size that holds `indices`, and a palette of `colours`.
pub(super) fn dialect_for(indices: &[u8], colours: usize) -> Dialect {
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
fn recode(source: Source, frame: Frame, options: &Options, out: &mut Vec<u8>) -> Result<Recoded> {
    let indices = frame.indices(source)?;
    let dialect = match options.careful {
        true => dialect_for(&indices, frame.colours()).without_deferred_clear(),
        false => dialect_for(&indices, 0),
    };
    let share_per_byte = frame.data.len as f64 / source.len() as f64 / indices.len().max(1) as f64;
    let recipe = Recipe {
        dialect,
        effort: options.effort,
        in_pieces: true,
        progress: &options.progress,
        share_per_byte,
    };
    let (mut stream, start) = (Buffer::empty(), out.len());
    let streams = recipe.encode(&indices, &mut stream)?.counts;
    write_data(dialect, &stream, out);
    let len = (out.len() - start) as u64;
    let wanted = len < frame.data.len
        || options.force_lzw && (len > frame.data.len || source.read(frame.data)? != out[start..]);
    if !wanted {
        out.truncate(start);
    }
    Ok(Recoded { frame, len: out.len() - start, streams })
}
