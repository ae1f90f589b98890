//! What a GIF's blocks tell without any pixel being decoded.

use std::collections::BTreeSet;

use super::blocks::{self, Block, Blocks};
use super::extension::{Purpose, disposal};
use super::frame::Frame;
use crate::model::error::{Error, Result, fail};
use crate::model::finding::FindingCode;
use crate::model::report::{Dimensions, Report, Status};
use crate::model::wording::{agreeing, counted};
use crate::raster::area::Area;
use crate::runtime::limits::most_composed_pixels;
use crate::runtime::source::{Extent, Source};

pub(crate) const AFTER_TRAILER: &str = "data after the trailer";

#[derive(Default)]
pub(crate) struct Outline {
    /// The screen as the header gives it.
    pub screen: Area,
    pub dimensions: Dimensions,
    pub aspect_ratio: u8,
    pub(crate) first: Option<Frame>,
    /// Whether any frame has a delay.
    pub is_timed: bool,
    /// How often it repeats, if it says so; 0 is for ever. Browsers obey the last such block.
    pub loops: Option<u16>,
    /// Whether the first image fills the screen, and nothing is ever cleared away again.
    pub surely_opaque: bool,
    /// The number of frames after the first that draw the whole screen afresh.
    pub whole_frames: u64,
    /// Names a feature of the file that readers show in different ways.
    pub dispute: Option<&'static str>,
    /// Names such a feature that `Options::strip` would remove.
    pub dispute_unless_stripped: Option<&'static str>,
    /// The bytes that stripping drops.
    pub strippable_bytes: u64,
    /// The bytes of the extensions that stripping leaves, such as a colour profile. Those that control
    /// a frame are not counted.
    pub lasting_bytes: u64,
    /// Why the file must stay byte for byte, if it must.
    pub untouchable: Option<&'static str>,
    pub(crate) extensions: BTreeSet<Purpose>,
    pub has_data_after_trailer: bool,
    pub has_stray_bytes: bool,
    /// Whether a frame waits for the user, which no browser does.
    pub waits_for_input: bool,
    /// Whether a restored picture may show through a frame. Restoring the empty screen after the
    /// first frame does not count, since it troubles no reader.
    pub shows_restoration: bool,
    /// The area of the latest frame, if that is to be restored.
    restored: Option<Area>,
    follows_undefined_disposal: bool,
    has_waiting_control: bool,
    /// The pixels in the largest frame.
    pub largest_frame: u64,
    /// The smallest area that holds all frames.
    pub drawn: Area,
    damage: Option<Error>,
}

