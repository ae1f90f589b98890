//! Whether a stream holds every coefficient of its frame, and nothing else.

use std::io::BufRead;

use super::input::{Input, Leftover};
use super::scan::Scan;
use super::segments::{Frame, Segments, Tables};
use super::{Fault, marker};
use crate::codec::diagnosis::FLUSH_BYTES;

/// How a stream that has all its blocks ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Sound,
    /// Zeros or a few other bytes follow the last block of a scan or restart interval.
    Padded,
    NoEndMarker,
}

/// The frame of a stream whose headers are sound.
pub(crate) fn read_frame(stream: impl BufRead, tables: &Tables) -> Result<Frame, Fault> {
    let mut segments = Segments::start(stream, tables.clone())?;
    segments.next_scan()?.and(segments.frame).ok_or(Fault::Damaged("it holds no scan"))
}

/// Walks every scan. A fault comes with the row that was reached.
pub(crate) fn check(stream: impl BufRead, tables: &Tables) -> Result<Ending, (Fault, u64)> {
    let mut walk = Walk { row: 0, ending: Ending::Sound };
    match walk.stream(stream, tables) {
        Ok(()) => Ok(walk.ending),
        Err(fault) => Err((fault, walk.row)),
    }
}

struct Walk {
    row: u64,
    ending: Ending,
}

impl Walk {
    fn stream(&mut self, stream: impl BufRead, tables: &Tables) -> Result<(), Fault> {
        let mut segments = Segments::start(stream, tables.clone())?;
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
                    self.ending = Ending::NoEndMarker;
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
            if interval > 0 && input.marker()? != marker::restart(interval - 1) {
                return Err(Fault::Damaged("a restart marker is missing"));
            }
            for unit in units {
                let read = scan.read_unit(input, |_| {});
                read.inspect_err(|_| self.row = scan.units.rows_of(unit).start)?;
            }
            match input.skip_to_marker()? {
                Leftover { bytes: 0, .. } => {}
                Leftover { non_zero_bytes: ..=FLUSH_BYTES, .. } => self.ending = Ending::Padded,
                _ => return Err(Fault::Damaged("codes go on after the last block")),
            }
        }
        Ok(())
    }
}
