//! What a repair could not bring back, as findings. The rules are the same for GIF and TIFF.

use std::collections::HashMap;
use std::ops::Range;

use crate::codec::salvage::Salvage;
use crate::model::finding::{Finding, FindingCode};

/// Never capped, since a row that is not reported counts as exact.
#[derive(Default)]
pub(crate) struct Losses {
    /// In the order in which they were first noted.
    entries: Vec<Entry>,
    rows: HashMap<Picture, Rows>,
}

enum Entry {
    Finding(Finding),
    RowsOf(Picture),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Picture {
    page: Option<u64>,
    frame: Option<u64>,
}

/// In any order. They may overlap.
#[derive(Default)]
struct Rows {
    lost: Vec<Range<u64>>,
    doubtful: Vec<Range<u64>>,
}

impl Losses {
    pub fn push(&mut self, finding: Finding) {
        self.entries.push(Entry::Finding(finding));
    }

    /// Notes what `salvage` lacks of `len` bytes. `rows_of` gives the rows that hold some bytes.
    pub fn add(
        &mut self,
        salvage: &Salvage,
        len: usize,
        place: impl Fn(Finding) -> Finding,
        rows_of: impl Fn(Range<usize>) -> Range<u64>,
    ) {
        let [head, tail] = salvage.doubts(len);
        let doubtful = FindingCode::RowsDoubtful;
        for (code, bytes) in
            [(doubtful, head), (FindingCode::RowsLost, salvage.lost.clone()), (doubtful, tail)]
        {
            if !bytes.is_empty() {
                self.add_rows(place(code.warning("")), rows_of(bytes));
            }
        }
    }

    /// `blank` has the code and the page or frame.
    pub fn add_rows(&mut self, blank: Finding, rows: Range<u64>) {
        if rows.is_empty() {
            return;
        }
        let picture = Picture { page: blank.page, frame: blank.frame };
        let known = self.rows.entry(picture).or_insert_with(|| {
            self.entries.push(Entry::RowsOf(picture));
            Rows::default()
        });
        let is_lost = blank.code == FindingCode::RowsLost;
        if is_lost { &mut known.lost } else { &mut known.doubtful }.push(rows);
    }

    /// Neighbouring rows are one finding, and a row that is lost is not also doubtful.
    pub fn into_vec(mut self) -> Vec<Finding> {
        let findings = |entry| match entry {
            Entry::Finding(finding) => vec![finding],
            Entry::RowsOf(picture) => self.rows.remove(&picture).unwrap_or_default().name(picture),
        };
        self.entries.into_iter().flat_map(findings).collect()
    }
}

impl Rows {
    /// From the top down.
    fn name(self, Picture { page, frame }: Picture) -> Vec<Finding> {
        let finding = |code: FindingCode, state: &str, rows: Range<u64>| {
            let message = format!("pixels {state} from here to row {}", rows.end - 1);
            let count = Some(rows.end - rows.start);
            Finding { page, frame, rows: count, ..code.warning(message).in_row(rows.start) }
        };
        let lost = joined(self.lost);
        let doubtful = without(joined(self.doubtful), &lost).into_iter();
        let mut all: Vec<_> =
            doubtful.map(|rows| finding(FindingCode::RowsDoubtful, "may be wrong", rows)).collect();
        all.extend(lost.into_iter().map(|rows| finding(FindingCode::RowsLost, "are lost", rows)));
        all.sort_by_key(|finding| finding.row);
        all
    }
}

/// The same rows as rising ranges that do not touch.
fn joined(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}

/// Both lists must be joined.
fn without(ranges: Vec<Range<u64>>, holes: &[Range<u64>]) -> Vec<Range<u64>> {
    let mut left = Vec::new();
    for Range { mut start, end } in ranges {
        let first = holes.partition_point(|hole| hole.end <= start);
        for hole in holes[first..].iter().take_while(|hole| hole.start < end) {
            left.push(start..hole.start);
            start = hole.end;
        }
        left.push(start..end);
    }
    left.retain(|range| !range.is_empty());
    left
}

#[test]
fn neighbouring_rows_are_one_finding_in_any_order() {
    use FindingCode::{RowsDoubtful, RowsLost};
    let mut losses = Losses::default();
    for (code, page, rows) in [
        (RowsDoubtful, 0, 20..30),
        (RowsLost, 0, 12..16),
        (RowsDoubtful, 1, 30..35),
        (RowsDoubtful, 0, 0..14),
        (RowsLost, 0, 8..12),
        (RowsDoubtful, 0, 10..20),
        (RowsLost, 0, 28..40),
    ] {
        losses.add_rows(code.warning("").on_page(page), rows);
    }
    let place = |found: Finding| Some((found.code, found.page?, found.row?, found.rows?));
    assert_eq!(
        losses.into_vec().into_iter().filter_map(place).collect::<Vec<_>>(),
        [
            (RowsDoubtful, 0, 0, 8),
            (RowsLost, 0, 8, 8),
            (RowsDoubtful, 0, 16, 12),
            (RowsLost, 0, 28, 12),
            (RowsDoubtful, 1, 30, 5),
        ]
    );
}
