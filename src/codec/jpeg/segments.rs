//! The segments that come before a scan.

use std::io::BufRead;

use super::input::Input;
use super::tables::Tables;
use super::{Fault, marker};

const BAD_HEADER: Fault = Fault::Damaged("a header is impossible");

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
    /// The name of its kind, if its scans are not walked.
    pub unsupported: Option<&'static str>,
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
        Ok(Self { bits, width, height, components, unsupported: None })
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
pub(super) struct ScanComponent {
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
    pub has_stray_bytes: bool,
    is_started: bool,
}

impl<R: BufRead> Segments<R> {
    pub fn new(reader: R, tables: Tables) -> Self {
        let input = Input::new(reader);
        Self {
            input,
            tables,
            frame: None,
            restart_interval: 0,
            has_stray_bytes: false,
            is_started: false,
        }
    }

    /// Reads up to the codes of the next scan. `None` at the end marker.
    pub fn next_scan(&mut self) -> Result<Option<Vec<ScanComponent>>, Fault> {
        if !self.is_started {
            self.is_started = true;
            if self.input.pair()? != [0xFF, marker::START] {
                return Err(Fault::Damaged("it does not begin with a start marker"));
            }
        }
        loop {
            self.has_stray_bytes |= self.input.skip_to_marker()?.bytes > 0;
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
                0xE0..=0xEF | marker::COMMENT | marker::LINE_COUNT | marker::ARITHMETIC_TABLES => {
                    drop(self.input.segment()?)
                }
                // Some writers end a scan's last interval with a marker too.
                marker::FIRST_RESTART..=marker::LAST_RESTART | marker::TEMPORARY => {}
                marker::HIERARCHY if self.frame.is_none() => {
                    return Err(Fault::Unsupported("hierarchical JPEG"));
                }
                marker::LS_FRAME | marker::LS_PARAMETERS if self.frame.is_none() => {
                    return Err(Fault::Unsupported("JPEG-LS"));
                }
                0xC0..=0xCF if self.frame.is_none() => self.frame = Some(self.frame(marker)?),
                _ => return Err(Fault::Damaged("a marker is unknown or out of place")),
            }
        }
    }

    /// A lossless frame counts as unsupported at once. It cannot even be compared with a TIFF's tags,
    /// because a DNG may store a tile with another width and number of components.
    fn frame(&mut self, marker: u8) -> Result<Frame, Fault> {
        let unsupported = match marker {
            marker::BASELINE_FRAME | marker::EXTENDED_FRAME => None,
            marker::PROGRESSIVE_FRAME => Some("progressive JPEG"),
            marker::ARITHMETIC_FRAME | marker::PROGRESSIVE_ARITHMETIC_FRAME => {
                Some("arithmetic-coded JPEG")
            }
            marker::LOSSLESS_FRAME | marker::LOSSLESS_ARITHMETIC_FRAME => {
                return Err(Fault::Unsupported("lossless JPEG"));
            }
            // The other kinds of frame may only follow the marker of a hierarchy.
            _ => return Err(BAD_HEADER),
        };
        Ok(Frame { unsupported, ..Frame::parse(&self.input.segment()?)? })
    }

    fn members(&self, segment: &[u8]) -> Result<Vec<ScanComponent>, Fault> {
        let (Some(frame), [count @ 1..=4, listed @ .., _, _, _]) = (&self.frame, segment) else {
            return Err(BAD_HEADER);
        };
        if listed.len() != 2 * usize::from(*count) {
            return Err(BAD_HEADER);
        }
        let mut members = Vec::<ScanComponent>::new();
        for &[id, slots] in listed.as_chunks().0 {
            // Some writers give all components one number.
            let is_next = |&place: &usize| {
                frame.components[place].id == id
                    && members.iter().all(|member| member.component != place)
            };
            let component = (0..frame.components.len()).find(is_next).ok_or(BAD_HEADER)?;
            members.push(ScanComponent {
                component,
                tables: [slots >> 4, slots & 15].map(usize::from),
            });
        }
        Ok(members)
    }
}
