//! Chooses how to code a channel, by trials on a few *bands*, which are evenly spread parts of it.
//! An estimate picks the likeliest predictor, and real coding decides between that one and simpler ways.

use std::ops::Range;

use super::planes::streams;
use super::prediction::{PREDICTORS, Predictor};
use super::sample::Sample;
use super::stream::{Coder, is_constant};
use crate::codec::deflate::Mode;
use crate::lzw::{Dialect, Effort};
use crate::model::options::{self, Codec, Options};

const BANDS: usize = 4;
const ROUGH_LEVEL: u8 = 3;
/// The length of a band of bytes that are no pixels. They vary more, and have longer repeats.
const OTHER_BAND: usize = 16 << 10;

/// What the user's options leave to choose from.
pub(crate) struct Choices {
    pub(super) effort: Effort,
    predictors: &'static [Predictor],
    for_pixels: Vec<Coder>,
    for_others: Vec<Coder>,
    is_thorough: bool,
}

impl Choices {
    /// The text and tables of a file that `has_pixels` may always get Deflate. They are few, but repeat
    /// over distances at which LZW has long forgotten them.
    pub fn new(dialect: Dialect, options: &Options, has_pixels: bool) -> Self {
        let lzw = Coder::Lzw(dialect);
        let usual = Mode::usual(options.effort);
        let deflate = Coder::Deflate(usual);
        let huffman = Coder::Deflate(Mode::Huffman);
        let for_pixels = match options.codec {
            Codec::Lzw | Codec::Group4 => vec![lzw],
            Codec::Deflate => vec![deflate, huffman],
            Codec::Smallest => vec![deflate, huffman, lzw],
        };
        let is_lzw = for_pixels == [lzw];
        Self {
            effort: options.effort,
            predictors: match options.predictor {
                options::Predictor::None => &[Predictor::None],
                options::Predictor::Horizontal => &[Predictor::Left],
                options::Predictor::Auto | options::Predictor::Float => &PREDICTORS,
            },
            for_others: if is_lzw && has_pixels { vec![deflate] } else { for_pixels.clone() },
            for_pixels,
            is_thorough: !is_lzw || options.effort == Effort::Max,
        }
    }

    /// The samples in one band.
    fn band(&self) -> usize {
        if self.is_thorough { 16 << 10 } else { 3 << 10 }
    }

    /// `None` if the bytes that are no pixels had better be stored.
    pub(super) fn coder_for_others(&self, bytes: &[u8]) -> Option<Coder> {
        match self.for_others[..] {
            [only] if bytes.len() <= 2 * BANDS * OTHER_BAND => Some(only),
            _ => {
                let bands = bands(bytes.len(), OTHER_BAND).map(|band| &bytes[band]);
                cheapest_coder(&self.for_others, &Vec::from_iter(bands).concat())
            }
        }
    }
}

/// How one channel is coded.
pub(super) struct Recipe {
    pub predictor: Predictor,
    pub low_bits: u32,
    /// For each stream; `None` for one that is stored.
    pub coders: Vec<Option<Coder>>,
}

/// Evenly spread places of `len` things, or all of them if they are few.
fn bands(len: usize, band: usize) -> impl Iterator<Item = Range<usize>> {
    let (count, band) = if len <= BANDS * band { (1, len) } else { (BANDS, band) };
    (0..count).map(move |number| {
        let start = len / count * number + (len / count - band) / 2;
        start..start + band
    })
}

fn residuals_of_bands<T: Sample>(
    predictor: Predictor,
    samples: &[T],
    width: usize,
    band: usize,
) -> Vec<T> {
    let mut residuals = Vec::new();
    for range in bands(samples.len(), band) {
        let start = residuals.len();
        residuals.resize(start + range.len(), T::default());
        predictor.residuals(samples, width, range, &mut residuals[start..]);
    }
    residuals
}

/// A number that rises with the bits that `residuals` need. It sums their logarithms, for which the bit
/// pattern of a float is a quick approximation.
fn estimate<T: Sample>(residuals: &[T]) -> u64 {
    residuals.iter().map(|&residual| u64::from((residual.into() as f32 + 1.0).to_bits())).sum()
}

/// An estimate for a whole channel, which serves to compare it with another form of itself.
pub(super) fn roughness<T: Sample>(samples: &[T], width: usize) -> u64 {
    estimate(&residuals_of_bands(Predictor::Median, samples, width, 1 << 10))
}

