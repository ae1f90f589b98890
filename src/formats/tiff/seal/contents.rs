//! What a seal's block holds, as bytes.

use super::proof::{Grain, Proof};
use crate::error::Result;
use crate::formats::tiff::usage::{SealBlock, Unreadable};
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
    /// As `steps::Writer` gives them.
    pub steps: Vec<u8>,
}

impl Contents {
    pub fn encode(&self) -> Vec<u8> {
        let Proof { pages, sub_images, grain, ref pixels, old_jpeg, other_bytes } = self.proof;
        let Grain { parts_per_image, parts_per_checksum } = grain;
        let counts = [pages, sub_images, parts_per_image, parts_per_checksum, pixels.len() as u32];
        let numbers =
            counts.into_iter().chain(pixels.iter().copied()).chain([old_jpeg, other_bytes]);
        let mut bytes = Vec::from_iter(numbers.flat_map(u32::to_le_bytes));
        if let Some(way_back) = &self.way_back {
            bytes.extend(way_back.original_len.to_le_bytes());
            bytes.extend(way_back.original_checksum.to_le_bytes());
            bytes.extend(way_back.trailer_len.to_le_bytes());
            bytes.extend(&way_back.steps);
        }
        bytes
    }

    pub fn read(source: Source, block: SealBlock) -> Result<Result<Self, Unreadable>> {
        let decode = |bytes: Vec<u8>| Self::decode(&bytes).ok_or(Unreadable::Damaged);
        Ok(block.contents(source)?.and_then(decode))
    }

    /// `None` if no release writes such bytes.
    fn decode(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes);
        let (pages, sub_images) = (fields.u32()?, fields.u32()?);
        let grain = Grain {
            parts_per_image: fields.u32().filter(|&parts| parts > 0)?,
            parts_per_checksum: fields.u32().filter(|&parts| parts > 0)?,
        };
        let pixels = (0..fields.u32()?).map(|_| fields.u32()).collect::<Option<_>>()?;
        let (old_jpeg, other_bytes) = (fields.u32()?, fields.u32()?);
        let proof = Proof { pages, sub_images, grain, pixels, old_jpeg, other_bytes };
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
