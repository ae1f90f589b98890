//! The tables and headers that come before a scan.

use std::io::BufRead;

use super::input::Input;
use super::{Fault, marker};

const BAD_TABLE: Fault = Fault::Damaged("a table is impossible");
const BAD_HEADER: Fault = Fault::Damaged("a header is impossible");

/// The codes of one Huffman table.
#[derive(Clone)]
pub(super) struct Huffman {
    /// For each length from 1 to 16, the first 16 bits that start no code of that length or less.
    limits: [u32; 16],
    /// For each length, what leads from a code to its symbol's place.
    offsets: [i32; 16],
    symbols: Vec<u8>,
    /// By the next byte, the length of the shortest code that it can start, less one.
    shortest: [u8; 256],
}

impl Huffman {
    /// `counts` are those of the codes of each length.
    fn new(counts: &[u8; 16], symbols: &[u8]) -> Result<Self, Fault> {
        let mut limits = [0; 16];
        let mut offsets = [0; 16];
        let mut code = 0;
        let mut place = 0;
        for (index, &count) in counts.iter().enumerate() {
            offsets[index] = place - code;
            code += i32::from(count);
            place += i32::from(count);
            // No code may be all ones.
            if code >= 2 << index {
                return Err(BAD_TABLE);
            }
            limits[index] = (code as u32) << (15 - index);
            code *= 2;
        }
        let shortest = |byte| limits.partition_point(|&limit| limit <= (byte as u32) << 8) as u8;
        Ok(Self {
            limits,
            offsets,
            symbols: symbols.into(),
            shortest: std::array::from_fn(shortest),
        })
    }

    /// The symbol of the code that starts `bits`, and that code's length.
    #[inline]
    pub fn decode(&self, bits: u32) -> Option<(u8, u32)> {
        let bits = bits >> 16;
        let shortest = usize::from(self.shortest[bits as usize >> 8]);
        let index = (shortest..16).find(|&index| bits < self.limits[index])?;
        let place = (bits >> (15 - index)) as i32 + self.offsets[index];
        Some((self.symbols[place as usize], index as u32 + 1))
    }
}

/// The tables in force, each kind in its four slots.
#[derive(Clone, Default)]
pub(crate) struct Tables {
    /// As they stand in their segment.
    pub(super) quantizers: [Option<Vec<u8>>; 4],
    /// Those for a block's first coefficient, then those for the others.
    pub(super) huffman: [[Option<Huffman>; 4]; 2],
}

impl Tables {
    /// From a stream that holds only tables, as a TIFF keeps for all its chunks.
    pub fn read(stream: &[u8]) -> Result<Self, Fault> {
        let mut segments = Segments::start(stream, Self::default())?;
        match segments.next_scan()? {
            None => Ok(segments.tables),
            Some(_) => Err(BAD_TABLE),
        }
    }

    fn add_quantizers(&mut self, mut segment: &[u8]) -> Result<(), Fault> {
        while let Some(&kind) = segment.first() {
            let value_bytes = if kind < 16 { 1 } else { 2 };
            let table = segment.split_off(..1 + 64 * value_bytes).ok_or(BAD_TABLE)?;
            if table[1..].chunks(value_bytes).any(|value| value.iter().all(|&byte| byte == 0)) {
                return Err(BAD_TABLE);
            }
            *self.quantizers.get_mut(usize::from(kind & 15)).ok_or(BAD_TABLE)? = Some(table.into());
        }
        Ok(())
    }

