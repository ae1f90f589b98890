//! What becomes of a file whose owner has not said what to do with it, as on the page.
//!
//! Each result is that of one command, or of `repair` and then `compress`. Only damage gets a repair,
//! and only the visitor's own file gets a seal.

use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy, Severity};
use crate::model::options::Options;
use crate::model::report::{Format, Report, Seal, Status};
use crate::ops::{self, Input, Output, Target};

/// An operation that a treatment starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each has the name of its function")]
pub enum Step {
    Verify,
    Compress,
    Decompress,
    Repair,
    Convert,
}

/// What became of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It was compressed.
    Shrunk,
    /// It is a picture of another format, and was made into a TIFF.
    Converted,
    /// It is sealed, and gave its original back.
    Restored,
    /// It was damaged, and was repaired.
    Repaired,
    /// It lacked only its last bytes, which were added. It does not shrink.
    Completed,
    /// It is best kept as it is.
    Unchanged,
    /// Nothing can be made of it.
    Failed,
}

/// A file that a treatment made.
#[derive(Debug)]
pub struct Made {
    /// Its bytes.
    pub bytes: Vec<u8>,
    /// The report of the last operation on the way to it.
    pub report: Report,
}

/// Something that the result lacks, or may lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    /// So many pages, slices or frames.
    Pictures(u64),
    /// An unknown number of them.
    UncountedPictures,
    /// The file ends, or cannot be read, where more of them may have been.
    PerhapsPictures,
    /// So many rows.
    Rows(u64),
    /// So many rows may be wrong.
    DoubtfulRows(u64),
    /// Bytes that belong to no pixel.
    OtherData,
    /// Comments, tags and the like.
    Metadata,
    /// The exact colours.
    Detail,
}

/// All that there is to show of a file.
#[derive(Debug)]
pub struct Treatment {
    /// What became of it.
    pub fate: Fate,
    /// The verification of the file as it came.
    pub checked: Report,
    /// The one right file, if there is a better one than the visitor's own.
    pub result: Option<Made>,
    /// A smaller copy that keeps all of the file's data, where the result is another.
    pub smaller_copy: Option<Made>,
    /// What the operations after the verification had to say.
    pub findings: Vec<Finding>,
}

/// Treats `input`. Of the `options`, it reads `codec`, `max_size`, `strip` and `progress`.
pub fn treat(input: &Input, options: &Options, on_step: &dyn Fn(Step)) -> Treatment {
    let treater = Treater { options, on_step };
    on_step(Step::Verify);
    let checked = ops::verify(input, options);
    let mut treatment = Treatment {
        fate: Fate::Failed,
        checked,
        result: None,
        smaller_copy: None,
        findings: Vec::new(),
    };
    let treated = match input.format() {
        Some(Format::Png | Format::Bmp | Format::Pnm | Format::Jpeg) => {
            treater.convert(input, &mut treatment)
        }
        Some(Format::Archive) => Ok(Fate::Failed),
        _ => match treater.original_of(input, &treatment.checked) {
            Some(original) => {
                treatment.result = Some(original);
                treatment.smaller_copy = treater.smaller_copy(input);
                Ok(Fate::Restored)
            }
            None if treatment.checked.status == Status::Invalid || treatment.is_damaged() => {
                treater.repair(input, &mut treatment)
            }
            None => treater.shrink(input, &mut treatment),
        },
    };
    match treated {
        Ok(fate) => treatment.fate = fate,
        Err(error) => treatment.findings.push(error.into_finding()),
    }
    treatment
}

struct Treater<'a> {
    options: &'a Options,
    on_step: &'a dyn Fn(Step),
}

