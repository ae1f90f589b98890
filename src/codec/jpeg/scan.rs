//! The codes of a sequential scan, one *unit* at a time. A unit is the blocks that cover the same
//! pixels, which the standard calls a minimum coded unit (MCU).

use std::io::BufRead;
use std::ops::Range;

use super::Fault;
use super::input::Input;
use super::segments::{Frame, ScanComponent};
use super::tables::{Huffman, Tables};

const END_OF_BLOCK: u8 = 0;
const SIXTEEN_ZEROS: u8 = 0xF0;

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

    /// The number in `other` of the unit at the same place as `unit`, if it has one there.
    pub fn same_place_in(&self, other: &Self, unit: u64) -> Option<u64> {
        let row = unit / self.across;
        let column = unit % self.across;
        (row < other.down && column < other.across).then_some(row * other.across + column)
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
    /// Whether it is the first of its block, and so a difference from the block before.
    pub is_first: bool,
}

impl Token {
    /// The first token of a block.
    pub fn of_difference(difference: i32) -> Self {
        let len = 32 - difference.unsigned_abs().leading_zeros();
        let value = if difference < 0 { difference + (1 << len) - 1 } else { difference };
        Self { symbol: len as u8, value: value as u16, is_first: true }
    }

    /// What a block's first token stands for. Values with a leading zero are negative.
    pub fn difference(self) -> i32 {
        let value = i32::from(self.value);
        let span = 1 << self.symbol;
        if 2 * value < span { value + 1 - span } else { value }
    }
}

pub(super) struct Scan<'a> {
    pub units: Units,
    /// For each block of a unit, its two tables.
    tables: Vec<[&'a Huffman; 2]>,
}

impl<'a> Scan<'a> {
    pub fn new(
        frame: &Frame,
        members: &[ScanComponent],
        tables: &'a Tables,
    ) -> Result<Self, Fault> {
        let components: Vec<_> = members.iter().map(|member| member.component).collect();
        let units = Units::of(frame, &components);
        if let Some(kind) = frame.unsupported {
            return Err(Fault::Unsupported(kind));
        }
        let quantizer =
            |&place: &usize| &tables.quantizers[usize::from(frame.components[place].quantizer)];
        if components.iter().map(quantizer).any(Option::is_none) {
            return Err(Fault::Damaged("a quantization table is missing"));
        }
        let table =
            |member: usize, class: usize| tables.huffman(class, members[member].tables[class]);
        let both = |&member: &usize| Ok([table(member, 0)?, table(member, 1)?]);
        Ok(Self { tables: units.blocks.iter().map(both).collect::<Result<_, _>>()?, units })
    }

    /// Reads one unit, and gives `take` each of its tokens. Like libjpeg, it goes on after a wrong
    /// code: `take` gets a right one of the same effect, and the flaw is returned.
    pub fn read_unit(
        &self,
        input: &mut Input<impl BufRead>,
        mut take: impl FnMut(Token),
    ) -> Result<Option<Fault>, Fault> {
        let mut flaw = None;
        for [first_table, table] in &self.tables {
            take(Token { is_first: true, ..read_token(input, first_table, &mut flaw)? });
            let mut coefficients = 1;
            while coefficients < 64 {
                let mut token = read_token(input, table, &mut flaw)?;
                let most_zeros = 63 - coefficients;
                let is_possible = match token.symbol & 15 {
                    0 => matches!(token.symbol, END_OF_BLOCK | SIXTEEN_ZEROS),
                    len => len < 15 && token.symbol >> 4 <= most_zeros,
                };
                if !is_possible {
                    flaw = Some("a block has impossible coefficients");
                    token = nearest_possible(token, most_zeros);
                }
                take(token);
                if token.symbol == END_OF_BLOCK {
                    break;
                }
                coefficients += 1 + (token.symbol >> 4);
            }
        }
        Ok(flaw.map(Fault::Damaged))
    }
}

/// A coefficient past the block's end counts as its last one.
fn nearest_possible(token: Token, most_zeros: u8) -> Token {
    let zeros = (token.symbol >> 4).min(most_zeros);
    let len = token.symbol & 15;
    match len {
        0 => Token { symbol: END_OF_BLOCK, ..token },
        15 => Token { symbol: zeros << 4 | 14, value: token.value >> 1, ..token },
        _ => Token { symbol: zeros << 4 | len, ..token },
    }
}

#[inline]
fn read_token(
    input: &mut Input<impl BufRead>,
    table: &Huffman,
    flaw: &mut Option<&'static str>,
) -> Result<Token, Fault> {
    let bits = input.peek()?;
    let (symbol, code_len) = table.decode(bits).unwrap_or_else(|| {
        *flaw = Some("a code is not in its Huffman table");
        // libjpeg gives up one bit after the longest code.
        (0, 17)
    });
    let value_len = u32::from(symbol & 15);
    input.consume(code_len + value_len)?;
    let value = (u64::from(bits << code_len) >> (32 - value_len)) as u16;
    Ok(Token { symbol, value, is_first: false })
}
