//! What a seal's block holds, as bytes.

use super::proof::{Grain, Pictures, Proof};
use crate::formats::tiff::usage::{SealBlock, Unreadable};
use crate::model::error::Result;
use crate::runtime::fields::Fields;
use crate::runtime::source::Source;

pub(crate) struct Contents {
    pub proof: Proof,
    pub way_back: Option<WayBack>,
}

/// What it takes to rebuild the original from the sealed file.
pub(crate) struct WayBack {
    pub original_len: u64,
    pub original_checksum: u32,
    /// So many bytes end both files. No step can copy them, since their place depends on the length
    /// of the steps.
    pub trailer_len: u64,
    /// The steps, as `StepWriter` stores them.
    pub steps: Vec<u8>,
}

impl Contents {
    pub fn encode(&self) -> Vec<u8> {
        let Proof { pages, sub_images, grain, ref pixels, old_jpeg, other_bytes, ref pictures } =
            self.proof;
        let Grain { parts_per_image, parts_per_checksum } = grain;
        let counts = [pages, sub_images, parts_per_image, parts_per_checksum, pixels.len() as u32];
        let mut numbers = [&counts[..], pixels, &[old_jpeg, other_bytes]].concat();
        if let Some(Pictures { decodings, overviews }) = pictures {
            numbers.push(decodings.len() as u32);
            numbers.extend(decodings.iter().flat_map(|&(images, checksum)| [images, checksum]));
            numbers.push(overviews.len() as u32);
            numbers.extend(overviews);
        }
        let mut bytes = Vec::from_iter(numbers.into_iter().flat_map(u32::to_le_bytes));
        if let Some(way_back) = &self.way_back {
            bytes.extend(way_back.original_len.to_le_bytes());
            bytes.extend(way_back.original_checksum.to_le_bytes());
            bytes.extend(way_back.trailer_len.to_le_bytes());
            bytes.extend(&way_back.steps);
        }
        bytes
    }

    /// The outer error is a failure to read the file, and the inner one is a fault of the seal.
    pub fn read(source: Source, block: SealBlock) -> Result<Result<Self, Unreadable>> {
        let decode = |(version, bytes): (u16, Vec<u8>)| {
            Self::decode(version, &bytes).ok_or(Unreadable::Damaged)
        };
        Ok(block.contents(source)?.and_then(decode))
    }

    /// `None` if no release writes such bytes.
    fn decode(version: u16, bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes);
        let pages = fields.u32()?;
        let sub_images = fields.u32()?;
        let grain = Grain {
            parts_per_image: fields.u32().filter(|&parts| parts > 0)?,
            parts_per_checksum: fields.u32().filter(|&parts| parts > 0)?,
        };
        let pixels = list(&mut fields, Fields::u32)?;
        let old_jpeg = fields.u32()?;
        let other_bytes = fields.u32()?;
        let mut pictures = None;
        if version >= 2 {
            let decodings = list(&mut fields, |fields| fields.u32().zip(fields.u32()))?;
            pictures = Some(Pictures { decodings, overviews: list(&mut fields, Fields::u32)? });
        }
        let proof = Proof { pages, sub_images, grain, pixels, old_jpeg, other_bytes, pictures };
        if fields.0.is_empty() {
            return Some(Self { proof, way_back: None });
        }
        let way_back = WayBack {
            original_len: fields.take(8)?,
            original_checksum: fields.u32()?,
            trailer_len: fields.take(8)?,
            steps: fields.0.to_vec(),
        };
        Some(Self { proof, way_back: Some(way_back) })
    }
}

/// A count, and then so many of what `take` reads.
fn list<'a, T>(fields: &mut Fields<'a>, take: fn(&mut Fields<'a>) -> Option<T>) -> Option<Vec<T>> {
    (0..fields.u32()?).map(|_| take(fields)).collect()
}
