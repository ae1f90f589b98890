//! Follows a way back, and so writes the original.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::checksum::{KnownChecksums, Piece};
use super::contents::WayBack;
use super::replay::Replay;
use super::steps::{Step, bad_step};
use crate::codec::row_ends::clear_padding;
use crate::formats::tiff::pixels::{Lines, PlainRun, reverse_bits};
use crate::formats::tiff::structure::{Grid, Page, Tiff};
use crate::model::error::Result;
use crate::model::progress::Progress;
use crate::runtime::pipeline;
use crate::runtime::pool::Buffer;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

const JOB_BYTES: u64 = 512 << 10;

/// Fails with `bad-seal` unless the result has the original's checksum. `sink` must keep its bytes.
pub(crate) fn restore(
    sealed: &Tiff,
    way_back: &WayBack,
    sink: &mut Sink,
    progress: &Progress,
) -> Result<()> {
    let mut replay = Replay::new(sealed, way_back)?;
    // The original may end in zeros, which no step writes.
    sink.write_at(way_back.original_len.checked_sub(1).ok_or_else(bad_step)?, &[0])?;
    // All but the pixels is written first. They take a second pass, which runs on all cores.
    while let Some(step) = replay.next_step()? {
        progress.check()?;
        replay.bytes_of(&step, |offset, bytes| sink.write_at(offset, bytes))?;
    }
    let known = write_pixels(sealed, way_back, sink, progress)?;
    let written = sink.written()?.expect("the original is written, not counted");
    let is_same = known.of_whole(written, progress)? == way_back.original_checksum;
    if is_same { Ok(()) } else { Err(bad_step()) }
}

/// Returns the checksums of what it wrote.
fn write_pixels(
    sealed: &Tiff,
    way_back: &WayBack,
    sink: &mut Sink,
    progress: &Progress,
) -> Result<KnownChecksums> {
    let replay = Replay::new(sealed, way_back)?;
    let mut jobs = JobMaker {
        sealed,
        replay,
        directory: None,
        image: None,
        seen: HashSet::new(),
        rest: None,
        next_start: 0,
    };
    let weighed = std::iter::from_fn(|| jobs.next_job().transpose()).map(|job| {
        let job = job?;
        // A job holds the stored bytes and the decoded ones.
        let memory = 2 * job.bytes().len;
        Ok((job, memory))
    });
    let work = |jobs: Vec<RestoreJob>| {
        progress.check()?;
        jobs.into_iter().map(|job| job.decode(sealed.source)).collect::<Result<Vec<_>>>()
    };
    let mut known = KnownChecksums::default();
    pipeline::run(pipeline::batches(weighed, JOB_BYTES), work, |decoded| {
        for Decoded { lines, pieces } in decoded {
            for (place, piece) in pieces {
                sink.write_at(piece.extent.offset, &lines[place])?;
                known.add(piece);
            }
            progress.advance(lines.len() as f64 / way_back.original_len as f64);
        }
        Ok(())
    })?;
    Ok(known)
}

/// An image of the sealed file, and how its lines differ from the original's bytes.
struct Image {
    page: Page,
    grid: Grid,
    reversed: bool,
    spare_bits: Vec<u8>,
}

/// Some neighbouring chunks to decode, and the places of their bytes in the original.
struct RestoreJob {
    image: Arc<Image>,
    lines: Range<u64>,
    runs: Vec<PlainRun>,
}

struct Decoded {
    lines: Buffer,
    /// The parts of `lines`, each with its place in the original and its checksum.
    pieces: Vec<(Range<usize>, Piece)>,
}

impl RestoreJob {
    /// Its place in the bytes of all the image's lines.
    fn bytes(&self) -> Extent {
        let grid = self.image.grid;
        Extent::new(self.lines.start * grid.line_bytes, grid.bytes_in(&self.lines))
    }

    fn decode(self, source: Source) -> Result<Decoded> {
        let Image { ref page, grid, reversed, ref spare_bits } = *self.image;
        let mut lines = Lines::new(source, page, grid).read(self.lines.clone())?;
        if page.storage.compression.is_fax() {
            let bits = spare_bits.get(self.lines.start as usize..).unwrap_or_default();
            put_back_spare_bits(page, grid, bits, &mut lines);
        }
        if reversed {
            reverse_bits(&mut lines);
        }
        let piece = |run: &PlainRun| {
            let start = (run.start - self.bytes().offset) as usize;
            let place = start..start + run.stored.len as usize;
            (place.clone(), Piece::of(run.stored.offset, &lines[place]))
        };
        let pieces = self.runs.iter().map(piece).collect();
        Ok(Decoded { lines, pieces })
    }
}

