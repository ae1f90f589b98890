//! A valid stream from a damaged one: the coefficients that can be read, and flat blocks for the rest.
//! Nothing is quantized again, so the blocks that come back are exact.

use std::ops::Range;

use super::input::Input;
use super::scan::{Scan, Token, Units};
use super::segments::{Component, Frame, Segments};
use super::tables::{Tables, put_segment};
use super::{Fault, marker};

/// libtiff keeps a chunk's tables for the chunks after it, so ours take the slot that is least used.
const SLOT: u8 = 3;

pub(crate) struct Mended {
    pub stream: Vec<u8>,
    /// From the first row that has a flat block to the last.
    pub lost_rows: Option<Range<u64>>,
    /// Whether the only fault is that the bytes end early.
    pub is_only_cut: bool,
}

/// `frame` is what the new stream has to hold. A picture of another size is cropped or filled up,
/// and one with other components is all lost.
pub(crate) fn mend(stream: &[u8], tables: &Tables, frame: &Frame) -> Mended {
    transcode(stream, tables, frame).unwrap_or_else(|| blank(frame))
}

fn transcode(stream: &[u8], tables: &Tables, wanted: &Frame) -> Option<Mended> {
    let mut segments = Segments::new(stream, tables.clone());
    let mut writer = StreamWriter::start(wanted);
    let mut uncoded: Vec<_> = (0..wanted.components.len()).collect();
    while !uncoded.is_empty()
        && let Ok(Some(members)) = segments.next_scan()
    {
        let frame = segments.frame.as_ref().filter(|frame| is_coded_alike(frame, wanted))?;
        let places: Vec<_> = members.iter().map(|member| member.component).collect();
        let is_new = places.iter().all(|place| uncoded.contains(place));
        if !is_new {
            break;
        }
        let Ok(scan) = Scan::new(frame, &members, &segments.tables) else { break };
        uncoded.retain(|place| !places.contains(place));
        writer.quantizers(&segments.tables);
        let mut copy = writer.scan(wanted, &places);
        copy_scan(&scan, segments.restart_interval, &mut segments.input, &mut copy);
        copy.finish();
    }
    let has_quantizer =
        |component: &Component| writer.has_quantizer[usize::from(component.quantizer)];
    if uncoded.len() == wanted.components.len() || !wanted.components.iter().all(has_quantizer) {
        return None;
    }
    for place in uncoded {
        writer.scan(wanted, &[place]).finish();
    }
    Some(writer.finish())
}

/// The sampling of a lone component has no effect on its codes.
fn is_coded_alike(frame: &Frame, wanted: &Frame) -> bool {
    frame.bits == wanted.bits
        && match (&frame.components[..], &wanted.components[..]) {
            ([one], [other]) => one.quantizer == other.quantizer,
            (some, others) => some == others,
        }
}

fn copy_scan(scan: &Scan, restart_interval: u16, input: &mut Input<&[u8]>, copy: &mut NewScan) {
    // The number of the interval whose codes come next.
    let mut found = 0;
    for (units, interval) in scan.units.intervals(restart_interval).zip(0u64..) {
        if interval < found {
            continue;
        }
        let is_last = units.end == scan.units.count();
        let copied = copy_units(scan, units, input, copy);
        copy.writer.is_only_cut &= matches!(copied, Ok(()) | Err(Fault::Cut));
        let is_at_marker = input.skip_to_marker().is_ok_and(|leftover| leftover.bytes == 0);
        if is_last {
            return;
        }
        let Some(next) = next_interval(input, interval, copied.is_ok() && is_at_marker) else {
            return;
        };
        copy.writer.is_only_cut &= next == interval + 1;
        found = next;
    }
}

/// Copies the units of a restart interval that can be read whole.
fn copy_units(
    scan: &Scan,
    units: Range<u64>,
    input: &mut Input<&[u8]>,
    copy: &mut NewScan,
) -> Result<(), Fault> {
    let mut tokens = Vec::new();
    let mut levels = [0i32; 4];
    for unit in units {
        tokens.clear();
        let flaw = scan.read_unit(input, |token| tokens.push(token))?;
        copy.writer.is_only_cut &= flaw.is_none();
        let place = scan.units.same_place_in(&copy.units, unit);
        if let Some(place) = place {
            copy.start_unit(place);
        }
        for (block, &member) in tokens.chunk_by(|_, next| !next.is_first).zip(&scan.units.blocks) {
            levels[member] = levels[member].saturating_add(block[0].difference());
            if place.is_some() {
                copy.block(member, levels[member], &block[1..]);
            }
        }
    }
    Ok(())
}

/// Passes the next restart marker that leads on, and returns the interval that follows it.
/// `is_sound` says whether interval `current` ended just where it should.
fn next_interval(input: &mut Input<&[u8]>, current: u64, is_sound: bool) -> Option<u64> {
    loop {
        input.skip_to_marker().ok()?;
        let found = input.marker_ahead()?;
        if matches!(found, marker::SCAN | marker::HUFFMAN_TABLES | marker::QUANTIZERS) && is_sound {
            return None;
        }
        input.marker().ok()?;
        if !marker::is_restart(found) {
            continue;
        }
        // Like libjpeg, we take a number that is far ahead for a misnumbered marker, and skip a marker
        // whose number is just behind.
        match u64::from(found.wrapping_sub(marker::restart(current)) % 8) {
            3.. if is_sound => return Some(current + 1),
            missing @ ..6 => return Some(current + 1 + missing),
            _ => {}
        }
    }
}

