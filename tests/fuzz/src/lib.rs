//! What the fuzz targets share.

use lzwimg::lzw::Effort;
use lzwimg::{FindingCode, Format, Input, Options, Output, Report, Target};

/// Verifies `input`, and returns the report unless the picture is too large to fuzz quickly.
pub fn verify_small(input: &Input) -> Option<Report> {
    let report = lzwimg::verify(input, &Options::default());
    let is_small = report.dimensions.is_none_or(|size| {
        let screen = u64::from(size.width) * u64::from(size.height);
        size.raster_bytes.max(screen.saturating_mul(size.frames.max(1))) <= 1 << 20
    });
    is_small.then_some(report)
}

/// Everything that only reads a file.
pub fn read_every_way(bytes: &[u8]) {
    let (input, options) = (Input::from_bytes(bytes), Options::default());
    if verify_small(&input).is_some() {
        let _ = lzwimg::streams(&input, |_| true);
        let _ = lzwimg::preview(&input, &options);
        let _ = lzwimg::convert(&input, Target::Pam, Output::Memory(&mut Vec::new()), &options);
    }
}

/// The pixels of a picture that a few bytes can make large: a BMP of runs, a PNG, or a GIF whose
/// first frame grows the canvas. Under the sanitizer, millions of them look like a hang.
fn stated_pixels(bytes: &[u8]) -> Option<u64> {
    let four = |at: usize| bytes.get(at..)?.first_chunk::<4>().copied();
    let side = |at| Some(u64::from(i32::from_le_bytes(four(at)?).unsigned_abs()));
    let two = |at: usize| Some(u64::from(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?)));
    match Format::detect(bytes)? {
        Format::Bmp if side(14)? >= 40 => Some(side(18)? * side(22)?),
        Format::Png => Some(
            [four(16)?, four(20)?].map(|side| u64::from(u32::from_be_bytes(side))).iter().product(),
        ),
        Format::Gif => {
            let report = lzwimg::verify(&Input::from_bytes(bytes), &Options::default());
            let outside = report
                .findings
                .iter()
                .find(|found| found.code == FindingCode::FrameOutsideScreen)?;
            let at = outside.offset.filter(|_| outside.frame == Some(0))? as usize;
            let width = two(6)?.max(two(at + 1)? + two(at + 5)?);
            let height = two(8)?.max(two(at + 3)? + two(at + 7)?);
            Some(width * height * report.dimensions?.frames)
        }
        _ => None,
    }
}

/// Converts to a format that the length picks. What was written must be readable.
pub fn convert_and_read_back(bytes: &[u8]) {
    if stated_pixels(bytes) > Some(1 << 20) {
        return;
    }
    let targets = [Target::Tiff, Target::Gif, Target::Png, Target::Bmp, Target::Pnm, Target::Pam];
    let options = Options::default();
    let mut output = Vec::new();
    let target = targets[bytes.len() % targets.len()];
    match lzwimg::convert(&Input::from_bytes(bytes), target, Output::Memory(&mut output), &options)
    {
        Err(error) => assert_ne!(error.code(), FindingCode::SelfCheckFailed, "{error}"),
        Ok(_) => {
            let written = Input::from_bytes(output);
            lzwimg::convert(&written, Target::Pam, Output::Memory(&mut Vec::new()), &options)
                .unwrap();
        }
    }
}

/// Options at an effort that the length picks, so that the planner gets its turn.
pub fn options_for(bytes: &[u8]) -> Options {
    let mut options = Options::default();
    options.effort = [Effort::Fast, Effort::Default, Effort::Max][bytes.len() % 3];
    options
}
