//! What a repair could not bring back, as findings. The rules are the same for GIF and TIFF.

use std::collections::HashMap;
use std::ops::Range;

use crate::codec::salvage::Salvage;
use crate::model::finding::{Finding, FindingCode};

/// All that a repair lost. The list is never cut short, since a row that is not reported counts as exact.
#[derive(Default)]
pub(crate) struct Losses {
    /// The entries are in the order in which they were first noted.
    entries: Vec<Entry>,
    rows: HashMap<PictureId, DamagedRows>,
}

enum Entry {
    Finding(Finding),
    RowsOf(PictureId),
}

/// Names a page of a TIFF, or a frame of a GIF.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PictureId {
    pub page: Option<u64>,
    pub frame: Option<u64>,
}

impl PictureId {
    pub fn page(index: u32) -> Self {
        Self { page: Some(index.into()), frame: None }
    }

    pub fn frame(index: u64) -> Self {
        Self { page: None, frame: Some(index) }
    }
}

/// The ranges are in any order, and may overlap.
#[derive(Default)]
struct DamagedRows {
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
        picture: PictureId,
        rows_of: impl Fn(Range<usize>) -> Range<u64>,
    ) {
        let [head, tail] = salvage.doubts(len);
        for bytes in [head, tail] {
            if !bytes.is_empty() {
                self.add_doubtful_rows(picture, rows_of(bytes));
            }
        }
        if !salvage.lost.is_empty() {
            self.add_lost_rows(picture, rows_of(salvage.lost.clone()));
        }
    }

    pub fn add_lost_rows(&mut self, picture: PictureId, rows: Range<u64>) {
        if !rows.is_empty() {
            self.rows_in(picture).lost.push(rows);
        }
    }

    pub fn add_doubtful_rows(&mut self, picture: PictureId, rows: Range<u64>) {
        if !rows.is_empty() {
            self.rows_in(picture).doubtful.push(rows);
        }
    }

    fn rows_in(&mut self, picture: PictureId) -> &mut DamagedRows {
        self.rows.entry(picture).or_insert_with(|| {
            self.entries.push(Entry::RowsOf(picture));
            DamagedRows::default()
        })
    }

    /// Neighbouring rows are one finding, and a row that is lost is not also doubtful.
    pub fn into_vec(mut self) -> Vec<Finding> {
        let findings = |entry| match entry {
            Entry::Finding(finding) => vec![finding],
            Entry::RowsOf(picture) => {
                self.rows.remove(&picture).unwrap_or_default().into_findings(picture)
            }
        };
        self.entries.into_iter().flat_map(findings).collect()
    }
}

impl DamagedRows {
    /// The findings come from the top row down.
    fn into_findings(self, PictureId { page, frame }: PictureId) -> Vec<Finding> {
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

/// Takes the `holes` out of the `ranges`. Both lists must come from `joined`.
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
    let page = PictureId::page;
    losses.add_doubtful_rows(page(0), 20..30);
    losses.add_lost_rows(page(0), 12..16);
    losses.add_doubtful_rows(page(1), 30..35);
    losses.add_doubtful_rows(page(0), 0..14);
    losses.add_lost_rows(page(0), 8..12);
    losses.add_doubtful_rows(page(0), 10..20);
    losses.add_lost_rows(page(0), 28..40);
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