    fn add_huffman(&mut self, mut segment: &[u8]) -> Result<(), Fault> {
        while let Some(&kind) = segment.split_off_first() {
            let (counts, rest) = segment.split_first_chunk().ok_or(BAD_TABLE)?;
            segment = rest;
            let total = counts.iter().map(|&count| usize::from(count)).sum();
            let symbols = segment.split_off(..total).filter(|_| total <= 256).ok_or(BAD_TABLE)?;
            // The symbol of a first coefficient is its number of bits.
            if kind >> 4 == 0 && symbols.iter().any(|&bits| bits > 16) {
                return Err(BAD_TABLE);
            }
            let class = self.huffman.get_mut(usize::from(kind >> 4)).ok_or(BAD_TABLE)?;
            let slot = class.get_mut(usize::from(kind & 15)).ok_or(BAD_TABLE)?;
            *slot = Some(Huffman::new(counts, symbols)?);
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Component {
    pub id: u8,
    /// Its blocks in one unit of a scan that has all components.
    pub across: u8,
    pub down: u8,
    pub quantizer: u8,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    /// Of one sample.
    pub bits: u8,
    pub width: u16,
    pub height: u16,
    pub components: Vec<Component>,
}

impl Frame {
    fn parse(segment: &[u8]) -> Result<Self, Fault> {
        let Some((&[bits, h0, h1, w0, w1, count], rest)) = segment.split_first_chunk() else {
            return Err(BAD_HEADER);
        };
        let component = |&[id, sampling, quantizer]: &[u8; 3]| Component {
            id,
            across: sampling >> 4,
            down: sampling & 15,
            quantizer,
        };
        let components: Vec<_> = rest.as_chunks().0.iter().map(component).collect();
        let is_possible = |component: &Component| {
            matches!(component, Component { across: 1..=4, down: 1..=4, quantizer: 0..4, .. })
        };
        if count == 0 || rest.len() != 3 * usize::from(count) || !components.iter().all(is_possible)
        {
            return Err(BAD_HEADER);
        }
        let height = u16::from_be_bytes([h0, h1]);
        let width = u16::from_be_bytes([w0, w1]);
        if width == 0 || height == 0 {
            return Err(BAD_HEADER);
        }
        Ok(Self { bits, width, height, components })
    }

    /// The pixels across and down in one unit of a scan that has all components.
    pub(super) fn unit_size(&self) -> (u64, u64) {
        let side = |blocks: fn(&Component) -> u8| {
            8 * self.components.iter().map(blocks).max().map_or(1, u64::from)
        };
        (side(|component| component.across), side(|component| component.down))
    }
}

/// A component of a scan.
#[derive(Clone, Copy)]
pub(super) struct Member {
    /// Its place in the frame.
    pub component: usize,
    /// The slots of its two Huffman tables.
    pub tables: [usize; 2],
}

/// Goes from segment to segment.
pub(super) struct Segments<R> {
    pub input: Input<R>,
    pub tables: Tables,
    pub frame: Option<Frame>,
    /// The units between two restart markers; 0 if there are none.
    pub restart_interval: u16,
}

impl<R: BufRead> Segments<R> {
    pub fn start(reader: R, tables: Tables) -> Result<Self, Fault> {
        let mut input = Input::new(reader);
        if input.marker()? != marker::START {
            return Err(Fault::Damaged("it does not begin with a start marker"));
        }
        Ok(Self { input, tables, frame: None, restart_interval: 0 })
    }

    /// Reads up to the codes of the next scan. `None` at the end marker.
    pub fn next_scan(&mut self) -> Result<Option<Vec<Member>>, Fault> {
        loop {
            let marker = self.input.marker()?;
            match marker {
                marker::END => return Ok(None),
                marker::SCAN => {
                    let segment = self.input.segment()?;
                    return self.members(&segment).map(Some);
                }
                marker::QUANTIZERS => self.tables.add_quantizers(&self.input.segment()?)?,
                marker::HUFFMAN_TABLES => self.tables.add_huffman(&self.input.segment()?)?,
                marker::RESTART_INTERVAL => {
                    let interval = self.input.segment()?.try_into().map_err(|_| BAD_HEADER)?;
                    self.restart_interval = u16::from_be_bytes(interval);
                }
                0xE0..=0xEF | marker::COMMENT => drop(self.input.segment()?),
                // Some writers end a scan's last interval with a marker too.
                marker::FIRST_RESTART..=marker::LAST_RESTART => {}
                0xC0..=0xCF if self.frame.is_none() => self.frame = Some(self.frame(marker)?),
                _ => return Err(Fault::Damaged("a marker is unknown or out of place")),
            }
        }
    }

    fn frame(&mut self, marker: u8) -> Result<Frame, Fault> {
        match marker {
            marker::BASELINE_FRAME | marker::EXTENDED_FRAME => Frame::parse(&self.input.segment()?),
            marker::PROGRESSIVE_FRAME => Err(Fault::Unsupported("progressive JPEG")),
            marker::RESERVED_FRAME => Err(BAD_HEADER),
            _ => Err(Fault::Unsupported("lossless or arithmetic-coded JPEG")),
        }
    }

    fn members(&self, segment: &[u8]) -> Result<Vec<Member>, Fault> {
        let (Some(frame), [count @ 1..=4, listed @ .., _, _, _]) = (&self.frame, segment) else {
            return Err(BAD_HEADER);
        };
        if listed.len() != 2 * usize::from(*count) {
            return Err(BAD_HEADER);
        }
        let mut members = Vec::<Member>::new();
        for &[id, slots] in listed.as_chunks().0 {
            // Some writers give all components one number.
            let is_next = |&place: &usize| {
                frame.components[place].id == id
                    && members.iter().all(|member| member.component != place)
            };
            let component = (0..frame.components.len()).find(is_next).ok_or(BAD_HEADER)?;
            if self.tables.quantizers[usize::from(frame.components[component].quantizer)].is_none()
            {
                return Err(Fault::Damaged("a quantization table is missing"));
            }
            members.push(Member { component, tables: [slots >> 4, slots & 15].map(usize::from) });
        }
        Ok(members)
    }
}
