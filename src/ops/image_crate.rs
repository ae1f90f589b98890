//! What the `image` crate sees in a file. Nothing else in the library uses that crate.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::BufReader;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use image::codecs::gif::GifDecoder;
use image::{AnimationDecoder, ImageDecoder, ImageFormat, ImageReader, ImageResult, Limits};

use crate::model::report::Format;
use crate::runtime::source::Source;

/// A digest of the pixels that the crate sees, or why it sees none.
pub(super) fn digest(format: Format, source: Source) -> Result<u64, String> {
    let reader = BufReader::new(source.reader(source.whole()));
    let mut hasher = DefaultHasher::new();
    let decode = || -> ImageResult<()> {
        if format == Format::Gif {
            let mut decoder = GifDecoder::new(reader)?;
            decoder.set_limits(Limits::default())?;
            return hash_timeline(decoder.into_frames(), &mut hasher);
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

/// Hashes each picture with the time at which it comes, so that joining equal frames changes nothing.
fn hash_timeline(frames: image::Frames, hasher: &mut DefaultHasher) -> ImageResult<()> {
    let mut time = Duration::ZERO;
    let mut shown = Vec::new();
    for frame in frames {
        let frame = frame?;
        let delay = Duration::from(frame.delay());
        let mut pixels = frame.into_buffer().into_raw();
        for pixel in pixels.chunks_exact_mut(4).filter(|pixel| pixel[3] == 0) {
            pixel.fill(0);
        }
        if pixels != shown {
            (time, &pixels).hash(hasher);
            shown = pixels;
        }
        time += delay;
    }
    time.hash(hasher);
    Ok(())
}
