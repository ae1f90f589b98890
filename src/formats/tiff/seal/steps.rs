//! The steps that rebuild an original, and how they are stored.
//!
//! Each number is stored as a difference, such that the pages of a stack all give the same bytes.
//! Deflate then leaves next to nothing of them.

use std::io::{BufRead, BufReader, Read};

use flate2::bufread::DeflateDecoder;

use crate::codec::deflate::{Compressor, Framing, Mode};
use crate::formats::tiff::pixels::PlainRun;
use crate::model::error::{Error, Result};
use crate::model::finding::FindingCode;
use crate::runtime::fields::{put_varint, read_varint};
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::source::Extent;

/// `to` is a place in the original, and `from` one in the sealed file. Bytes that no step writes are zeros.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// Names the directory whose image the following `Pixels` are from.
    Directory {
        from: u64,
        /// Whether the original has the bits of each byte in reverse order.
        reversed: bool,
        /// For each line, the bits after its last pixel. Empty if the decoded lines are right as they are.
        spare_bits: Vec<u8>,
    },
    Pixels(PlainRun),
    Copy {
        to: Extent,
        from: u64,
    },
    Bytes {
        to: u64,
        bytes: Vec<u8>,
    },
    /// Numbers that rise evenly.
    Series {
        to: Table,
        first: u64,
        stride: u64,
    },
    /// As many numbers as `from` has, each larger by `shift`.
    Shifted {
        to: Table,
        from: Table,
        shift: u64,
    },
}

/// The place of some numbers that stand one after the other, in the file's byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Table {
    pub offset: u64,
    pub count: u64,
    /// How many bytes each number takes, from 1 to 8.
    pub width: u8,
}

impl Table {
    pub fn extent(self) -> Extent {
        Extent::new(self.offset, self.count.saturating_mul(self.width.into()))
    }

    /// The `count` numbers from number `first` on.
    pub fn part(self, first: u64, count: u64) -> Self {
        Self { offset: self.offset + first * u64::from(self.width), count, ..self }
    }
}

impl Step {
    /// The bytes of the original that it writes.
    pub fn target(&self) -> Extent {
        match *self {
            Self::Directory { .. } => Extent::default(),
            Self::Pixels(PlainRun { stored: to, .. }) | Self::Copy { to, .. } => to,
            Self::Bytes { to, ref bytes } => Extent::new(to, bytes.len() as u64),
            Self::Series { to, .. } | Self::Shifted { to, .. } => to.extent(),
        }
    }
}

/// The low half of a step's first byte. The high half holds a width or a flag.
mod kind {
    pub const DIRECTORY: u8 = 0;
    pub const PIXELS: u8 = 1;
    pub const COPY: u8 = 2;
    pub const BYTES: u8 = 3;
    pub const NUMBER: u8 = 4;
    pub const SERIES: u8 = 5;
    pub const SHIFTED: u8 = 6;
}

/// What the numbers of the next step are differences from.
#[derive(Default)]
struct History {
    /// Where the last step stopped writing in the original.
    to: u64,
    /// Where the last copy ended in the sealed file.
    from: u64,
    /// How far the decoded bytes of the current image have been taken.
    pixel: u64,
    /// The numbers in the steps of the previous directory. Those before `slot` have been replaced by
    /// the numbers of the current one.
    slots: Vec<u64>,
    slot: usize,
}

impl History {
    const SLOTS: usize = 1024;

    /// What the next number was at the same point of the previous directory.
    fn expected(&self) -> u64 {
        self.slots.get(self.slot).copied().unwrap_or(0)
    }

    fn note_number(&mut self, number: u64) {
        if let Some(slot) = self.slots.get_mut(self.slot) {
            *slot = number;
        } else if self.slot < Self::SLOTS {
            self.slots.push(number);
        }
        self.slot += 1;
    }

    fn note_step(&mut self, step: &Step) {
        match *step {
            Step::Directory { from, .. } => {
                self.from = from;
                self.pixel = 0;
                return;
            }
            Step::Pixels(run) => self.pixel = run.start.wrapping_add(run.stored.len),
            Step::Copy { to, from } => self.from = from.wrapping_add(to.len),
            Step::Bytes { .. } | Step::Series { .. } | Step::Shifted { .. } => {}
        }
        self.to = step.target().end();
    }
}

pub(super) struct StepWriter {
    history: History,
    /// What is not handed to `deflate` yet, which is slow with a few bytes at a time.
    pending: Vec<u8>,
    deflate: Compressor,
    stored: Vec<u8>,
}

impl StepWriter {
    pub fn new() -> Self {
        let deflate = Compressor::new(Mode::Level(6), Framing::Bare);
        Self { history: History::default(), pending: Vec::new(), deflate, stored: Vec::new() }
    }

    pub fn push(&mut self, step: &Step) {
        let History { to, from: last_from, pixel, .. } = self.history;
        let skip = step.target().offset.wrapping_sub(to);
        match *step {
            Step::Directory { from, reversed, ref spare_bits } => {
                self.history.slot = 0;
                self.put(kind::DIRECTORY, reversed.into(), &[from, spare_bits.len() as u64]);
                self.pending.extend(spare_bits);
            }
            Step::Pixels(PlainRun { stored, start }) => {
                self.put(kind::PIXELS, 0, &[skip, stored.len, start.wrapping_sub(pixel)])
            }
            Step::Copy { to, from } => {
                self.put(kind::COPY, 0, &[skip, to.len, from.wrapping_sub(last_from)])
            }
            Step::Bytes { ref bytes, .. } => {
                self.put(kind::BYTES, 0, &[skip, bytes.len() as u64]);
                self.pending.extend(bytes);
            }
            Step::Series { to, first, .. } if to.count == 1 => {
                self.put(kind::NUMBER, to.width, &[skip, first])
            }
            Step::Series { to, first, stride } => {
                self.put(kind::SERIES, to.width, &[skip, to.count, first, stride])
            }
            Step::Shifted { to, from, shift } => {
                let numbers = [skip, to.count, from.offset, from.width.into(), shift];
                self.put(kind::SHIFTED, to.width, &numbers)
            }
        }
        self.history.note_step(step);
        if self.pending.len() >= 32 << 10 {
            self.deflate.push(&self.pending, &mut self.stored);
            self.pending.clear();
        }
    }