/// Returns the first of the `causes` that holds.
pub(crate) fn first_cause<const N: usize>(
    causes: [(bool, &'static str); N],
) -> Option<&'static str> {
    causes.into_iter().find_map(|(holds, cause)| holds.then_some(cause))
}

impl Outline {
    pub fn read(source: Source) -> Result<Self> {
        let outline = Self::read_up_to_damage(source)?;
        match outline.damage {
            Some(error) => Err(error),
            None => Ok(outline),
        }
    }

    pub fn read_up_to_damage(source: Source) -> Result<Self> {
        let mut blocks = Blocks::open(source)?;

        let mut outline = Self {
            screen: blocks.screen(),
            aspect_ratio: source.read(Extent::new(12, 1))?[0],
            ..Self::default()
        };
        for block in blocks.by_ref() {
            match block {
                Ok(Block::Image(frame)) => outline.add_frame(frame),
                Ok(Block::Extension(extension)) => {
                    let purpose = extension.purpose(source)?;
                    if matches!(purpose, Purpose::Control | Purpose::Loop(_)) {
                        outline.dispute = outline.dispute.or(extension.flaw(source, purpose)?);
                    }
                    outline.add_extension(purpose);
                    if purpose.is_stripped() {
                        outline.strippable_bytes += extension.block().len;
                    } else if purpose != Purpose::Control {
                        outline.lasting_bytes += extension.block().len;
                    }
                }
                Ok(Block::Stray(bytes)) => {
                    outline.has_stray_bytes = true;
                    outline.strippable_bytes += bytes.len;
                }
                Ok(Block::Trailer(after)) => {
                    outline.has_data_after_trailer = after.len > 0;
                    outline.strippable_bytes += after.len;
                }
                Err(cut) if cut.code() == FindingCode::Truncated => outline.damage = Some(cut),
                Err(error) => return Err(error),
            }
        }
        Ok(Self { dimensions: blocks.dimensions, untouchable: blocks.untouchable, ..outline })
    }

    fn add_frame(&mut self, frame: Frame) {
        let control = frame.control;
        self.has_waiting_control = false;
        let covers = frame.area().intersection(self.screen) == self.screen;
        let fills = covers && control.transparent.is_none();
        if let Some(restored) = self.restored.take() {
            let is_covered = frame.area().intersection(restored) == restored;
            self.shows_restoration |= !is_covered || control.transparent.is_some();
        }
        if self.first.is_some() && control.disposal == disposal::PREVIOUS {
            self.restored = Some(frame.area());
        }
        if self.first.is_none() {
            self.first = Some(frame);
            self.surely_opaque = fills;
        } else if fills || covers && control.disposal == disposal::BACKGROUND {
            self.whole_frames += 1;
        }
        self.surely_opaque &= control.disposal < disposal::BACKGROUND;
        self.largest_frame = self.largest_frame.max(frame.pixels());
        self.drawn = self.drawn.union(frame.area());
        self.is_timed |= control.delay > 0;
        self.waits_for_input |= control.waits_for_input;
        let strippable = [
            (control.waits_for_input, "a frame waits for the user's input"),
            (self.has_stray_bytes, "some readers stop at the stray bytes before a frame"),
        ];
        self.dispute_unless_stripped = self.dispute_unless_stripped.or(first_cause(strippable));
        // An undefined disposal does no harm if the next frame covers the whole screen, and does not
        // bring back what it covered.
        let hides_all = fills && control.disposal < disposal::PREVIOUS;
        let shows_undefined = self.follows_undefined_disposal && !hides_all;
        self.follows_undefined_disposal = control.disposal > disposal::PREVIOUS;
        let disputes = [
            (shows_undefined, "a frame has an undefined disposal"),
            (frame.pixels() == 0, "a frame has no pixels"),
            (frame.area().union(self.screen) != self.screen, "a frame reaches outside the screen"),
        ];
        self.dispute = self.dispute.or(first_cause(disputes));
    }

    fn add_extension(&mut self, purpose: Purpose) {
        match purpose {
            Purpose::Control => {
                if self.has_waiting_control {
                    self.dispute = self.dispute.or(Some("a frame has two graphic controls"));
                }
                self.has_waiting_control = true;
                return;
            }
            Purpose::PlainText => self.dispute = Some("it has a plain text block"),
            Purpose::Loop(count) => self.loops = count.or(self.loops),
            _ => {}
        }
        self.extensions.insert(purpose.kind());
    }

    pub fn report(&self, status: Status) -> Report {
        blocks::report(self.dimensions, status)
    }

    /// The screen, grown as browsers do to hold the first frame.
    pub fn canvas(&self) -> Area {
        let first = self.first.map_or(Area::default(), |frame| frame.area());
        Area::new(0, 0, self.screen.right.max(first.right), self.screen.bottom.max(first.bottom))
    }

    /// Fails if so many whole `pictures` are out of all proportion to the file.
    pub fn check_composable(&self, source: Source, pictures: u64) -> Result<()> {
        let canvas = self.canvas();
        let most = most_composed_pixels(source.len());
        if (canvas.pixels() as u64).saturating_mul(pictures.max(1)) > most {
            let (width, height) = (canvas.width(), canvas.height());
            fail!(
                LimitExceeded,
                "{} of {width} x {height} {} more than the {most} pixels that are composed for a file of this size",
                counted(pictures, "picture"),
                agreeing(pictures, "is", "are")
            );
        }
        Ok(())
    }

    pub fn has_plain_text(&self) -> bool {
        self.extensions.contains(&Purpose::PlainText)
    }

    /// Names the metadata that is lost when only the pictures are kept. With `plays_alike`, the output
    /// keeps the timing, looping and aspect ratio.
    pub fn metadata_names(&self, plays_alike: bool) -> Vec<String> {
        let timing = self.is_timed.then_some(Purpose::Control);
        let purposes = self.extensions.iter().copied().chain(timing);
        let lost = purposes.filter(|purpose| {
            !plays_alike || !matches!(purpose, Purpose::Control | Purpose::Loop(_))
        });
        let others = [
            (self.aspect_ratio != 0 && !plays_alike, "the aspect ratio"),
            (
                self.drawn.union(self.canvas()) != self.canvas(),
                "the parts of frames outside the screen",
            ),
            (self.has_data_after_trailer, AFTER_TRAILER),
        ];
        let others = others.into_iter().filter_map(|(holds, name)| holds.then_some(name));
        lost.map(Purpose::name).chain(others).map(String::from).collect()
    }
}