fn blank(frame: &Frame) -> Mended {
    let mut frame = frame.clone();
    frame.components.iter_mut().for_each(|component| component.quantizer = SLOT);
    let mut writer = StreamWriter::start(&frame);
    writer.segment(marker::QUANTIZERS, &[&[SLOT][..], &[1; 64]].concat());
    let places: Vec<_> = (0..frame.components.len()).collect();
    // A scan holds at most four components.
    places.chunks(4).for_each(|places| writer.scan(&frame, places).finish());
    Mended { is_only_cut: false, ..writer.finish() }
}

/// A scan that is being written. It has no restart markers.
struct NewScan<'w> {
    writer: &'w mut StreamWriter,
    units: Units,
    next_unit: u64,
    /// For each member, the first coefficient of its last block.
    levels: [i32; 4],
}

impl NewScan<'_> {
    /// Fills the units that were passed over with blocks as bright as the one before them.
    fn start_unit(&mut self, unit: u64) {
        if self.next_unit < unit {
            let gap = self.units.rows_of(self.next_unit).start..self.units.rows_of(unit - 1).end;
            let lost = self.writer.lost_rows.get_or_insert(gap.clone());
            *lost = lost.start.min(gap.start)..lost.end.max(gap.end);
            let blocks = (unit - self.next_unit) * self.units.blocks.len() as u64;
            (0..2 * blocks).for_each(|_| self.writer.token(Token::default()));
        }
        self.next_unit = unit + 1;
    }

    /// `level` is the block's first coefficient, and `rest` holds the others.
    fn block(&mut self, member: usize, level: i32, rest: &[Token]) {
        let difference = level.saturating_sub(self.levels[member]).clamp(-0x7FFF, 0x7FFF);
        self.levels[member] += difference;
        self.writer.token(Token::of_difference(difference));
        rest.iter().for_each(|&token| self.writer.token(token));
    }

    fn finish(mut self) {
        self.start_unit(self.units.count());
    }
}

/// Writes with Huffman tables in which each symbol is its own code, so any token can be written.
struct StreamWriter {
    out: Vec<u8>,
    /// Its lowest `bit_count` bits are not yet in `out`.
    bits: u32,
    bit_count: u32,
    /// For each slot.
    has_quantizer: [bool; 4],
    lost_rows: Option<Range<u64>>,
    is_only_cut: bool,
}

impl StreamWriter {
    fn start(frame: &Frame) -> Self {
        let mut writer = Self {
            out: vec![0xFF, marker::START],
            bits: 0,
            bit_count: 0,
            has_quantizer: [false; 4],
            lost_rows: None,
            is_only_cut: true,
        };
        for (class, symbols) in [(0, 16), (1, 255)] {
            let mut table = vec![0; 17];
            table[0] = class << 4 | SLOT;
            table[8] = symbols;
            table.extend(0..symbols);
            writer.segment(marker::HUFFMAN_TABLES, &table);
        }
        let mut header = vec![frame.bits];
        header.extend([frame.height, frame.width].iter().flat_map(|side| side.to_be_bytes()));
        header.push(frame.components.len() as u8);
        for &Component { id, across, down, quantizer } in &frame.components {
            header.extend([id, across << 4 | down, quantizer]);
        }
        // A baseline frame may use only the first two slots.
        writer.segment(marker::EXTENDED_FRAME, &header);
        writer
    }

    fn quantizers(&mut self, tables: &Tables) {
        for (slot, table) in tables.quantizers.iter().enumerate() {
            if let Some(table) = table {
                self.segment(marker::QUANTIZERS, table);
                self.has_quantizer[slot] = true;
            }
        }
    }

    /// `places` are those of the scan's components in `frame`.
    fn scan(&mut self, frame: &Frame, places: &[usize]) -> NewScan<'_> {
        const ALL_COEFFICIENTS: [u8; 3] = [0, 63, 0];
        let mut header = vec![places.len() as u8];
        header.extend(
            places.iter().flat_map(|&place| [frame.components[place].id, SLOT << 4 | SLOT]),
        );
        header.extend(ALL_COEFFICIENTS);
        self.segment(marker::SCAN, &header);
        NewScan { writer: self, units: Units::of(frame, places), next_unit: 0, levels: [0; 4] }
    }

    fn put(&mut self, value: u16, len: u32) {
        self.bits = self.bits << len | u32::from(value);
        self.bit_count += len;
        while self.bit_count >= 8 {
            self.bit_count -= 8;
            let byte = (self.bits >> self.bit_count) as u8;
            self.out.push(byte);
            if byte == 0xFF {
                self.out.push(0);
            }
        }
    }

    fn token(&mut self, Token { symbol, value, .. }: Token) {
        self.put(symbol.into(), 8);
        self.put(value, (symbol & 15).into());
    }

    fn fill_byte(&mut self) {
        let spare = (8 - self.bit_count) % 8;
        self.put((1 << spare) - 1, spare);
    }

    fn segment(&mut self, marker: u8, contents: &[u8]) {
        self.fill_byte();
        put_segment(&mut self.out, marker, contents);
    }

    fn finish(mut self) -> Mended {
        self.fill_byte();
        self.out.extend([0xFF, marker::END]);
        Mended { stream: self.out, lost_rows: self.lost_rows, is_only_cut: self.is_only_cut }
    }
}