    fn put(&mut self, kind: u8, detail: u8, numbers: &[u64]) {
        self.pending.push(kind | detail << 4);
        for &number in numbers {
            let difference = number.wrapping_sub(self.history.expected()) as i64;
            self.history.note_number(number);
            // The sign goes to the lowest bit, so that a small difference is short either way.
            put_varint(((difference << 1) ^ (difference >> 63)) as u64, &mut self.pending);
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.deflate.finish(&self.pending, &mut self.stored);
        self.stored
    }
}

pub(super) struct StepReader<'a> {
    history: History,
    inflate: BufReader<DeflateDecoder<&'a [u8]>>,
}

impl<'a> StepReader<'a> {
    pub fn new(stored: &'a [u8]) -> Self {
        Self { history: History::default(), inflate: BufReader::new(DeflateDecoder::new(stored)) }
    }

    /// `None` after the last.
    pub fn next_step(&mut self) -> Result<Option<Step>> {
        if self.inflate.fill_buf().map_err(|_| bad_step())?.is_empty() {
            return Ok(None);
        }
        let step = self.step().ok_or_else(bad_step)?;
        self.history.note_step(&step);
        Ok(Some(step))
    }

    fn step(&mut self) -> Option<Step> {
        let first_byte = self.byte()?;
        let (kind, detail) = (first_byte & 15, first_byte >> 4);
        if kind == kind::DIRECTORY {
            self.history.slot = 0;
            let from = self.number()?;
            return Some(Step::Directory {
                from,
                reversed: detail == 1,
                spare_bits: self.bytes()?,
            });
        }
        let to = self.number()?.wrapping_add(self.history.to);
        Some(match kind {
            kind::PIXELS => Step::Pixels(PlainRun {
                stored: Extent::new(to, self.number()?),
                start: self.number()?.wrapping_add(self.history.pixel),
            }),
            kind::COPY => Step::Copy {
                to: Extent::new(to, self.number()?),
                from: self.number()?.wrapping_add(self.history.from),
            },
            kind::BYTES => Step::Bytes { to, bytes: self.bytes()? },
            kind::NUMBER => {
                Step::Series { to: table(to, 1, detail.into())?, first: self.number()?, stride: 0 }
            }
            kind::SERIES => Step::Series {
                to: table(to, self.number()?, detail.into())?,
                first: self.number()?,
                stride: self.number()?,
            },
            kind::SHIFTED => {
                let to = table(to, self.number()?, detail.into())?;
                let from = table(self.number()?, to.count, self.number()?)?;
                Step::Shifted { to, from, shift: self.number()? }
            }
            _ => return None,
        })
    }

    fn byte(&mut self) -> Option<u8> {
        let byte = *self.inflate.fill_buf().ok()?.first()?;
        self.inflate.consume(1);
        Some(byte)
    }

    /// A length, and then so many bytes. Memory grows only with those that are really there.
    fn bytes(&mut self) -> Option<Vec<u8>> {
        let len = self.number().filter(|&len| len <= MAX_IN_MEMORY)?;
        let mut bytes = Vec::new();
        let read = self.inflate.by_ref().take(len).read_to_end(&mut bytes).ok()?;
        (read as u64 == len).then_some(bytes)
    }

    fn number(&mut self) -> Option<u64> {
        let zigzag = read_varint(|| self.byte(), 10)?;
        let difference = (zigzag >> 1) ^ (zigzag & 1).wrapping_neg();
        let number = self.history.expected().wrapping_add(difference);
        self.history.note_number(number);
        Some(number)
    }
}

fn table(offset: u64, count: u64, width: u64) -> Option<Table> {
    (1..=8).contains(&width).then_some(Table { offset, count, width: width as u8 })
}

pub(super) fn bad_step() -> Error {
    FindingCode::BadSeal.error("the seal's way back does not lead to its original").into()
}

#[test]
fn steps_come_back_and_like_pages_take_next_to_nothing() {
    let page = |number: u64| {
        let at = 8 + number * 70_001;
        let table = Table { offset: at + 40, count: 9, width: 4 };
        [
            Step::Directory { from: number * 126, reversed: true, spare_bits: vec![1, 0, 3] },
            Step::Copy { to: Extent::new(at, 22), from: number * 126 + 2 },
            Step::Series { to: table.part(0, 1), first: at, stride: 0 },
            Step::Series { to: table, first: at + 900, stride: 100u64.wrapping_neg() },
            Step::Shifted { to: table, from: Table { width: 2, ..table }, shift: u64::MAX },
            Step::Bytes { to: at + 90, bytes: b"stale".to_vec() },
            Step::Pixels(PlainRun { stored: Extent::new(at + 100, 65_536), start: 0 }),
        ]
    };
    let steps = Vec::from_iter((0..2000).flat_map(page));
    let mut writer = StepWriter::new();
    steps.iter().for_each(|step| writer.push(step));
    let stored = writer.finish();
    assert!(stored.len() < steps.len() / 20, "{}", stored.len());
    let mut reader = StepReader::new(&stored);
    assert_eq!(Vec::from_iter(std::iter::from_fn(|| reader.next_step().unwrap())), steps);
}
