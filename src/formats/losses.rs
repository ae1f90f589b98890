//! What a repair could not bring back, as findings. The rules are the same for GIF and TIFF.

use std::ops::Range;

use crate::codec::salvage::Salvage;
use crate::finding::{Finding, FindingCode};

/// Never capped, since a row that is not reported counts as exact. Neighbouring rows are joined.
#[derive(Default)]
pub(crate) struct Losses {
    findings: Vec<Finding>,
}

impl Losses {
    pub fn push(&mut self, finding: Finding) {
        self.findings.push(finding);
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
    pub fn add_rows(&mut self, blank: Finding, mut rows: Range<u64>) {
        if rows.is_empty() {
            return;
        }
        let kind = |finding: &Finding| (finding.code, finding.page, finding.frame);
        let earlier = self.findings.last().filter(|last| kind(last) == kind(&blank));
        if let Some((first, count)) = earlier.and_then(|last| last.row.zip(last.rows))
            && first <= rows.end
            && rows.start <= first + count
        {
            rows = rows.start.min(first)..rows.end.max(first + count);
            self.findings.pop();
        }
        let state = if blank.code == FindingCode::RowsLost { "are lost" } else { "may be wrong" };
        let message = format!("pixels {state} from here to row {}", rows.end - 1);
        let count = Some(rows.end - rows.start);
        self.push(Finding { message, rows: count, ..blank.in_row(rows.start) });
    }

    pub fn into_vec(self) -> Vec<Finding> {
        self.findings
    }
}
