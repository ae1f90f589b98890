//! What the fuzz targets share.

use lzwimg::{FindingCode, Input, Options, Output, Report, Target};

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

/// Converts to a format that the length picks. What was written must be readable.
pub fn convert_and_read_back(bytes: &[u8]) {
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