impl Treater<'_> {
    /// The options that change no pixel and drop nothing.
    fn lossless(&self) -> Options {
        let Options { codec, ref progress, .. } = *self.options;
        Options { codec, progress: progress.clone(), ..Options::default() }
    }

    /// The options for the smallest result that the visitor allows.
    fn shrinking(&self, input: &Input) -> Options {
        if input.format() != Some(Format::Gif) {
            return self.lossless();
        }
        let Options { max_size, strip, .. } = *self.options;
        Options { optimize_frames: true, max_size, strip, keep_too_large: true, ..self.lossless() }
    }

    fn make(&self, step: Step, operation: impl FnOnce(Output) -> Result<Report>) -> Result<Made> {
        (self.on_step)(step);
        let mut bytes = Vec::new();
        let report = operation(Output::Memory(&mut bytes))?;
        Ok(Made { bytes, report })
    }

    fn compressed(&self, input: &Input, options: &Options) -> Result<Made> {
        self.make(Step::Compress, |output| ops::compress(input, output, options))
    }

    fn repaired(&self, input: &Input) -> Result<Made> {
        self.make(Step::Repair, |output| ops::repair(input, output, &self.lossless()))
    }

    fn smaller_copy(&self, input: &Input) -> Option<Made> {
        let copy = self.compressed(input, &self.lossless()).ok()?;
        copy.is_new().then_some(copy)
    }

    fn original_of(&self, input: &Input, checked: &Report) -> Option<Made> {
        if checked.seal != Some(Seal::Undoable) {
            return None;
        }
        let restore = |output: Output| ops::decompress(input, output, &self.lossless());
        let restored = self.make(Step::Decompress, restore).ok()?;
        restored.has(FindingCode::Restored).then_some(restored)
    }

    fn convert(&self, input: &Input, treatment: &mut Treatment) -> Result<Fate> {
        // That `verify` takes no such picture is no news.
        treatment.checked.findings.clear();
        let convert = |output: Output| ops::convert(input, Target::Tiff, output, &self.lossless());
        let converted = self.make(Step::Convert, convert)?;
        treatment.checked.dimensions = converted.report.dimensions;
        treatment.checked.format = input.format();
        treatment.take(converted);
        Ok(Fate::Converted)
    }

    /// For a file without damage. Its quirks stay, unless compressing removes them or they are mended
    /// by only adding bytes.
    fn shrink(&self, input: &Input, treatment: &mut Treatment) -> Result<Fate> {
        let lacks_end = has(&treatment.checked.findings, FindingCode::MissingTrailer);
        let repaired = if lacks_end { self.repaired(input).ok() } else { None };
        let completed = match repaired {
            Some(repaired) if repaired.starts_with(input)? => Some(repaired),
            _ => None,
        };
        let whole = completed.as_ref().map(|made| Input::from_bytes(made.bytes.clone()));
        let compressed =
            self.compressed(whole.as_ref().unwrap_or(input), &self.shrinking(input))?;
        if compressed.is_new() {
            treatment.take(compressed);
            return Ok(Fate::Shrunk);
        }
        treatment.findings.extend(compressed.report.findings);
        treatment.result = completed;
        Ok(if treatment.result.is_some() { Fate::Completed } else { Fate::Unchanged })
    }

    fn repair(&self, input: &Input, treatment: &mut Treatment) -> Result<Fate> {
        let repaired = match self.repaired(input) {
            Ok(repaired) => repaired,
            Err(error) => {
                treatment.smaller_copy = self.smaller_copy(input);
                return Err(error);
            }
        };
        treatment.findings.extend(repaired.report.findings.iter().cloned());
        let mended = Input::from_bytes(repaired.bytes.clone());
        // A seal would later pass this copy off as the original, and vouch for pixels that are lost.
        let options = Options { no_seal: true, ..self.shrinking(&mended) };
        match self.compressed(&mended, &options) {
            Ok(compressed) => treatment.take(compressed),
            Err(_) => treatment.result = Some(repaired),
        }
        if has(&treatment.findings, FindingCode::DataDropped) {
            treatment.smaller_copy = self.smaller_copy(input);
        }
        Ok(Fate::Repaired)
    }
}

fn has(findings: &[Finding], code: FindingCode) -> bool {
    findings.iter().any(|finding| finding.code == code)
}

impl Made {
    fn is_new(&self) -> bool {
        self.report.status == Status::Written
    }

    fn has(&self, code: FindingCode) -> bool {
        has(&self.report.findings, code)
    }

    fn starts_with(&self, input: &Input) -> Result<bool> {
        let source = input.source();
        Ok(self.bytes.starts_with(&source.read(source.whole())?))
    }
}