/// How many bits half of the `residuals` need at most.
fn usual_bits<T: Sample>(residuals: &[T]) -> u32 {
    let mut counts = [0; 65];
    for &residual in residuals {
        counts[64 - residual.into().leading_zeros() as usize] += 1;
    }
    let mut seen = 0;
    for (bits, count) in (0..).zip(counts) {
        seen += count;
        if 2 * seen >= residuals.len() {
            return bits;
        }
    }
    u64::BITS
}

/// The coder that shrinks `bytes` most, if any does by much, and the size that they come to.
fn best_coder(coders: &[Coder], bytes: &[u8]) -> (Option<Coder>, usize) {
    if bytes.is_empty() || is_constant(bytes) {
        return (Some(coders[0]), 0);
    }
    let sizes =
        coders.iter().map(|&coder| (Some(coder), coder.encode(Effort::Default, bytes).len()));
    let best = sizes.min_by_key(|&(_, size)| size);
    best.filter(|&(_, size)| size + size / 200 < bytes.len()).unwrap_or((None, bytes.len()))
}

/// Like `best_coder`, but Deflate gets the fastest mode that does about as well.
fn cheapest_coder(coders: &[Coder], bytes: &[u8]) -> Option<Coder> {
    let (coder, size) = best_coder(coders, bytes);
    let Some(Coder::Deflate(mode)) = coder else { return coder };
    let size_with = |mode| Coder::Deflate(mode).encode(Effort::Default, bytes).len() as u64;
    Some(Coder::Deflate(mode.cheapest_like(bytes.len() as u64, size as u64, size_with)))
}

/// A faster stand-in for `coder`, which does to compare ways of predicting.
fn rough(coder: Coder) -> Coder {
    match coder {
        Coder::Deflate(Mode::Level(level)) => Coder::Deflate(Mode::Level(level.min(ROUGH_LEVEL))),
        other => other,
    }
}

pub(super) fn recipe<T: Sample>(choices: &Choices, samples: &[T], width: usize) -> Recipe {
    let residuals_of = |predictor, band| residuals_of_bands(predictor, samples, width, band);
    // The estimate takes residuals to lie around zero, which samples that are not predicted do not.
    let predicting = choices.predictors.iter().filter(|&&predictor| predictor != Predictor::None);
    let likeliest =
        predicting.min_by_key(|&&predictor| estimate(&residuals_of(predictor, choices.band() / 4)));
    let likeliest = *likeliest.unwrap_or(&Predictor::None);
    let noise_bits = usual_bits(&residuals_of(likeliest, choices.band() / 4));
    let low_bits = |left_to_code: u32| noise_bits.saturating_sub(left_to_code) % 8;
    let mut ways = vec![
        (likeliest, low_bits(1)),
        (likeliest, 0),
        (Predictor::None, low_bits(1)),
        (Predictor::None, 0),
    ];
    if choices.is_thorough {
        ways.extend([0, 2, 3].map(|left_to_code| (likeliest, low_bits(left_to_code))));
    }
    // A code takes at least one bit, so very small residuals do better if two or four share a byte.
    if choices.is_thorough && noise_bits <= 3 {
        ways.extend([(likeliest, 4), (likeliest, 2)]);
    }
    if choices.is_thorough || noise_bits < 2 {
        ways.push((Predictor::Left, 0));
    }
    let rough_coders = Vec::from_iter(choices.for_pixels.iter().copied().map(rough));
    let is_rough = rough_coders != choices.for_pixels;
    let band = if is_rough { choices.band() / 2 } else { choices.band() };
    let mut tried = Vec::new();
    for (index, way) in ways.iter().enumerate() {
        let &(predictor, low_bits) = way;
        if !choices.predictors.contains(&predictor) || ways[..index].contains(way) {
            continue;
        }
        let residuals = residuals_of(predictor, band);
        let mut coders = Vec::new();
        let mut total = 0;
        for bytes in streams(&residuals, low_bits) {
            let (coder, size) = best_coder(&rough_coders, &bytes);
            coders.push(coder);
            total += size;
        }
        tried.push((Recipe { predictor, low_bits, coders }, total));
    }
    let best = tried.into_iter().min_by_key(|&(_, size)| size);
    let best = best.expect("the likeliest way is always tried").0;
    if !is_rough {
        return best;
    }
    let residuals = residuals_of(best.predictor, choices.band());
    let streams = streams(&residuals, best.low_bits);
    let coders = streams.map(|bytes| cheapest_coder(&choices.for_pixels, &bytes)).collect();
    Recipe { coders, ..best }
}
