//! What a GIF's blocks tell without any pixel being decoded.

use std::collections::BTreeSet;

use super::blocks::{self, Block, Blocks};
use super::extension::Purpose;
use super::frame::{Frame, disposal};
use crate::error::Result;
use crate::raster::area::Area;
use crate::report::{Dimensions, Report, Status};
use crate::runtime::source::{Extent, Source};

pub(crate) const AFTER_TRAILER: &str = "data after the trailer";

#[derive(Default)]
pub(crate) struct Outline {
    /// As the header gives it.
    pub screen: Area,
    pub dimensions: Dimensions,
    pub is_87a: bool,
    pub aspect_ratio: u8,
    pub(crate) first: Option<Frame>,
    pub is_timed: bool,
    /// How often it repeats, if it says so; 0 is for ever.
    pub loops: Option<u16>,
    /// Whether the first image fills the screen, and nothing is ever cleared away again.
    pub surely_opaque: bool,
    /// The images after the first that draw the whole screen afresh.
    pub whole_frames: u64,
    /// Something in it that readers show in different ways.
    pub dispute: Option<&'static str>,
    pub untouchable: Option<&'static str>,
    pub(crate) extensions: BTreeSet<Purpose>,
    pub has_data_after_trailer: bool,
    has_stray_bytes: bool,
}

impl Outline {
    pub fn read(source: Source) -> Result<Self> {
        let mut blocks = Blocks::open(source)?;
        let mut outline = Self {
            screen: Area::new(
                0,
                0,
                blocks.dimensions.width as usize,
                blocks.dimensions.height as usize,
            ),
            is_87a: blocks.is_87a,
            aspect_ratio: source.read(Extent::new(12, 1))?[0],
            ..Self::default()
        };
        for block in blocks.by_ref() {
            match block? {
                Block::Image(frame) => outline.add_frame(frame),
                Block::Extension { label, data } => {
                    outline.add_extension(Purpose::of(source, label, data)?)
                }
                Block::Stray(_) => outline.has_stray_bytes = true,
                Block::Trailer(after) => outline.has_data_after_trailer = after.len > 0,
            }
        }
        Ok(Self { dimensions: blocks.dimensions, untouchable: blocks.untouchable, ..outline })
    }

    fn add_frame(&mut self, frame: Frame) {
        let control = frame.control;
        let covers = frame.area().intersection(self.screen) == self.screen;
        let fills = covers && control.transparent.is_none();
        if self.first.is_none() {
            self.first = Some(frame);
            self.surely_opaque = fills;
        } else if fills || covers && control.disposal == disposal::BACKGROUND {
            self.whole_frames += 1;
        }
        self.surely_opaque &= control.disposal < disposal::BACKGROUND;
        self.is_timed |= control.delay > 0;
        let disputes = [
            (control.waits_for_input, "a frame waits for the user's input"),
            (control.disposal > disposal::PREVIOUS, "a frame has an undefined disposal"),
            (self.has_stray_bytes, "some readers stop at the stray bytes before a frame"),
            (frame.pixels() == 0, "a frame has no pixels"),
            (frame.area().union(self.screen) != self.screen, "a frame reaches outside the screen"),
        ];
        self.dispute =
            self.dispute.or(disputes.into_iter().find_map(|(holds, cause)| holds.then_some(cause)));
    }

    fn add_extension(&mut self, purpose: Purpose) {
        match purpose {
            Purpose::Control => return,
            Purpose::PlainText => self.dispute = Some("it has a plain text block"),
            Purpose::Loop(count) => self.loops = self.loops.or(count),
            _ => {}
        }
        self.extensions.insert(if matches!(purpose, Purpose::Loop(_)) {
            Purpose::Loop(None)
        } else {
            purpose
        });
    }

    pub fn report(&self, status: Status) -> Report {
        blocks::report(self.dimensions, status)
    }

    pub fn has_plain_text(&self) -> bool {
        self.extensions.contains(&Purpose::PlainText)
    }

    /// What the file holds besides pixels.
    pub fn metadata_names(&self) -> Vec<String> {
        let timing = self.is_timed.then_some(Purpose::Control);
        let names = self.extensions.iter().copied().chain(timing).map(Purpose::name);
        names
            .chain(self.has_data_after_trailer.then_some(AFTER_TRAILER))
            .map(String::from)
            .collect()
    }
}
