//! The figures that every report on a TIFF has.

use super::structure::{Page, Role, Storage, Tiff};
use crate::model::report::{Dimensions, Format, Report, Status};

#[derive(Default)]
pub(crate) struct Tally {
    dimensions: Dimensions,
    storages: Vec<String>,
    last_storage: Option<Storage>,
}

impl Tally {
    pub fn add(&mut self, page: &Page) {
        let total = &mut self.dimensions;
        total.raster_bytes = total.raster_bytes.saturating_add(page.shape.raster_bytes());
        if page.role == Role::Page {
            if total.frames == 0 {
                total.width = page.shape.width;
                total.height = page.shape.height;
            }
            total.frames += 1;
            total.pixels = total.pixels.saturating_add(page.shape.pixels());
        }
        if self.last_storage.replace(page.storage) != Some(page.storage) && self.storages.len() < 8
        {
            let storage = page.storage.describe();
            if !self.storages.contains(&storage) {
                self.storages.push(storage);
            }
        }
    }

    pub fn report(&self, status: Status) -> Report {
        Report {
            format: Some(Format::Tiff),
            storage: Some(self.storages.join(", ")),
            dimensions: Some(self.dimensions).filter(|size| size.frames > 0),
            ..Report::new(status)
        }
    }
}

/// What the structure alone tells.
pub(crate) fn summarize(tiff: &Tiff) -> Report {
    let mut tally = Tally::default();
    tiff.images().flatten().for_each(|page| tally.add(&page));
    tally.report(Status::Unchanged)
}
