//! Pixels in one plain form, on their way between formats.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::model::error::{Result, fail};
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::memory;

/// Rows of interleaved samples: grey or red, green and blue, then perhaps straight alpha.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Picture {
    pub width: u32,
    pub height: u32,
    /// The number of samples in a pixel, from 1 to 4.
    pub channels: usize,
    /// The value of white, and of full opacity.
    pub max_value: u16,
    pub samples: Vec<u16>,
    /// In an animation: the hundredths of a second for which it is shown.
    pub delay: Option<u16>,
}

impl Picture {
    /// A black or transparent picture, if it is within the limits.
    pub fn blank(width: u32, height: u32, channels: usize, max_value: u16) -> Result<Self> {
        let count = Self::count_samples(width, height, channels)?;
        Ok(Self { width, height, channels, max_value, samples: memory::zeros(count)?, delay: None })
    }

    pub fn count_samples(width: u32, height: u32, channels: usize) -> Result<usize> {
        let count = (u64::from(width) * u64::from(height)).saturating_mul(channels as u64);
        if count == 0 {
            fail!(NoImage, "a picture of {width} x {height} pixels has nothing to convert");
        }
        if count > MAX_IN_MEMORY {
            fail!(
                LimitExceeded,
                "a picture of {width} x {height} pixels has more than the {MAX_IN_MEMORY} samples that can be converted"
            );
        }
        Ok(count as usize)
    }

    pub fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    /// Each pixel as red, green, blue and alpha.
    pub fn rgba(&self) -> impl Iterator<Item = [u16; 4]> {
        self.samples.chunks_exact(self.channels).map(|pixel| match *pixel {
            [grey] => [grey, grey, grey, self.max_value],
            [grey, alpha] => [grey, grey, grey, alpha],
            [red, green, blue] => [red, green, blue, self.max_value],
            _ => [pixel[0], pixel[1], pixel[2], pixel[3]],
        })
    }

    pub fn is_opaque(&self) -> bool {
        !self.has_alpha() || self.rgba().all(|pixel| pixel[3] == self.max_value)
    }

    pub fn is_grey(&self) -> bool {
        self.channels < 3 || self.rgba().all(|[red, green, blue, _]| red == green && green == blue)
    }

