//! The CRC-32 of parts of a file, made on all cores.

use crc32fast::Hasher;

use crate::model::error::Result;
use crate::model::progress::Progress;
use crate::runtime::pipeline;
use crate::runtime::source::{Extent, IO_BLOCK, ReadAhead, Source};

const JOB_BYTES: u64 = 1 << 20;

/// Some bytes of a file.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Piece {
    pub extent: Extent,
    /// `None` if the bytes have to be read for it.
    pub checksum: Option<u32>,
}

impl Piece {
    pub fn of(offset: u64, bytes: &[u8]) -> Self {
        let extent = Extent::new(offset, bytes.len() as u64);
        Self { extent, checksum: Some(crc32fast::hash(bytes)) }
    }

    /// A piece of which only the checksum matters. Zero, the checksum of a sparse chunk, gives the
    /// default piece, which a `Sparse` list holds without taking room.
    pub fn known(checksum: u32) -> Self {
        Self { checksum: (checksum != 0).then_some(checksum), ..Self::default() }
    }

    pub fn unread(extent: Extent) -> Self {
        Self { extent, checksum: None }
    }

    fn checksum(self, reader: &mut ReadAhead) -> Result<u32> {
        if let Some(known) = self.checksum {
            return Ok(known);
        }
        let mut hasher = Hasher::new();
        for part in self.extent.parts(IO_BLOCK) {
            hasher.update(reader.exactly(part)?);
        }
        Ok(hasher.finalize())
    }
}

/// Gives `take` the checksum of each piece, in order, with the label that came with the piece.
pub(super) fn for_each<Label: Send>(
    source: Source,
    pieces: impl Iterator<Item = Result<(Piece, Label)>>,
    progress: &Progress,
    mut take: impl FnMut(u32, Label),
) -> Result<()> {
    let weigh = |(piece, label): (Piece, Label)| {
        let piece = Piece { extent: source.clamp(piece.extent), ..piece };
        let to_read = if piece.checksum.is_some() { 0 } else { piece.extent.len };
        ((piece, label), to_read.min(JOB_BYTES))
    };
    let work = |batch: Vec<(Piece, Label)>| {
        progress.check()?;
        let mut reader = ReadAhead::new(source);
        let sum = |(piece, label): (Piece, Label)| Ok((piece.checksum(&mut reader)?, label));
        batch.into_iter().map(sum).collect::<Result<Vec<_>>>()
    };
    let batches = pipeline::batches(pieces.map(|piece| piece.map(weigh)), JOB_BYTES);
    pipeline::run(batches, work, |sums| {
        for (checksum, label) in sums {
            take(checksum, label);
        }
        Ok(())
    })
}

/// The checksum of the bytes of all `pieces`, one after the other.
pub(super) fn joined(
    source: Source,
    pieces: impl Iterator<Item = Piece>,
    progress: &Progress,
) -> Result<u32> {
    let in_jobs = |piece: Piece| {
        let size = if piece.checksum.is_some() { piece.extent.len.max(1) } else { JOB_BYTES };
        piece.extent.parts(size).map(move |extent| Ok((Piece { extent, ..piece }, extent.len)))
    };
    let mut all = 0;
    for_each(source, pieces.flat_map(in_jobs), progress, |next, len| all = join(all, next, len))?;
    Ok(all)
}

fn join(first: u32, second: u32, second_len: u64) -> u32 {
    let mut hasher = Hasher::new_with_initial(first);
    hasher.combine(&Hasher::new_with_initial_len(second, second_len));
    hasher.finalize()
}

/// Checksums that were made while the bytes were at hand anyway, which saves reading them again.
#[derive(Default)]
pub(crate) struct KnownChecksums(Vec<(Extent, u32)>);

impl KnownChecksums {
    /// A lone piece below this length is read again. To keep each would take memory for every page.
    const LEAST_LEN: u64 = 32 << 10;

    pub fn add(&mut self, Piece { extent, checksum }: Piece) {
        let Some(checksum) = checksum else { return };
        match self.0.last_mut() {
            Some((last, sum)) if last.end() == extent.offset => {
                last.len += extent.len;
                *sum = join(*sum, checksum, extent.len);
            }
            Some(last) if last.0.len < Self::LEAST_LEN => *last = (extent, checksum),
            _ => self.0.push((extent, checksum)),
        }
    }

    /// The checksum of the whole file that the pieces are from.
    pub fn of_whole(mut self, source: Source, progress: &Progress) -> Result<u32> {
        self.0.sort_unstable();
        // Chunks may share bytes, which must count once.
        self.0.dedup_by(|(later, _), (earlier, _)| later.offset < earlier.end());
        self.0.push((Extent::new(source.len(), 0), 0));
        let mut end = 0;
        let pieces = self.0.into_iter().flat_map(|(extent, checksum)| {
            let before = Extent::between(end, extent.offset);
            end = extent.end();
            [Piece::unread(before), Piece { extent, checksum: Some(checksum) }]
        });
        joined(source, pieces, progress)
    }
}

#[test]
fn known_pieces_in_any_order_give_the_checksum_of_the_whole() {
    let bytes = Vec::from_iter((0..3_000_000u32).map(|index| (index % 253) as u8));
    let mut known = KnownChecksums::default();
    for (start, len) in [(2_500_000, 50_000), (9, 10), (100, 40_000), (40_100, 7), (20_000, 90_000)]
    {
        known.add(Piece::of(start as u64, &bytes[start..start + len]));
    }
    let whole = known.of_whole(Source::Memory(&bytes), &Progress::default()).unwrap();
    assert_eq!(whole, crc32fast::hash(&bytes));
}
