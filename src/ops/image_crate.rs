//! What the `image` crate sees in a file. Nothing else in the library uses that crate.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::BufReader;
use std::panic::{AssertUnwindSafe, catch_unwind};

use image::codecs::gif::GifDecoder;
use image::{AnimationDecoder, ImageDecoder, ImageFormat, ImageReader, ImageResult, Limits};

use crate::report::Format;
use crate::runtime::source::Source;

/// A digest of the pixels that the crate sees, or why it sees none.
pub(super) fn digest(format: Format, source: Source) -> Result<u64, String> {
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
    catch_unwind(AssertUnwindSafe(decode))
        .map_err(|_| "crashes on the file")?
        .map_err(|error| format!("cannot read the file ({error})"))?;
    Ok(hasher.finish())
}
