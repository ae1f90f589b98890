//! One thing worth saying about a file, and where in the file it is.

use std::collections::HashMap;
use std::fmt;

pub use crate::model::finding_code::FindingCode;
use crate::model::readers::TiffReader;
use crate::model::wording::{agreeing, counted};

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Nothing is wrong.
    Note,
    /// The file can be read, but it bends its specification or needs a look.
    Warning,
    /// Pixels cannot be recovered, the structure is broken, or the job was not done.
    Error,
}

impl Severity {
    /// The name used in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

/// Whether a fault of a file concerns its pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// The file bends its specification and loses no pixel by that, so it needs no repair.
    Quirk,
    /// Pixels are lost or changed, or may be.
    Damage,
}

impl FaultKind {
    /// The name used in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Quirk => "quirk",
            Self::Damage => "damage",
        }
    }
}

/// What a caller could do about a finding. The command words each as a flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Set `Options::overwrite`.
    Overwrite,
    /// Write to `Output::InPlace`.
    InPlace,
    /// Set `Options::archive`.
    Archive,
    /// Set `Options::drop_unreferenced`.
    DropUnreferenced,
    /// Set `Options::force_lzw`.
    ForceLzw,
    /// Set `Options::careful`.
    Careful,
    /// Set `Options::predictor` to `Float`. No finding has it: `compare_choices` measures that.
    FloatPredictor,
    /// Set `Options::frame`.
    OneFrame,
    /// Set `Options::optimize_frames`.
    OptimizeFrames,
    /// Set `Options::codec` to `Smallest`. No finding has it: `compare_choices` measures that.
    OtherCodec,
    /// Set `Options::predictor` to `Horizontal`. No finding has it: `compare_choices` measures that.
    HorizontalPredictor,
    /// Call [`repair`](crate::repair).
    Repair,
    /// Set `Options::careful`, under which these pixels are not compressed at all.
    CarefulWithoutCompression,
    /// Call [`convert`](crate::convert).
    Convert,
    /// Set `Options::max_size`.
    MaxSize,
    /// Set `Options::strip`, which drops those bytes.
    Strip,
    /// Set `Options::strip`, under which the frames can be rebuilt.
    StripToRebuild,
    /// Set `Options::appearance`.
    Appearance,
    /// Set `Options::no_seal`.
    NoSeal,
    /// Use a later release of lzwimg.
    LaterRelease,
    /// Set `Options::accept_loss`.
    AcceptLoss,
    /// Set `Options::reseal`, if the file is right as it is.
    Reseal,
    /// Have another program shrink the frames to `Finding::scale_percent`, and compress its result.
    ScaleDown,
    /// The same, with `Options::strip`.
    ScaleDownAndStrip,
}

/// One thing worth saying about a file. Pages, frames, chunks and rows count from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// Its kind.
    pub code: FindingCode,
    /// One plain sentence. The wording may change between releases.
    pub message: String,
    /// The TIFF page.
    pub page: Option<u64>,
    /// The GIF frame.
    pub frame: Option<u64>,
    /// The strip, tile or archive block.
    pub chunk: Option<u64>,
    /// The byte in the file.
    pub offset: Option<u64>,
    /// The position in the LZW stream, in bits from its start.
    pub bit: Option<u64>,
    /// The pixel row that decoding had reached.
    pub row: Option<u64>,
    /// How many rows it concerns, from `row` on.
    pub rows: Option<u64>,
    /// For `bytes-lost`, how many bytes it concerns, from `offset` on.
    pub bytes: Option<u64>,
    /// What could be done about it.
    pub remedy: Option<Remedy>,
    /// For `reader-limit`, the readers that it concerns.
    pub readers: Vec<TiffReader>,
    /// For `too-large` and `degraded`, the percentage of its width and height at which a GIF should
    /// fit and look good. It is an estimate.
    pub scale_percent: Option<u8>,
    /// For `rows-lost`, how many slices of a stack it concerns.
    pub(crate) slices: Option<u64>,
    /// Set for a warning whose code alone would give the wrong kind of fault.
    pub(crate) stated_fault: Option<FaultKind>,
}

impl Finding {
    /// A finding with no place.
    pub fn new(severity: Severity, code: FindingCode, message: impl Into<String>) -> Self {
        Self {
            severity,
            code,
            message: message.into(),
            page: None,
            frame: None,
            chunk: None,
            offset: None,
            bit: None,
            row: None,
            rows: None,
            bytes: None,
            remedy: None,
            readers: Vec::new(),
            scale_percent: None,
            slices: None,
            stated_fault: None,
        }
    }

    /// Whether it is a quirk or damage. It is neither if it tells of no fault in the picture or its
    /// container, as with a note, a damaged seal, or a job that could not be done.
    pub fn fault(&self) -> Option<FaultKind> {
        let usual = self.code.usual_fault()?;
        match self.severity {
            Severity::Note => None,
            Severity::Warning => Some(self.stated_fault.unwrap_or(usual)),
            Severity::Error => Some(FaultKind::Damage),
        }
    }

