//! Pixels in one plain form, on their way between formats.

use crate::error::{Result, fail};
use crate::runtime::limits::MAX_IN_MEMORY;

/// Rows of interleaved samples: grey or red, green and blue, then perhaps straight alpha.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Picture {
    pub width: u32,
    pub height: u32,
    /// 1 to 4.
    pub channels: usize,
    /// The value of white, and of full opacity.
    pub max_value: u16,
    pub samples: Vec<u16>,
}

impl Picture {
    /// A black or transparent picture, if it is within the limits.
    pub fn blank(width: u32, height: u32, channels: usize, max_value: u16) -> Result<Self> {
        let count = Self::count_samples(width, height, channels)?;
        Ok(Self { width, height, channels, max_value, samples: vec![0; count] })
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
    pub fn with_channels(self, channels: usize) -> Self {
        if channels == self.channels {
            return self;
        }
        let places: &[usize] = [&[0][..], &[0, 3], &[0, 1, 2], &[0, 1, 2, 3]][channels - 1];
        let samples =
            self.rgba().flat_map(|pixel| places.iter().map(move |&place| pixel[place])).collect();
        Self { channels, samples, ..self }
    }

    /// `value` on a scale whose white is `max_value`, if it is exactly a value of that scale.
    pub fn rescaled(&self, value: u16, max_value: u16) -> Option<u16> {
        let scaled = u32::from(value) * u32::from(max_value);
        scaled
            .is_multiple_of(self.max_value.into())
            .then(|| (scaled / u32::from(self.max_value)) as u16)
    }
}

/// Appends samples of `bits` bits, most significant bit first, and pads the last byte.
pub(crate) fn pack_row(samples: impl Iterator<Item = u16>, bits: u32, out: &mut Vec<u8>) {
    let mut pending = 0u32;
    let mut count = 0;
    for sample in samples {
        (pending, count) = (pending << bits | u32::from(sample), count + bits);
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
