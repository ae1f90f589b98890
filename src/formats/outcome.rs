//! What a format made of a file: a new one, or the reason to keep the old one.

use crate::model::finding::{Finding, FindingCode};
use crate::model::options::Options;
use crate::model::report::{Report, Seal, Status};

pub(crate) enum Outcome {
    /// The sink holds a new file. The operation decides whether that is worth having.
    New(NewFile),
    /// The input stays, and what the sink holds is of no use.
    Kept(Reason, Report),
}

pub(crate) struct NewFile {
    pub report: Report,
    /// What to report of the input, should it stay after all.
    pub input_findings: Vec<Finding>,
    pub input_seal: Option<Seal>,
    /// What takes up the room, if the format knows, for a file that turns out too large.
    pub why_not_smaller: Option<Finding>,
    /// Whether it has a seal that was asked for, so that its size does not matter.
    pub is_wanted_for_its_seal: bool,
}

/// Why an input stays as it is.
pub(crate) enum Reason {
    /// Changing it would break or lose something, as the finding says.
    Obstacle(Finding),
    /// No page or frame needs a change, or gains by one. The report has the cause for each.
    NothingToChange,
    NotSmaller(Option<Finding>),
    /// It would shrink by less than was asked for. Both amounts are in words.
    BelowMinSaving {
        saving: String,
        least: String,
    },
}

impl NewFile {
    /// Compressing never makes a file larger unasked. This one takes `new` bytes in place of `old`.
    pub fn unless_no_smaller(mut self, old: u64, new: u64, options: &Options) -> Outcome {
        if new < old || options.force_lzw || self.is_wanted_for_its_seal {
            return Outcome::New(self);
        }
        let reason = Reason::NotSmaller(self.why_not_smaller.take());
        self.given_up(reason)
    }

    /// What remains true of the report if the input stays for this `reason`.
    pub fn given_up(self, reason: Reason) -> Outcome {
        let mut report = self.report;
        report.findings = self.input_findings;
        report.seal = self.input_seal;
        report.fidelity = report.fidelity.filter(|fidelity| fidelity.max_error == 0);
        report.parts.iter_mut().for_each(|part| part.output_bytes = part.input_bytes);
        Outcome::Kept(reason, report)
    }
}

impl Outcome {
    /// A new file, where there is nothing to say of the input.
    pub fn new_file(report: Report) -> Self {
        Self::New(NewFile {
            report,
            input_findings: Vec::new(),
            input_seal: None,
            why_not_smaller: None,
            is_wanted_for_its_seal: false,
        })
    }

    /// Records the `cause`, if there is one, for which the file gets no smaller than it is.
    pub fn held_back_by(self, cause: Option<Finding>) -> Self {
        match (self, cause) {
            (outcome, None) => outcome,
            (Self::New(new), cause) => Self::New(NewFile { why_not_smaller: cause, ..new }),
            (Self::Kept(_, report), cause) => Self::Kept(Reason::NotSmaller(cause), report),
        }
    }

    /// Why the file gets no smaller than it is, if the format has said so.
    pub fn why_not_smaller(&self) -> Option<&Finding> {
        match self {
            Self::New(NewFile { why_not_smaller: cause, .. })
            | Self::Kept(Reason::NotSmaller(cause), _) => cause.as_ref(),
            Self::Kept(Reason::Obstacle(cause), _) => Some(cause),
            Self::Kept(..) => None,
        }
    }

    pub fn is_new(&self) -> bool {
        matches!(self, Self::New(_))
    }

    pub fn report(&self) -> &Report {
        match self {
            Self::New(NewFile { report, .. }) | Self::Kept(_, report) => report,
        }
    }

    pub fn report_mut(&mut self) -> &mut Report {
        match self {
            Self::New(NewFile { report, .. }) | Self::Kept(_, report) => report,
        }
    }

    /// Adds `findings` that hold whichever file stays.
    pub fn add(&mut self, findings: impl IntoIterator<Item = Finding>) {
        let findings = Vec::from_iter(findings);
        self.report_mut().findings.extend(findings.iter().cloned());
        if let Self::New(new) = self {
            new.input_findings.extend(findings);
        }
    }

    /// Adds `findings` that are told only if the input stays.
    pub fn add_if_kept(&mut self, findings: impl IntoIterator<Item = Finding>) {
        match self {
            Self::New(new) => new.input_findings.extend(findings),
            Self::Kept(_, report) => report.findings.extend(findings),
        }
    }

    /// The report with its status. The reason for keeping the input is its first finding.
    pub fn into_report(self) -> Report {
        let (reason, mut report) = match self {
            Self::New(new) => return Report { status: Status::Written, ..new.report },
            Self::Kept(reason, report) => (reason, report),
        };
        if let Some(why) = reason.into_finding() {
            let message = format!("left as it is: {}", why.message);
            report.findings.insert(0, Finding { message, ..why });
        }
        Report { status: Status::Unchanged, ..report }
    }
}

impl Reason {
    fn into_finding(self) -> Option<Finding> {
        match self {
            Self::NothingToChange => None,
            Self::Obstacle(finding) | Self::NotSmaller(Some(finding)) => Some(finding),
            Self::NotSmaller(None) => {
                Some(FindingCode::NotSmaller.note("the file as a whole would not be smaller"))
            }
            Self::BelowMinSaving { saving, least } => {
                let message = format!("it would shrink by {saving}, which is under {least}");
                Some(FindingCode::BelowMinSaving.note(message))
            }
        }
    }
}