    pub(crate) fn is_damage(&self) -> bool {
        self.fault() == Some(FaultKind::Damage)
    }

    pub(crate) fn quirk(self) -> Self {
        self.damage_if(false)
    }

    pub(crate) fn damage(self) -> Self {
        self.damage_if(true)
    }

    /// Makes a warning damage if it `concerns_pixels`, and otherwise a quirk.
    pub(crate) fn damage_if(self, concerns_pixels: bool) -> Self {
        let kind = if concerns_pixels { FaultKind::Damage } else { FaultKind::Quirk };
        Self { stated_fault: Some(kind), ..self }
    }

    pub(crate) fn at(self, offset: u64) -> Self {
        Self { offset: Some(offset), ..self }
    }

    pub(crate) fn with(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }

    pub(crate) fn on_page(self, page: u32) -> Self {
        Self { page: Some(page.into()), ..self }
    }

    pub(crate) fn in_frame(self, frame: u64) -> Self {
        Self { frame: Some(frame), ..self }
    }

    pub(crate) fn in_chunk(self, chunk: usize) -> Self {
        Self { chunk: Some(chunk as u64), ..self }
    }

    pub(crate) fn in_row(self, row: u64) -> Self {
        Self { row: Some(row), ..self }
    }
}

impl FindingCode {
    /// What a warning with this code is, unless it states otherwise.
    fn usual_fault(self) -> Option<FaultKind> {
        match self {
            Self::NoInitialClear
            | Self::MissingEoi
            | Self::DeferredClear
            | Self::BadCodeSize
            | Self::OldStyleLzw
            | Self::MissingTrailer
            | Self::TrailingData
            | Self::UnknownBlock
            | Self::BadBlock
            | Self::IndexOutsidePalette
            | Self::FrameOutsideScreen
            | Self::NoImage
            | Self::TagOutsideFile
            | Self::TagOrder
            | Self::OddOffset
            | Self::MissingLineEnds
            | Self::BadByteCounts
            | Self::BadChunkData => Some(FaultKind::Quirk),
            Self::ExtraPixels
            | Self::TooFewPixels
            | Self::InvalidCode
            | Self::Truncated
            | Self::NoPalette
            | Self::ChunkOutsideFile
            | Self::ZeroedOffsets
            | Self::DirectoryLoop
            | Self::BadDirectoryPointer
            | Self::BadTag
            | Self::BadChecksum
            | Self::BadArchive
            | Self::SealMismatch => Some(FaultKind::Damage),
            _ => None,
        }
    }

    pub(crate) fn note(self, message: impl Into<String>) -> Finding {
        Finding::new(Severity::Note, self, message)
    }

    pub(crate) fn warning(self, message: impl Into<String>) -> Finding {
        Finding::new(Severity::Warning, self, message)
    }

    pub(crate) fn error(self, message: impl Into<String>) -> Finding {
        Finding::new(Severity::Error, self, message)
    }
}

/// The place, then the message: `frame 2, byte 811, bit 90, row 0: …`.
impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let places = [
            ("page", self.page),
            ("frame", self.frame),
            ("chunk", self.chunk),
            ("byte", self.offset),
            ("bit", self.bit),
            ("row", self.row),
        ];
        let known: Vec<_> = places
            .iter()
            .filter_map(|(name, value)| Some(format!("{name} {}", (*value)?)))
            .collect();
        if !known.is_empty() {
            write!(out, "{}: ", known.join(", "))?;
        }
        out.write_str(&self.message)
    }
}

/// Findings in order, with a cap for each kind so that memory stays bounded.
#[derive(Default)]
pub(crate) struct Findings {
    listed: Vec<Finding>,
    counts: HashMap<(FindingCode, Severity), usize>,
}

impl Findings {
    const MOST_OF_A_KIND: usize = 10_000;

    pub fn push(&mut self, finding: Finding) {
        let count = self.counts.entry((finding.code, finding.severity)).or_default();
        *count += 1;
        if *count <= Self::MOST_OF_A_KIND {
            self.listed.push(finding);
        }
    }

    pub fn into_vec(mut self) -> Vec<Finding> {
        let left_out: usize =
            self.counts.values().map(|count| count.saturating_sub(Self::MOST_OF_A_KIND)).sum();
        if left_out > 0 {
            self.listed.push(FindingCode::MoreFindings.note(format!(
                "{} of the kinds above {} not listed",
                counted(left_out, "more finding"),
                agreeing(left_out, "is", "are")
            )));
        }
        self.listed
    }
}

impl Extend<Finding> for Findings {
    fn extend<I: IntoIterator<Item = Finding>>(&mut self, findings: I) {
        findings.into_iter().for_each(|finding| self.push(finding));
    }
}

#[test]
fn findings_past_the_cap_are_counted() {
    let mut findings = Findings::default();
    findings.extend(vec![FindingCode::MissingEoi.warning(""); Findings::MOST_OF_A_KIND + 3]);
    let last = findings.into_vec().pop().unwrap();
    assert_eq!((last.code, &last.message[..6]), (FindingCode::MoreFindings, "3 more"));
}
