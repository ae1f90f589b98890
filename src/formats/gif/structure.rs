//! The faults of a GIF outside its frames' data: the header, the extensions and the index fields.

use std::collections::BTreeSet;

use super::read::blocks::{BACKGROUND_OFFSET, Block, Blocks, VERSION_OFFSET};
use super::read::extension::{CONTROL_LEN, Extension, Purpose, TEXT_COLOURS};
use super::read::frame::Frame;
use super::read::landmarks::missing_terminator;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Findings};
use crate::model::wording::{agreeing, counted};
use crate::raster::area::Area;
use crate::runtime::source::{Extent, Source};

/// Checks the blocks between the frames, one after another.
pub(super) struct Structure<'a> {
    source: Source<'a>,
    screen: Area,
    global_colours: usize,
    /// The size of the palette of the last frame so far.
    last_colours: usize,
    /// The offset of the graphic control that waits for its frame.
    control: Option<u64>,
    /// The extensions so far of which a file should have only one.
    singles: BTreeSet<Purpose>,
    findings: Findings,
    /// What is wrong with the end of the file, should no further block come.
    ending: Option<Finding>,
}

/// Reports a block that runs into the one at `offset`.
pub(super) fn unterminated(offset: u64) -> Finding {
    let message = "a block lacks its terminator, so readers miss the blocks and frames behind it";
    FindingCode::BadBlock.warning(message).at(offset)
}

fn trailing_data(after_trailer: Extent) -> Option<Finding> {
    let Extent { offset, len } = after_trailer;
    if len == 0 {
        return None;
    }
    let message =
        format!("{} {} the trailer", counted(len, "byte"), agreeing(len, "follows", "follow"));
    Some(FindingCode::TrailingData.warning(message).at(offset))
}

impl<'a> Structure<'a> {
    pub fn new(blocks: &Blocks<'a>) -> Self {
        let no_trailer = FindingCode::MissingTrailer.warning("the file ends without a trailer");
        Self {
            source: blocks.source,
            screen: blocks.screen(),
            global_colours: blocks.palette.len as usize / 3,
            last_colours: 0,
            control: None,
            singles: BTreeSet::new(),
            findings: Findings::default(),
            ending: Some(no_trailer.at(blocks.source.len())),
        }
    }

    /// Checks the `blocks` up to the next frame, and returns that frame.
    pub fn next_frame(&mut self, blocks: &mut Blocks) -> Option<Result<Frame>> {
        for block in blocks {
            match block.and_then(|block| self.add(block)) {
                Ok(Some(frame)) => return Some(Ok(frame)),
                Ok(None) => {}
                Err(cut) if cut.code() == FindingCode::Truncated => {
                    self.ending = Some(cut.into_finding())
                }
                Err(error) => return Some(Err(error)),
            }
        }
        None
    }

    /// Returns the frame, if `block` is one.
    fn add(&mut self, block: Block) -> Result<Option<Frame>> {
        match block {
            Block::Image(frame) => {
                self.control = None;
                self.last_colours = frame.colours();
                if !frame.complete {
                    // The check of the frame itself reports that the file is cut short.
                    self.ending = None;
                }
                return Ok(Some(frame));
            }
            Block::Extension(extension) => self.add_extension(extension)?,
            Block::Stray(bytes) => {
                let message = format!(
                    "{} {} no block; some readers stop there",
                    counted(bytes.len, "stray byte"),
                    agreeing(bytes.len, "starts", "start")
                );
                // Fewer bytes than a graphic control has cannot have been a block that matters.
                let finding = FindingCode::UnknownBlock.warning(message).at(bytes.offset);
                self.findings.push(finding.damage_if(bytes.len >= CONTROL_LEN as u64));
            }
            Block::Trailer(after) => {
                if let Some(offset) = self.control {
                    self.bad_block(offset, "no frame follows a graphic control");
                }
                self.ending = trailing_data(after);
            }
        }
        Ok(None)
    }

    fn add_extension(&mut self, extension: Extension) -> Result<()> {
        let offset = extension.block().offset;
        let purpose = extension.purpose(self.source)?;
        let flaw = extension.flaw(self.source, purpose)?;
        // Nearly every frame has a sound control, which is not worth another read.
        let may_be_open = purpose != Purpose::Control || flaw.is_some();
        if may_be_open
            && let Some(next) = missing_terminator(self.source, self.screen, extension.data.offset)?
        {
            self.findings.push(unterminated(next));
        } else if let Some(flaw) = flaw {
            self.bad_block(offset, format!("{flaw}; some readers stop there"));
        } else if purpose == Purpose::PlainText {
            self.check_text_colours(offset)?;
        }
        match purpose {
            Purpose::PlainText => self.control = None,
            Purpose::Control if self.control.replace(offset).is_some() => {
                let message =
                    "a frame has two graphic controls, and readers disagree on which counts";
                self.bad_block(offset, message);
            }
            Purpose::Loop(Some(_)) if !self.singles.insert(purpose.kind()) => {
                self.bad_block(offset, "the loop count is given more than once");
            }
            // ImageMagick repeats these for each frame, and no reader minds.
            Purpose::Xmp | Purpose::Profile if !self.singles.insert(purpose) => {
                let message = format!("{} is given more than once", purpose.name());
                self.findings.push(FindingCode::BadBlock.note(message).at(offset));
            }
            _ => {}
        }
        Ok(())
    }

    fn check_text_colours(&mut self, block: u64) -> Result<()> {
        let field = Extent::new(block + TEXT_COLOURS.start as u64, TEXT_COLOURS.len() as u64);
        let index = self.source.read(field)?.into_iter().max().unwrap_or(0);
        let colours = self.global_colours;
        if usize::from(index) >= colours {
            let message = format!(
                "plain text has index {index}, but the global palette has {colours} colours"
            );
            self.findings.push(FindingCode::IndexOutsidePalette.warning(message).at(field.offset));
        }
        Ok(())
    }

    fn bad_block(&mut self, offset: u64, message: impl Into<String>) {
        self.findings.push(FindingCode::BadBlock.warning(message).at(offset));
    }

    /// Returns all findings. The header is checked only now, because giflib looks its background
    /// index up in the last frame's palette.
    pub fn finish(mut self) -> Result<Vec<Finding>> {
        let header = self.source.read(Extent::new(0, BACKGROUND_OFFSET + 1))?;
        if !header.starts_with(b"GIF87a") && !header.starts_with(b"GIF89a") {
            self.bad_block(
                VERSION_OFFSET,
                "the version is not 87a or 89a, which browsers insist on",
            );
        }
        let index = header[BACKGROUND_OFFSET as usize];
        let palettes = [(self.global_colours, "global"), (self.last_colours, "last frame's")];
        let too_small = palettes.iter().find(|(colours, _)| (1..=index.into()).contains(colours));
        if let Some((colours, which)) = too_small {
            let message = format!(
                "the background has index {index}, but the {which} palette has {colours} colours"
            );
            let finding = FindingCode::IndexOutsidePalette.warning(message);
            self.findings.push(finding.at(BACKGROUND_OFFSET));
        }
        let mut findings = self.findings.into_vec();
        findings.extend(self.ending);
        Ok(findings)
    }
}
