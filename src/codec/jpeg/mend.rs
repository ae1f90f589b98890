//! A valid stream from a damaged one: the coefficients that can be read, and flat blocks for the rest.
//! Nothing is quantized again, so the blocks that come back are exact.

use std::ops::Range;

use super::input::Input;
use super::scan::{Scan, Token, Units};
use super::segments::{Component, Frame, Segments, Tables};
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

/// `frame` is what the stream has to hold. One with another frame, or several scans, is all lost.
pub(crate) fn mend(stream: &[u8], tables: &Tables, frame: &Frame) -> Mended {
    transcode(stream, tables, frame).unwrap_or_else(|| blank(frame))
}

fn transcode(stream: &[u8], tables: &Tables, wanted: &Frame) -> Option<Mended> {
    let mut segments = Segments::start(stream, tables.clone()).ok()?;
    let members = segments.next_scan().ok()??;
    let frame = segments.frame.as_ref().filter(|&frame| frame == wanted)?;
    if !members.iter().map(|member| member.component).eq(0..frame.components.len()) {
        return None;
    }
    let scan = Scan::new(frame, &members, &segments.tables).ok()?;
    let mut writer = Writer::start(frame, &segments.tables, segments.restart_interval);
    writer.scan_header(&frame.components);
    let mut mended = Mended { stream: Vec::new(), lost_rows: None, is_only_cut: true };
    // The number of the interval whose codes come next, if there is one.
    let mut found = Some(0);
    for (mut units, interval) in scan.units.intervals(segments.restart_interval).zip(0u64..) {
        if interval > 0 {
            writer.marker(marker::restart(interval - 1));
        }
        if found == Some(interval) {
            let fault = copy_units(&scan, &mut units, &mut segments.input, &mut writer).err();
            found = next_interval(&mut segments.input, interval);
            let is_in_step = found.is_none_or(|next| next == interval + 1);
            mended.is_only_cut &= is_in_step && matches!(fault, None | Some(Fault::Cut));
        }
        if !units.is_empty() {
            let top = scan.units.rows_of(units.start).start;
            let end = scan.units.rows_of(units.end - 1).end;
            mended.lost_rows.get_or_insert(top..end).end = end;
            writer.flat_blocks((units.end - units.start) * scan.units.blocks.len() as u64);
        }
    }
    Some(Mended { stream: writer.finish(), ..mended })
}

/// Takes from `units` those that can be read whole.
fn copy_units(
    scan: &Scan,
    units: &mut Range<u64>,
    input: &mut Input<&[u8]>,
    writer: &mut Writer,
) -> Result<(), Fault> {
    let mut tokens = Vec::new();
    while !units.is_empty() {
        scan.read_unit(input, |token| tokens.push(token))?;
        tokens.drain(..).for_each(|token| writer.token(token));
        units.start += 1;
    }
    Ok(())
}

/// Passes the next restart marker, and returns the first interval after `current` that it can lead.
fn next_interval(input: &mut Input<&[u8]>, current: u64) -> Option<u64> {
    loop {
        input.skip_to_marker().ok()?;
        let found = input.marker().ok()?;
        if let Some(ended) = (current..current + 8).find(|&ended| marker::restart(ended) == found) {
            return Some(ended + 1);
        }
    }
}

fn blank(frame: &Frame) -> Mended {
    let mut frame = frame.clone();
    frame.components.iter_mut().for_each(|component| component.quantizer = SLOT);
    let mut tables = Tables::default();
    tables.quantizers[usize::from(SLOT)] = Some([&[SLOT][..], &[1; 64]].concat());
    let mut writer = Writer::start(&frame, &tables, 0);
    let places: Vec<_> = (0..frame.components.len()).collect();
    // A scan holds at most four components.
    for (components, places) in frame.components.chunks(4).zip(places.chunks(4)) {
        let units = Units::of(&frame, places);
        writer.scan_header(components);
        writer.flat_blocks(units.count() * units.blocks.len() as u64);
    }
    let lost_rows = Some(0..frame.height.into());
    Mended { stream: writer.finish(), lost_rows, is_only_cut: false }
}

/// Writes with Huffman tables in which each symbol is its own code, so any token can be written.
struct Writer {
    out: Vec<u8>,
    /// Those that do not fill a byte yet, at the bottom.
    bits: u32,
    bit_count: u32,
}

impl Writer {
    fn start(frame: &Frame, tables: &Tables, restart_interval: u16) -> Self {
        let mut writer = Self { out: Vec::new(), bits: 0, bit_count: 0 };
        writer.marker(marker::START);
        for table in tables.quantizers.iter().flatten() {
            writer.segment(marker::QUANTIZERS, table);
        }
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
        writer.segment(marker::RESTART_INTERVAL, &restart_interval.to_be_bytes());
        writer
    }

    fn scan_header(&mut self, components: &[Component]) {
        const ALL_COEFFICIENTS: [u8; 3] = [0, 63, 0];
        let mut header = vec![components.len() as u8];
        header.extend(components.iter().flat_map(|component| [component.id, SLOT << 4 | SLOT]));
        header.extend(ALL_COEFFICIENTS);
        self.segment(marker::SCAN, &header);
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

    fn token(&mut self, Token { symbol, value }: Token) {
        self.put(symbol.into(), 8);
        self.put(value, (symbol & 15).into());
    }

    /// Each is as bright as the block before it, and then ends.
    fn flat_blocks(&mut self, count: u64) {
        (0..2 * count).for_each(|_| self.token(Token::default()));
    }

    fn marker(&mut self, marker: u8) {
        let spare = (8 - self.bit_count) % 8;
        self.put((1 << spare) - 1, spare);
        self.out.extend([0xFF, marker]);
    }

    fn segment(&mut self, marker: u8, contents: &[u8]) {
        self.marker(marker);
        self.out.extend((contents.len() as u16 + 2).to_be_bytes());
        self.out.extend(contents);
    }

    fn finish(mut self) -> Vec<u8> {
        self.marker(marker::END);
        self.out
    }
}