impl Treatment {
    fn take(&mut self, result: Made) {
        self.findings.extend(result.report.findings.iter().cloned());
        self.result = Some(result);
    }

    /// What the result lacks of the picture and of the file, the gravest first.
    pub fn losses(&self) -> Vec<Loss> {
        let Some(result) = &self.result else { return Vec::new() };
        if self.fate == Fate::Restored {
            return Vec::new();
        }
        let with = |code| self.findings.iter().filter(move |finding| finding.code == code);
        let (before, after) = (self.checked.dimensions, result.report.dimensions);
        let (before, after) = (before.unwrap_or_default(), after.unwrap_or_default());
        let is_stack = result.report.format == Some(Format::Tiff) && after.frames > 1;
        let (mut pictures, mut rows, mut is_uncounted) = (0, 0, false);
        for lost in with(FindingCode::RowsLost) {
            match (lost.slices, lost.rows) {
                (Some(slices), _) => pictures += slices,
                (_, Some(all)) if is_stack && all == u64::from(after.height) => pictures += 1,
                (_, Some(some)) => rows += some,
                (None, None) => is_uncounted = true,
            }
        }
        let pictures = pictures.max(before.frames.saturating_sub(after.frames));

        let mut losses = Vec::new();
        if pictures > 0 {
            losses.push(Loss::Pictures(pictures));
        } else if is_uncounted {
            losses.push(Loss::UncountedPictures);
        }
        let may_lack_pictures = losses.is_empty() && self.has_gap();
        if rows > 0 {
            losses.push(Loss::Rows(rows));
        }
        if may_lack_pictures {
            losses.push(Loss::PerhapsPictures);
        }
        if let rows @ 1.. = with(FindingCode::RowsDoubtful).filter_map(|found| found.rows).sum() {
            losses.push(Loss::DoubtfulRows(rows));
        }
        let has_any = |code| has(&self.findings, code);
        let is_lossy = result.report.fidelity.is_some_and(|fidelity| fidelity.max_error > 0);
        if is_lossy || has_any(FindingCode::Rounded) {
            losses.push(Loss::Detail);
        }
        if has_any(FindingCode::DataDropped) {
            losses.push(Loss::OtherData);
        }
        if has_any(FindingCode::Stripped) || has_any(FindingCode::MetadataLost) {
            losses.push(Loss::Metadata);
        }
        losses
    }

    /// Whether the file ends early, or has bytes that may once have been frames.
    fn has_gap(&self) -> bool {
        let was_found = |code| has(&self.checked.findings, code);
        let is_gif = self.checked.format == Some(Format::Gif);
        was_found(FindingCode::Truncated)
            || was_found(FindingCode::MissingTrailer)
            || is_gif && has(&self.findings, FindingCode::DataDropped)
    }

    /// Whether the file as it came has lost or changed pixels, or may have.
    pub fn is_damaged(&self) -> bool {
        self.fate == Fate::Repaired || self.checked.findings.iter().any(Finding::is_damage)
    }

    /// Whether `Options::strip` would be of use, or has been.
    pub fn may_strip(&self) -> bool {
        use Remedy::{ScaleDownAndStrip, Strip, StripToRebuild};
        self.findings.iter().any(|finding| {
            finding.code == FindingCode::Stripped
                || matches!(finding.remedy, Some(Strip | StripToRebuild | ScaleDownAndStrip))
        })
    }

    /// The findings that the visitor has to see, and those that only some will want to.
    pub fn findings_by_weight(&self) -> (Vec<&Finding>, Vec<&Finding>) {
        let is_of_the_result = |finding: &&Finding| !self.checked.findings.contains(finding);
        let later = self.findings.iter().filter(is_of_the_result);
        self.checked.findings.iter().chain(later).partition(|finding| is_weighty(finding))
    }
}

/// Damage matters, and so does what a result loses or what keeps it large. A quirk does not.
fn is_weighty(finding: &Finding) -> bool {
    match finding.code {
        FindingCode::ReaderLimit
        | FindingCode::Edited
        | FindingCode::NotPixels
        | FindingCode::NotChecked
        | FindingCode::Stripped => true,
        _ if finding.fault().is_some() => finding.is_damage(),
        _ => finding.severity > Severity::Note,
    }
}