/// Turns the steps for pixels into jobs.
struct JobMaker<'a> {
    sealed: &'a Tiff<'a>,
    replay: Replay<'a>,
    /// The last `Step::Directory`, until a step wants its pixels.
    directory: Option<(u64, bool, Vec<u8>)>,
    image: Option<Arc<Image>>,
    /// The numbers of the directories whose pixels were wanted.
    seen: HashSet<usize>,
    /// The part of a step that no job has taken yet.
    rest: Option<PlainRun>,
    /// Steps take an image's bytes in rising order, so that no chunk is decoded twice.
    next_start: u64,
}

impl JobMaker<'_> {
    fn next_job(&mut self) -> Result<Option<RestoreJob>> {
        let mut job: Option<RestoreJob> = None;
        while let Some((image, run)) = self.next_run()? {
            let grid = image.grid;
            let lines = grid.lines_of(grid.chunk_of(run.start / grid.line_bytes));
            let open = job.get_or_insert_with(|| RestoreJob {
                image: image.clone(),
                lines: lines.start..lines.start,
                runs: Vec::new(),
            });
            let is_new_chunk = lines.start >= open.lines.end;
            let is_full = is_new_chunk && open.bytes().len >= JOB_BYTES;
            if !Arc::ptr_eq(&open.image, &image) || lines.start > open.lines.end || is_full {
                self.rest = Some(run);
                break;
            }
            if is_new_chunk {
                self.replay.spend(grid.bytes_in(&lines))?;
                open.lines.end = lines.end;
            }
            let len = run.stored.len.min(open.bytes().end() - run.start);
            let taken = PlainRun { stored: Extent::new(run.stored.offset, len), ..run };
            if !open.runs.last_mut().is_some_and(|last| last.absorb(taken)) {
                open.runs.push(taken);
            }
            let stored = Extent::between(taken.stored.end(), run.stored.end());
            if stored.len > 0 {
                self.rest = Some(PlainRun { stored, start: run.start + len });
            }
        }
        Ok(job)
    }

    fn next_run(&mut self) -> Result<Option<(Arc<Image>, PlainRun)>> {
        while self.rest.is_none() {
            match self.replay.next_step()? {
                None => return Ok(None),
                Some(Step::Directory { from, reversed, spare_bits }) => {
                    self.directory = Some((from, reversed, spare_bits))
                }
                Some(Step::Pixels(run)) => self.admit(run)?,
                Some(_) => {}
            }
        }
        Ok(self.image.clone().zip(self.rest.take()))
    }

    /// Makes `run` the next to be taken, if it fits the image that the steps named last.
    fn admit(&mut self, run: PlainRun) -> Result<()> {
        if let Some((offset, reversed, spare_bits)) = self.directory.take() {
            let page = self.page_at(offset).ok_or_else(bad_step)??;
            let grid = page.sample_grid().map_err(|_| bad_step())?;
            page.check_chunks(self.sealed.source)?;
            // Steps that named one page again and again would have its tables read without end.
            if !self.seen.insert(page.number) {
                return Err(bad_step());
            }
            self.image = Some(Arc::new(Image { page, grid, reversed, spare_bits }));
            self.next_start = 0;
        }
        let image = self.image.as_ref().ok_or_else(bad_step)?;
        let wanted = Extent::new(run.start, run.stored.len);
        if wanted.len == 0 || !Extent::between(self.next_start, image.grid.bytes()).contains(wanted)
        {
            return Err(bad_step());
        }
        self.rest = Some(run);
        self.next_start = wanted.end();
        Ok(())
    }

    fn page_at(&self, offset: u64) -> Option<Result<Page>> {
        let number = self.sealed.number(offset)?;
        let read = |directory| Page::read(self.sealed.nodes[number], number, &directory);
        self.sealed.directory(number).and_then(read).transpose()
    }
}

/// Gives each of the decoded `lines` of a fax page the bits after its last pixel back.
fn put_back_spare_bits(page: &Page, grid: Grid, bits: &[u8], lines: &mut [u8]) {
    clear_padding(lines, page.shape.line_width().into());
    for (line, bits) in lines.chunks_mut(grid.line_bytes as usize).zip(bits) {
        line[line.len() - 1] |= bits;
    }
}
