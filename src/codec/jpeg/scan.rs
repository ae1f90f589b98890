//! The codes of a sequential scan, one *unit* at a time: the blocks that cover the same pixels.

use std::io::BufRead;
use std::ops::Range;

use super::Fault;
use super::input::Input;
use super::segments::{Frame, Huffman, Member, Tables};

/// How a scan divides into units.
#[derive(Clone)]
pub(super) struct Units {
    across: u64,
    down: u64,
    /// The rows of pixels in a unit.
    height: u64,
    /// For each block of a unit, its place among the scan's members.
    pub blocks: Vec<usize>,
}

impl Units {
    /// `components` are places in the frame.
    pub fn of(frame: &Frame, components: &[usize]) -> Self {
        let (mut width, mut height) = frame.unit_size();
        let mut blocks = Vec::new();
        for (member, &place) in components.iter().enumerate() {
            let component = frame.components[place];
            if components.len() == 1 {
                // A lone component is coded block by block.
                width /= u64::from(component.across);
                height /= u64::from(component.down);
                blocks.push(member);
            } else {
                blocks.extend(std::iter::repeat_n(
                    member,
                    (component.across * component.down).into(),
                ));
            }
        }
        let across = u64::from(frame.width).div_ceil(width);
        Self { across, down: u64::from(frame.height).div_ceil(height), height, blocks }
    }

    pub fn count(&self) -> u64 {
        self.across * self.down
    }

    /// The rows of pixels that unit number `unit` covers.
    pub fn rows_of(&self, unit: u64) -> Range<u64> {
        let top = unit / self.across * self.height;
        top..top + self.height
    }

    /// The units in their restart intervals.
    pub fn intervals(&self, restart_interval: u16) -> impl Iterator<Item = Range<u64>> + use<> {
        let count = self.count();
        let step = if restart_interval == 0 { count } else { restart_interval.into() };
        (0..count.div_ceil(step)).map(move |index| index * step..count.min((index + 1) * step))
    }
}

/// A Huffman symbol, and the bits of the coefficient that follow its code.
#[derive(Clone, Copy, Default)]
pub(super) struct Token {
    /// The zeros to skip in the upper four bits, and the length of `value` in the lower.
    pub symbol: u8,
    pub value: u16,
}

pub(super) struct Scan<'a> {
    pub units: Units,
    /// For each block of a unit, its two tables.
    tables: Vec<[&'a Huffman; 2]>,
}

impl<'a> Scan<'a> {
    pub fn new(frame: &Frame, members: &[Member], tables: &'a Tables) -> Result<Self, Fault> {
        let components: Vec<_> = members.iter().map(|member| member.component).collect();
        let units = Units::of(frame, &components);
        if tables.huffman.as_flattened().iter().all(Option::is_none) {
            return Err(Fault::Unsupported("JPEG that leaves out its Huffman tables"));
        }
        let table = |member: usize, class: usize| {
            let slot = tables.huffman[class].get(members[member].tables[class]);
            slot.and_then(Option::as_ref).ok_or(Fault::Damaged("a Huffman table is missing"))
        };
        let both = |&member: &usize| Ok([table(member, 0)?, table(member, 1)?]);
        Ok(Self { tables: units.blocks.iter().map(both).collect::<Result<_, _>>()?, units })
    }

    /// Reads one unit, and gives `take` each of its tokens.
    pub fn read_unit(
        &self,
        input: &mut Input<impl BufRead>,
        mut take: impl FnMut(Token),
    ) -> Result<(), Fault> {
        const END_OF_BLOCK: u8 = 0;
        const SIXTEEN_ZEROS: u8 = 0xF0;
        const IMPOSSIBLE: Fault = Fault::Damaged("a block has impossible coefficients");
        for [first_table, table] in &self.tables {
            let first = read_token(input, first_table)?;
            if first.symbol > 15 {
                return Err(IMPOSSIBLE);
            }
            take(first);
            let mut coefficients = 1;
            while coefficients < 64 {
                let token = read_token(input, table)?;
                coefficients += 1 + (token.symbol >> 4);
                match (token.symbol, token.symbol & 15) {
                    (END_OF_BLOCK, _) => coefficients = 64,
                    (SIXTEEN_ZEROS, _) => {}
                    (_, 1..15) if coefficients <= 64 => {}
                    _ => return Err(IMPOSSIBLE),
                }
                take(token);
            }
        }
        Ok(())
    }
}

#[inline]
fn read_token(input: &mut Input<impl BufRead>, table: &Huffman) -> Result<Token, Fault> {
    let bits = input.peek()?;
    let Some((symbol, code_len)) = table.decode(bits) else {
        // Past the end there are only zeros, which is the cause to give.
        input.consume(16)?;
        return Err(Fault::Damaged("a code is not in its Huffman table"));
    };
    let value_len = u32::from(symbol & 15);
    input.consume(code_len + value_len)?;
    Ok(Token { symbol, value: (u64::from(bits << code_len) >> (32 - value_len)) as u16 })
}
