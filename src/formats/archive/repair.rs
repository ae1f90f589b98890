//! The file in a damaged archive, with zeros in place of the blocks that are lost.

use super::sound_blocks::{Block, Place, Walk};
use super::start::{Start, StartDamage};
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode};
use crate::model::progress::Progress;
use crate::model::report::{Report, Status};
use crate::model::wording::{agreeing, counted};
use crate::runtime::limits::{Allowance, most_composed_pixels};
use crate::runtime::pipeline;

use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// Whether at least one block is sound.
pub(crate) fn can_repair(source: Source) -> bool {
    let Ok(start) = Start::find(source) else { return false };
    let progress = Progress::default();
    let mut walk = Walk::new(source, &start.header, start.first_block, &progress);
    start.header.len == 0 || matches!(walk.next_block(), Ok(Some(_)))
}

pub(crate) fn repair(source: Source, sink: &mut Sink, progress: &Progress) -> Result<Report> {
    let start = Start::find(source)?.with_best_position(source, progress)?;
    let header = start.header;
    let mut walk = Walk::new(source, &header, start.first_block, progress);
    let jobs = std::iter::from_fn(|| walk.next_block().transpose()).map(|block| {
        let block = block?;
        let memory = block.head.len + block.head.payload_len;
        Ok((block, memory))
    });
    let decode = |block: Block| {
        progress.advance(block.head.block_len() as f64 / source.len() as f64);
        Ok((block.contents(&header)?, block))
    };
    let mut output = Restoration::new(source, &start, sink);
    pipeline::run(jobs, decode, |(data, block)| {
        let Some(data) = data else { return Ok(()) };
        output.skip_to(block.start)?;
        output.end = block.end();
        output.sink.append(&data)
    })?;
    let findings = output.finish(source, &start)?;
    Ok(Report { findings, ..header.report(Status::Written) })
}

/// What to tell the user about damage to the archive's start.
fn describe(damage: StartDamage) -> Finding {
    match damage {
        StartDamage::FlippedBit | StartDamage::LostHeader => {
            FindingCode::Repaired.note("mended the archive's header")
        }
        StartDamage::StrayBytes(count) => {
            let message = format!(
                "{} before the signature {} left out",
                counted(count, "byte"),
                agreeing(count, "is", "are")
            );
            FindingCode::DataDropped.warning(message).at(0)
        }
        StartDamage::LostHeaderAndBlocks => {
            let message = "the archive's start is lost, and nothing tells how many bytes it held, so all restored bytes may stand too early or too late";
            FindingCode::BytesLost.warning(message).at(0)
        }
    }
}

/// The original, as far as it has been written.
struct Restoration<'s, 'a> {
    sink: &'s mut Sink<'a>,
    /// The end of the last block that was written.
    end: Place,
    /// The zeros that may still be made up.
    allowance: Allowance,
    lost_bytes: u64,
    /// Their number has no limit, because the user takes a byte that is not named to be exact.
    findings: Vec<Finding>,
}

impl<'s, 'a> Restoration<'s, 'a> {
    fn new(source: Source, start: &Start, sink: &'s mut Sink<'a>) -> Self {
        let allowance = Allowance::new(
            most_composed_pixels(source.len()),
            "far more bytes are missing than an archive of this size can stand for",
        );
        let end = Place { position: 0, ..start.first_block };
        let findings = Vec::from_iter(start.damage.map(describe));
        Self { sink, end, allowance, lost_bytes: 0, findings }
    }

    /// Accounts for all that lies between the last block and `next`.
    fn skip_to(&mut self, next: Place) -> Result<()> {
        let lost = next.position - self.end.position;
        let stray = next.offset - self.end.offset;
        if lost > 0 {
            self.allowance.spend(lost)?;
            self.lost_bytes += lost;
            let last = next.position - 1;
            self.sink.write_at(last, &[0])?;
            let message =
                format!("the restored file is lost from here to byte {last}, and has zeros there");
            let finding = FindingCode::BytesLost.warning(message).at(self.end.position);
            self.findings.push(Finding { bytes: Some(lost), ..finding });
        } else if stray > 0 {
            let message = format!(
                "{} of the archive {} to no sound block",
                counted(stray, "byte"),
                agreeing(stray, "belongs", "belong")
            );
            self.findings.push(FindingCode::DataDropped.warning(message).at(self.end.offset));
        }
        Ok(())
    }

    fn finish(mut self, source: Source, start: &Start) -> Result<Vec<Finding>> {
        let header = start.header;
        if self.end.position == 0 && header.len > 0 {
            fail!(BadArchive, "no block of the archive is sound, so nothing can be restored");
        }
        if header.recovered_checksum.is_some() {
            let message = "the original's length is lost with the header, so the restored file may lack its end";
            self.findings.push(FindingCode::BytesLost.warning(message).at(self.end.position));
            return Ok(self.findings);
        }
        self.skip_to(Place { offset: source.len(), position: header.len })?;
        if self.lost_bytes == 0 {
            self.findings.push(FindingCode::Restored.note("this is the original, byte for byte"));
        }
        Ok(self.findings)
    }
}
