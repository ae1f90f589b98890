//! Whether a stream holds every coefficient of its frame, and nothing else.

use std::io::BufRead;

use super::input::{Input, Leftover};
use super::scan::Scan;
use super::segments::{Frame, ScanComponent, Segments};
use super::tables::{BAD_TABLE, Tables};
use super::{Fault, Oddity, marker};
use crate::codec::diagnosis::FLUSH_BYTES;

/// What a stream holds before the codes of its first scan.
pub(crate) struct Header {
    pub frame: Result<Frame, Fault>,
    /// Those in force at that scan, or at the fault.
    pub tables: Tables,
    /// How often the scan names a table that is not among them.
    pub missing_tables: usize,
}

pub(crate) fn read_header(stream: impl BufRead, tables: Tables) -> Header {
    let mut segments = Segments::new(stream, tables);
    let members = segments.next_scan();
    let tables = segments.tables;
    let (frame, missing_tables) = match (members, segments.frame) {
        (Ok(Some(members)), Some(frame)) => {
            let has_tables = |member: &ScanComponent| {
                let quantizer = usize::from(frame.components[member.component].quantizer);
                let [first, other] = member.tables;
                [
                    tables.quantizers[quantizer].is_some(),
                    tables.has_huffman(0, first),
                    tables.has_huffman(1, other),
                ]
            };
            let missing_tables =
                members.iter().flat_map(has_tables).filter(|is_there| !is_there).count();
            (Ok(frame), missing_tables)
        }
        (Ok(_), _) => (Err(Fault::Damaged("it holds no scan")), 0),
        (Err(fault), _) => (Err(fault), 0),
    };
    Header { frame, tables, missing_tables }
}

/// Reads a stream that holds only tables, such as a TIFF keeps for all its chunks. The tables before
/// a fault are returned too.
pub(crate) fn read_tables(stream: &[u8]) -> (Tables, Result<Option<Oddity>, Fault>) {
    let mut segments = Segments::new(stream, Tables::default());
    let verdict = match segments.next_scan() {
        Ok(None) => Ok(segments.has_stray_bytes.then_some(Oddity::BytesBetweenSegments)),
        Ok(Some(_)) => Err(BAD_TABLE),
        Err(Fault::Cut) => Ok(Some(Oddity::NoEndMarker)),
        Err(fault) => Err(fault),
    };
    (segments.tables, verdict)
}

/// Walks every scan, and gives the worst oddity. A fault comes with the row that was reached.
pub(crate) fn check(stream: impl BufRead, tables: &Tables) -> Result<Option<Oddity>, (Fault, u64)> {
    let mut checker = Checker { row: 0, oddity: None };
    let mut segments = Segments::new(stream, tables.clone());
    checker.stream(&mut segments).map_err(|fault| (fault, checker.row))?;
    if segments.has_stray_bytes {
        checker.note(Oddity::BytesBetweenSegments);
    }
    Ok(checker.oddity)
}

struct Checker {
    row: u64,
    oddity: Option<Oddity>,
}

impl Checker {
    fn note(&mut self, oddity: Oddity) {
        self.oddity = self.oddity.max(Some(oddity));
    }

    fn stream(&mut self, segments: &mut Segments<impl BufRead>) -> Result<(), Fault> {
        let mut coded = 0;
        loop {
            let is_whole =
                segments.frame.as_ref().is_some_and(|frame| coded == frame.components.len());
            match (segments.next_scan(), &segments.frame) {
                (Ok(Some(members)), Some(frame)) if !is_whole => {
                    let scan = Scan::new(frame, &members, &segments.tables)?;
                    self.scan(&scan, segments.restart_interval, &mut segments.input)?;
                    coded += members.len();
                }
                (Ok(None), _) if is_whole => return Ok(()),
                (Ok(_), _) => return Err(Fault::Damaged("its scans do not match its frame")),
                (Err(Fault::Cut), _) if is_whole => {
                    self.note(Oddity::NoEndMarker);
                    return Ok(());
                }
                (Err(fault), _) => return Err(fault),
            }
        }
    }

    fn scan(
        &mut self,
        scan: &Scan,
        restart_interval: u16,
        input: &mut Input<impl BufRead>,
    ) -> Result<(), Fault> {
        for (units, interval) in scan.units.intervals(restart_interval).zip(0u64..) {
            if interval > 0 {
                match input.marker()? {
                    found if found == marker::restart(interval - 1) => {}
                    found if marker::is_restart(found) => self.note(Oddity::MisnumberedRestart),
                    _ => return Err(Fault::Damaged("a restart marker is missing")),
                }
            }
            for unit in units {
                if let Ok(Some(fault)) | Err(fault) = scan.read_unit(input, |_| {}) {
                    self.row = scan.units.rows_of(unit).start;
                    return Err(fault);
                }
            }
            match input.skip_to_marker()? {
                Leftover { bytes: 0, .. } => {}
                Leftover { non_zero_bytes: ..=FLUSH_BYTES, .. } => self.note(Oddity::Padded),
                Leftover { is_filled_with_ones: true, .. } => self.note(Oddity::RunsOn),
                _ => return Err(Fault::Damaged("codes go on after the last block")),
            }
        }
        Ok(())
    }
}
