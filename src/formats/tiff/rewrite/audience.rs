//! Who has to be able to read a file, and so which codings it may be given.

use super::readers::{Case, Effect, Limit};
use crate::error::Result;
use crate::finding::{Finding, FindingCode, Remedy, Severity};
use crate::formats::tiff::structure::compression::Compression;
use crate::formats::tiff::structure::directory::Directory;
use crate::formats::tiff::tags::{self, predictor, sample_format};
use crate::options::{Options, Predictor};
use crate::tiff_reader::TiffReader;

/// The fields that a file's tags say it is from.
#[derive(Clone, Copy, Default)]
pub(crate) struct Marks {
    /// ImageJ or OME.
    microscopy: bool,
    geo: bool,
}

impl Marks {
    pub fn of(first: &Directory) -> Result<Self> {
        let description = first.text(tags::DESCRIPTION, 4096)?;
        let is_ome = description.contains("<OME") || description.contains(":OME");
        Ok(Self {
            microscopy: description.starts_with("ImageJ=") || is_ome,
            geo: tags::GEOREFERENCING.iter().any(|&tag| first.get(tag).is_some()),
        })
    }

    /// Whether the file has to open in `reader` as before.
    fn protect(self, reader: TiffReader) -> bool {
        match reader {
            TiffReader::ImageJ | TiffReader::OldImageJ | TiffReader::BioFormats => self.microscopy,
            TiffReader::GeoTiffJs => self.geo,
            _ => false,
        }
    }
}

/// A change from the `old` coding of an image, for a file with these marks.
#[derive(Clone, Copy)]
pub(crate) struct Audience {
    pub marks: Marks,
    pub old: Case,
}

impl Audience {
    fn new_limits(self, new: Case) -> impl Iterator<Item = &'static Limit> {
        new.limits_beyond(self.old)
    }

    /// The cases worth a trial, out of the `possible` ones, of which the first has no predictor.
    /// Where none will do, the limit that stands in the way.
    pub fn choose(self, possible: &[Case], options: &Options) -> Result<Vec<Case>, &'static Limit> {
        let obstacle = |case: Case| {
            self.new_limits(case).find(|limit| options.careful || self.marks.protect(limit.reader))
        };
        let named = match options.predictor {
            Predictor::Auto => None,
            Predictor::None => Some(predictor::NONE),
            Predictor::Horizontal => Some(predictor::HORIZONTAL),
            Predictor::Float => Some(predictor::FLOAT),
        };
        let mut cases: Vec<Case> = match named {
            None => possible.iter().copied().filter(|case| self.suits_auto(case)).collect(),
            Some(named) => {
                possible.iter().copied().filter(|case| case.predictor == named).collect()
            }
        };
        // Someone who names a predictor gets it, with a finding, unless they also ask for care.
        let insists = named.is_some_and(|named| named != predictor::NONE) && !options.careful;
        cases.retain(|&case| insists || obstacle(case).is_none());
        if cases.is_empty() {
            let is_usable =
                |case: &Case| case.predictor == predictor::NONE && obstacle(*case).is_none();
            cases.extend(possible.iter().copied().filter(is_usable));
        }
        if cases.is_empty() {
            let plain = possible[0];
            return match obstacle(plain) {
                Some(limit) if options.careful || !options.force_lzw => Err(limit),
                _ => Ok(vec![plain]),
            };
        }
        if !self.marks.geo && !insists {
            let fewest = cases.iter().map(|&case| self.misreaders(case)).min();
            cases.retain(|&case| Some(self.misreaders(case)) == fewest);
        }
        Ok(cases)
    }

    fn suits_auto(self, case: &Case) -> bool {
        match case.predictor {
            predictor::HORIZONTAL => {
                case.shape.sample_format != sample_format::FLOAT && case.shape.bits < 64
            }
            // Outside libtiff, few readers undo it on 24-bit floats.
            predictor::FLOAT => {
                case.shape.bits != 24 && (self.marks.geo || self.old.predictor == predictor::FLOAT)
            }
            _ => true,
        }
    }

    /// geotiff.js is seldom given a file that is no GeoTIFF, and an old ImageJ can be updated.
    fn misreaders(self, case: Case) -> usize {
        let counts = |limit: &&Limit| {
            limit.effect == Effect::Misreads
                && !matches!(limit.reader, TiffReader::GeoTiffJs | TiffReader::OldImageJ)
        };
        self.new_limits(case).filter(counts).count()
    }

    /// How many readers refuse `case` that did not refuse the old coding.
    pub fn refusers(self, case: Case) -> usize {
        self.new_limits(case).filter(|limit| limit.effect == Effect::Refuses).count()
    }

    /// What care would do in place of `new`.
    fn careful_remedy(self, new: Case) -> Remedy {
        let has_whole_bytes = matches!(new.shape.bits, 8 | 16 | 32);
        let predictors = [predictor::NONE, predictor::HORIZONTAL];
        let suits_all = |compression| {
            predictors[..1 + usize::from(has_whole_bytes)].iter().any(|&predictor| {
                self.new_limits(Case { compression, predictor, ..new }).next().is_none()
            })
        };
        if suits_all(new.compression) || suits_all(Compression::Lzw) {
            Remedy::Careful
        } else {
            Remedy::CarefulWithoutCompression
        }
    }

    /// A warning for the readers that misread `new`, and a note for those that refuse it.
    pub fn findings(self, new: Case) -> impl Iterator<Item = Finding> {
        let kinds = [(Effect::Misreads, Severity::Warning), (Effect::Refuses, Severity::Note)];
        kinds.into_iter().filter_map(move |(effect, severity)| {
            let limits: Vec<_> =
                self.new_limits(new).filter(|limit| limit.effect == effect).collect();
            let clauses: Vec<_> = limits.iter().map(|limit| limit.to_string()).collect();
            (!limits.is_empty()).then(|| Finding {
                readers: limits.iter().map(|limit| limit.reader).collect(),
                remedy: Some(self.careful_remedy(new)),
                ..Finding::new(severity, FindingCode::ReaderLimit, clauses.join("; "))
            })
        })
    }
}
