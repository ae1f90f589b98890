//! The `image` crate's second opinion. Nothing else in the library uses that crate.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::BufReader;
use std::panic::{AssertUnwindSafe, catch_unwind};

use image::codecs::gif::GifDecoder;
use image::{AnimationDecoder, ImageDecoder, ImageFormat, ImageReader, ImageResult, Limits};

use crate::error::{Result, fail};
use crate::finding::{Finding, FindingCode};
use crate::formats::tiff;
use crate::report::Format;
use crate::runtime::source::Source;

/// A digest of the pixels that the crate sees, or why it sees none.
fn digest(format: Format, source: Source) -> Result<u64, String> {
    let reader = BufReader::new(source.reader(source.whole()));
    let mut hasher = DefaultHasher::new();
    let decode = || -> ImageResult<()> {
        if format == Format::Gif {
            let mut decoder = GifDecoder::new(reader)?;
            decoder.set_limits(Limits::default())?;
            return decoder
                .into_frames()
                .try_for_each(|frame| frame.map(|frame| frame.buffer().hash(&mut hasher)));
        }
        let image = ImageReader::with_format(reader, ImageFormat::Tiff).decode()?;
        (image.width(), image.color(), image.as_bytes()).hash(&mut hasher);
        Ok(())
    };
    if !matches!(format, Format::Gif | Format::Tiff) {
        return Err("is asked about TIFF and GIF only".into());
    }
    if let Some(feature) = tiff::misleading_feature(source) {
        return Err(format!("misreads {feature}"));
    }
    catch_unwind(AssertUnwindSafe(decode))
        .map_err(|_| "crashes on the file")?
        .map_err(|error| format!("cannot read the file ({error})"))?;
    Ok(hasher.finish())
}

fn extent(format: Format) -> &'static str {
    if format == Format::Gif { "every frame" } else { "the first page, which is all that it reads" }
}

fn not_checked(reason: String) -> Finding {
    FindingCode::NotCrossChecked.note(format!("not cross-checked: the image crate {reason}"))
}

/// Whether the crate reads a file at all.
pub(super) fn opinion(format: Format, source: Source) -> Finding {
    digest(format, source).map_or_else(not_checked, |_| {
        FindingCode::CrossChecked.note(format!("the image crate decodes {}", extent(format)))
    })
}

/// Fails if the crate reads `input` but does not see the same pixels in `output`.
pub(super) fn compare(format: Format, output: Source, input: Source) -> Result<Finding> {
    match digest(format, input).map(|before| digest(format, output).map(|after| after == before)) {
        Err(reason) => Ok(not_checked(reason)),
        Ok(Err(reason)) if tiff::misleading_feature(output).is_some() => Ok(not_checked(reason)),
        Ok(Ok(true)) => Ok(FindingCode::CrossChecked.note(format!(
            "cross-checked: the image crate sees the same pixels in {}",
            extent(format)
        ))),
        Ok(Ok(false)) => fail!(
            CrossCheckFailed,
            "the image crate sees other pixels in the output than in the input"
        ),
        Ok(Err(reason)) => {
            fail!(
                CrossCheckFailed,
                "the image crate reads the input, but on the output it {reason}"
            )
        }
    }
}