    /// The same pixels with another number of channels. The caller makes sure that they fit.
    pub fn with_channels(&self, channels: usize) -> Result<Cow<'_, Self>> {
        if channels == self.channels {
            return Ok(Cow::Borrowed(self));
        }
        let places: &[usize] = [&[0][..], &[0, 3], &[0, 1, 2], &[0, 1, 2, 3]][channels - 1];
        let mut other = Self::blank(self.width, self.height, channels, self.max_value)?;
        for (samples, pixel) in other.samples.chunks_exact_mut(channels).zip(self.rgba()) {
            samples.iter_mut().zip(places).for_each(|(sample, &place)| *sample = pixel[place]);
        }
        Ok(Cow::Owned(Self { delay: self.delay, ..other }))
    }

    /// The same pixels on the first of the scales with these `whites` that holds them exactly.
    pub fn on_exact_scale(&self, whites: &[u16]) -> Result<Option<Cow<'_, Self>>> {
        if whites.contains(&self.max_value) {
            return Ok(Some(Cow::Borrowed(self)));
        }
        let fits = |&&white: &&u16| {
            self.samples.iter().all(|&value| self.rescaled(value, white).is_some())
        };
        let Some(&white) = whites.iter().find(fits) else { return Ok(None) };
        let mut other = Self::blank(self.width, self.height, self.channels, white)?;
        for (new, &old) in other.samples.iter_mut().zip(&self.samples) {
            *new = self.rescaled(old, white).unwrap_or(old);
        }
        Ok(Some(Cow::Owned(other)))
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, u16> {
        self.samples.chunks_exact(self.width as usize * self.channels)
    }

    /// The rows packed as `pack_row` does, with the bits that `max_value` has.
    pub fn packed(&self) -> Result<Vec<u8>> {
        let bits = self.max_value.count_ones();
        let row_bytes = (self.width as usize * self.channels * bits as usize).div_ceil(8);
        let mut bytes = memory::with_room(row_bytes * self.height as usize)?;
        self.rows().for_each(|row| pack_row(row.iter().copied(), bits, &mut bytes));
        Ok(bytes)
    }

    /// Its colours, and a picture of their indices; `None` if there are more than 256.
    pub fn indexed(&self) -> Result<Option<(Vec<[u16; 4]>, Self)>> {
        let mut colours = Vec::new();
        let mut known = HashMap::new();
        let mut previous = None;
        let mut indices = Self::blank(self.width, self.height, 1, 255)?;
        for (index, pixel) in indices.samples.iter_mut().zip(self.rgba()) {
            *index = match previous {
                Some((colour, index)) if colour == pixel => index,
                _ => *known.entry(pixel).or_insert_with(|| {
                    colours.push(pixel);
                    colours.len() as u16 - 1
                }),
            };
            if colours.len() > 256 {
                return Ok(None);
            }
            previous = Some((pixel, *index));
        }
        Ok(Some((colours, indices)))
    }

    /// Turns and mirrors it as it is meant to be seen. `orientation` is the number that TIFF and EXIF use.
    pub fn upright(self, orientation: u64) -> Result<Self> {
        if !(2..=8).contains(&orientation) {
            return Ok(self);
        }
        let transposed = orientation > 4;
        let mirror_x = matches!(orientation, 2 | 3 | 6 | 7);
        let mirror_y = matches!(orientation, 3 | 4 | 7 | 8);
        let (width, height) =
            if transposed { (self.height, self.width) } else { (self.width, self.height) };
        let mut turned = Self::blank(width, height, self.channels, self.max_value)?;
        for (y, row) in (0..).zip(self.rows()) {
            for (x, pixel) in (0..).zip(row.chunks_exact(self.channels)) {
                let (x, y): (u32, u32) = if transposed { (y, x) } else { (x, y) };
                let x = if mirror_x { width - 1 - x } else { x };
                let y = if mirror_y { height - 1 - y } else { y };
                let place = (y as usize * width as usize + x as usize) * self.channels;
                turned.samples[place..place + self.channels].copy_from_slice(pixel);
            }
        }
        Ok(turned)
    }

    /// `value` on a scale whose white is `max_value`, if it is exactly a value of that scale.
    pub fn rescaled(&self, value: u16, max_value: u16) -> Option<u16> {
        let scaled = u32::from(value) * u32::from(max_value);
        let white = u32::from(self.max_value);
        if scaled.is_multiple_of(white) { Some((scaled / white) as u16) } else { None }
    }
}

/// What a file held that its pictures do not carry over.
#[derive(Default)]
pub(crate) struct Leftovers {
    /// The names of the metadata, and of other bytes that belong to no picture.
    pub metadata: Vec<String>,
    /// Says how the values of pixels were rounded, if they were.
    pub rounding: Option<String>,
}

/// Appends samples of `bits` bits, most significant bit first, and pads the last byte.
pub(crate) fn pack_row(samples: impl Iterator<Item = u16>, bits: u32, out: &mut Vec<u8>) {
    let mut pending = 0u32;
    let mut count = 0;
    for sample in samples {
        pending = pending << bits | u32::from(sample);
        count += bits;
        while count >= 8 {
            count -= 8;
            out.push((pending >> count) as u8);
        }
    }
    if count > 0 {
        out.push((pending << (8 - count)) as u8);
    }
}

/// Sample number `index` of a row that is packed most significant bit first; at most 64 bits.
pub(crate) fn packed_sample(row: &[u8], index: usize, bits: usize) -> u64 {
    let start = index * bits;
    let end = (index + 1) * bits;
    let bytes = row[start / 8..end.div_ceil(8)]
        .iter()
        .fold(0u128, |all, &byte| all << 8 | u128::from(byte));
    (bytes >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1)) as u64
}
