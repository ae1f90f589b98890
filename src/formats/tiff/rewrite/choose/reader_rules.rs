//! Who has to be able to read a file, and so which codings it may be given.

use memchr::memmem;

use super::reader_limits::{Effect, Limit, StoredImage, describe};
use crate::formats::tiff::structure::{Compression, Directory};
use crate::formats::tiff::tags::{self, predictor, sample_format};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy, Severity};
use crate::model::options::{Options, Predictor};
use crate::model::readers::TiffReader;

/// The fields of work that a file's tags show it to be from.
#[derive(Clone, Copy, Default)]
pub(crate) struct Field {
    /// Whether it has a description that ImageJ or OME software wrote.
    microscopy: bool,
    geo: bool,
}

impl Field {
    pub fn of(first: &Directory) -> Result<Self> {
        let is_marked = |text: &Vec<u8>| {
            text.starts_with(b"ImageJ=")
                || [b"<OME", b":OME"].iter().any(|mark| memmem::find(text, *mark).is_some())
        };
        Ok(Self {
            microscopy: first.descriptions()?.iter().any(is_marked),
            geo: tags::GEOREFERENCING.iter().any(|&tag| first.get(tag).is_some()),
        })
    }

    /// Whether the file has to open in `reader` as before.
    fn relies_on(self, reader: TiffReader) -> bool {
        match reader {
            TiffReader::ImageJ | TiffReader::OldImageJ | TiffReader::BioFormats => self.microscopy,
            TiffReader::GeoTiffJs => self.geo,
            _ => false,
        }
    }
}

/// Decides which new codings an image may get in place of its `old` one.
#[derive(Clone, Copy)]
pub(crate) struct ReaderRules<'a> {
    pub field: Field,
    pub old: StoredImage,
    pub options: &'a Options,
}

impl ReaderRules<'_> {
    fn has_named_readers(self) -> bool {
        !self.options.readers.is_empty()
    }

    /// The limits that `new` runs into and that `Options::careful` would heed. A limit is left out
    /// if its reader already failed as badly on the old coding. A reader that the user named has to
    /// read the new coding all the same.
    fn careful_limits(self, new: StoredImage) -> impl Iterator<Item = &'static Limit> {
        new.limits().filter(move |limit| {
            let is_new = Some(limit.effect) > self.old.effect_on(limit.reader);
            self.options.names(limit.reader) || is_new && !limit.needs_naming
        })
    }

    /// Those of `careful_limits` whose readers count under the options in force.
    fn new_limits(self, new: StoredImage) -> impl Iterator<Item = &'static Limit> {
        self.careful_limits(new).filter(move |limit| self.options.must_support(limit.reader))
    }

    /// A limit that rules `new` out, because its reader has to open the file.
    fn obstacle(self, new: StoredImage) -> Option<&'static Limit> {
        let protects_all = self.options.careful || self.has_named_readers();
        self.new_limits(new).find(|limit| protects_all || self.field.relies_on(limit.reader))
    }

    /// The codings worth a trial, out of the `possible` ones, of which the first has no predictor.
    /// If none will do, the error is the limit that stands in the way.
    pub fn choose(self, possible: &[StoredImage]) -> Result<Vec<StoredImage>, &'static Limit> {
        let options = self.options;
        let named = match options.predictor {
            Predictor::Auto => None,
            Predictor::None => Some(predictor::NONE),
            Predictor::Horizontal => Some(predictor::HORIZONTAL),
            Predictor::Float => Some(predictor::FLOAT),
        };
        let mut images: Vec<StoredImage> = match named {
            None => possible.iter().copied().filter(|image| self.suits_auto(image)).collect(),
            Some(named) => {
                possible.iter().copied().filter(|image| image.predictor == named).collect()
            }
        };
        // Someone who names a predictor gets it, with a finding, unless they also ask for care.
        let insists = named.is_some_and(|named| named != predictor::NONE) && !options.careful;
        images.retain(|&image| insists || self.obstacle(image).is_none());
        if images.is_empty() {
            let is_usable = |image: &StoredImage| {
                image.predictor == predictor::NONE && self.obstacle(*image).is_none()
            };
            images.extend(possible.iter().copied().filter(is_usable));
        }
        if images.is_empty() {
            let plain = possible[0];
            return match self.obstacle(plain) {
                Some(limit) if options.careful || !options.force_lzw => Err(limit),
                _ => Ok(vec![plain]),
            };
        }
        if !self.field.geo && !insists {
            let fewest = images.iter().map(|&image| self.misreaders(image)).min();
            images.retain(|&image| Some(self.misreaders(image)) == fewest);
        }
        Ok(images)
    }

    /// Unless we know who reads the file, a rare predictor is left out for the sake of the readers
    /// that the table does not list.
    fn suits_auto(self, image: &StoredImage) -> bool {
        match image.predictor {
            _ if self.has_named_readers() => true,
            predictor::HORIZONTAL => {
                image.shape.sample_format != sample_format::FLOAT && image.shape.bits < 64
            }
            // Outside libtiff, few readers undo it on 24-bit floats.
            predictor::FLOAT => {
                image.shape.bits != 24 && (self.field.geo || self.old.predictor == predictor::FLOAT)
            }
            _ => true,
        }
    }

    /// How many readers newly misread `image`. Two are not counted: geotiff.js is seldom given a file
    /// that is no GeoTIFF, and an old ImageJ can be updated.
    fn misreaders(self, image: StoredImage) -> usize {
        let counts = |limit: &&Limit| {
            limit.effect == Effect::Misreads
                && !matches!(limit.reader, TiffReader::GeoTiffJs | TiffReader::OldImageJ)
        };
        self.new_limits(image).filter(counts).count()
    }

    /// How many readers refuse `image` that did not refuse the old coding.
    pub fn refusers(self, image: StoredImage) -> usize {
        self.new_limits(image).filter(|limit| limit.effect == Effect::Refuses).count()
    }

    /// The remedy that says what `Options::careful` would write in place of `new`.
    fn careful_remedy(self, new: StoredImage) -> Remedy {
        let predictors: &[u16] = match new.shape.bits {
            8 | 16 | 32 => &[predictor::NONE, predictor::HORIZONTAL],
            _ => &[predictor::NONE],
        };
        let suits_all = |compression| {
            predictors.iter().any(|&predictor| {
                self.careful_limits(StoredImage { compression, predictor, ..new }).next().is_none()
            })
        };
        if suits_all(new.compression) || suits_all(Compression::Lzw) {
            Remedy::Careful
        } else {
            Remedy::CarefulWithoutCompression
        }
    }

    /// A warning for the readers that misread `new`, and a note for those that refuse it.
    pub fn findings(self, new: StoredImage) -> impl Iterator<Item = Finding> {
        let kinds = [(Effect::Misreads, Severity::Warning), (Effect::Refuses, Severity::Note)];
        kinds.into_iter().filter_map(move |(effect, severity)| {
            let limits: Vec<_> =
                self.new_limits(new).filter(|limit| limit.effect == effect).collect();
            if limits.is_empty() {
                return None;
            }
            Some(Finding {
                readers: limits.iter().map(|limit| limit.reader).collect(),
                remedy: Some(self.careful_remedy(new)),
                ..Finding::new(severity, FindingCode::ReaderLimit, describe(&limits))
            })
        })
    }
}
